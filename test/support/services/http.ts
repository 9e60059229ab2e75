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
 * Listens on a free loopback port, and returns its URL at once, because the URL is needed to read the stack. The
 * request handler is set later, with `serve`. An error in the handler fails the harness.
 */
export async function listen(harness) {
  // Idle connections stay open. Otherwise the server would sometimes close one just as a client sends on it.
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
        // If a connection breaks, the client's connection is closed too, and the client retries.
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
