// A request is often rejected before its body has arrived. A response that is sent at once can be lost in two ways:
//
// - If the connection is closed while bytes still arrive, the kernel resets it, and the client gets the reset instead
//   of the response. Node closes right after the response if the request has `Connection: close`, as those of nginx do.
// - Node's HTTP client stops sending a body once it has the whole response. A proxy that is built on it then stalls
//   with half a body, and resets the next request of its own client.
//
// So the rest of the body is read and discarded first, unless the body is very large or has stalled. In those cases the
// response is sent at once, and tells the client to close the connection. The server keeps the connection open until
// the client has stopped sending.

import type { IncomingMessage, OutgoingHttpHeaders, ServerResponse } from "node:http";
import { finished } from "node:stream";
import { type S3Error, toXml, XML_TYPE } from "./s3-error.ts";

const MAX_AWAITED_BYTES = 16 * 2 ** 20;
/** A body counts as stalled if no byte arrives for this long. The limit is longer once the response has been sent. */
const STALL_MILLISECONDS = { beforeAnswer: 2000, afterAnswer: 30_000 };

export function sendS3Error(request: IncomingMessage, response: ServerResponse, error: S3Error): Promise<void> {
  const body = toXml({ Error: { Code: error.code, Message: error.message } });
  return sendBeforeEndOfBody(request, response, error.status, { "content-type": XML_TYPE }, body);
}

/** Sends a response to a request whose body may not have been read to its end. */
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

/** Reads until the body ends or stalls, the client disconnects, or more than `maxBytes` have arrived. */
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
