// A refusal is often decided before the request's body has arrived. Sending it at once can lose it in two ways:
//
// - If the connection is closed while bytes still arrive, the kernel resets it, and the client gets the reset instead of
//   the answer. Node closes right after the answer when the request says `Connection: close`, as those of nginx do.
// - Node's HTTP client stops asking for more of a body once it has the whole answer. A proxy built on it then stalls with
//   half a body, and resets its own client's next request.
//
// So the rest of the body is read and discarded first. A very large body is not worth that wait, nor is one that has
// stalled. Its sender is answered at once and told to close the connection, which this side keeps open until the sender
// has stopped.
import type { IncomingMessage, OutgoingHttpHeaders, ServerResponse } from "node:http";
import { finished } from "node:stream";
import { type S3Error, toXml, XML_TYPE } from "./s3-error.ts";

const MAX_AWAITED_BYTES = 16 * 2 ** 20;
/** A body counts as stalled after this long without a byte: before the answer, and after it. */
const STALL_MILLISECONDS = { beforeAnswer: 2000, afterAnswer: 30_000 };

export function sendS3Error(request: IncomingMessage, response: ServerResponse, error: S3Error): Promise<void> {
  const body = toXml({ Error: { Code: error.code, Message: error.message } });
  return sendBeforeEndOfBody(request, response, error.status, { "content-type": XML_TYPE }, body);
}

/** Answers a request, however much of its body has been read. */
export async function sendBeforeEndOfBody(
  request: IncomingMessage,
  response: ServerResponse,
  status: number,
  headers: OutgoingHttpHeaders,
  body: string,
): Promise<void> {
  const declaredBytes = Number(request.headers["content-length"] ?? 0);
  if (declaredBytes <= MAX_AWAITED_BYTES)
    await discardBody(request, MAX_AWAITED_BYTES, STALL_MILLISECONDS.beforeAnswer);

  if (!request.complete) response.setHeader("Connection", "close");
  response.writeHead(status, { "content-length": Buffer.byteLength(body), ...headers });
  response.write(body);
  await discardBody(request, Infinity, STALL_MILLISECONDS.afterAnswer);
  response.end();
}

/** Reads until the body ends or stalls, the sender goes away, or more than `maxBytes` have come. */
function discardBody(request: IncomingMessage, maxBytes: number, stallMilliseconds: number): Promise<void> {
  return new Promise((resolve) => {
    let bytes = 0;
    const stop = (): void => {
      clearTimeout(stalled);
      stopWatching();
      request.off("data", count);
      resolve();
    };
    const count = (chunk: Buffer): void => {
      stalled.refresh();
      bytes += chunk.length;
      if (bytes > maxBytes) stop();
    };
    const stalled = setTimeout(stop, stallMilliseconds).unref();
    const stopWatching = finished(request, stop);
    request.on("data", count).resume();
  });
}
