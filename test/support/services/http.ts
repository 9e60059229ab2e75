// The HTTP plumbing of the stand-ins. Requests and answers are plain objects with their whole body.
import { once } from "node:events";
import { createServer, request as sendRequest } from "node:http";
import { buffer } from "node:stream/consumers";

/** These describe one connection, and so are not passed on. */
const CONNECTION_HEADERS = ["connection", "expect", "keep-alive", "transfer-encoding"];

function endToEndHeaders({ headers }) {
  return Object.fromEntries(Object.entries(headers).filter(([name]) => !CONNECTION_HEADERS.includes(name)));
}

/**
 * Listens on a free port of loopback. The address is known at once, and `serve` says later how to answer, since the
 * stack is read with these addresses in it. An error in `answerTo` fails the harness.
 */
export async function listen(harness) {
  // A server that closes idle connections now and then does so just as a client sends on one.
  const server = createServer({ keepAliveTimeout: 0 });
  await once(server.listen(0, "127.0.0.1"), "listening");
  harness.onClose(() => {
    server.close();
    server.closeAllConnections();
  });

  function serve(answerTo) {
    server.on("request", async (incoming, response) => {
      try {
        const request = {
          method: incoming.method,
          url: incoming.url,
          headers: endToEndHeaders(incoming),
          body: await buffer(incoming),
        };
        const { status, headers, body } = await answerTo(request);
        response.writeHead(status, headers).end(body);
      } catch (error) {
        // A connection that breaks is passed on as that, and the client tries again.
        if (error.code !== "ECONNRESET" && error.code !== "EPIPE") harness.fail(error);
        response.destroy();
      }
    });
  }
  return { url: `http://127.0.0.1:${server.address().port}`, serve };
}

/** Sends a request on to another server, and returns its answer. The Host header stays, because it is signed. */
export function forward(origin, { method, url, headers, body }) {
  return new Promise((resolve, reject) => {
    const outgoing = sendRequest(origin, { method, path: url, headers }, (incoming) => {
      const head = { status: incoming.statusCode, headers: endToEndHeaders(incoming) };
      buffer(incoming).then((bytes) => resolve({ ...head, body: bytes }), reject);
    });
    outgoing.on("error", reject).end(body);
  });
}

export function jsonAnswer(status, value, headers = {}) {
  return { status, headers: { "content-type": "application/json", ...headers }, body: JSON.stringify(value) };
}

export function xmlAnswer(status, body) {
  return { status, headers: { "content-type": "application/xml" }, body };
}
