// Passes Node's requests to the API, and streams the responses back. Hono's adapter for Node is not used, because it
// starts to read each body at once. Here a body stays unread until the API has authorised the request and reads it.

import type { IncomingMessage, ServerResponse } from "node:http";
import { Readable } from "node:stream";
import { pipeline } from "node:stream/promises";
import type { Api } from "../../../functions/api/app.ts";
import { readRawBody } from "./body.ts";
import { clientAddressOf } from "./request-checks.ts";
import { sendBeforeEndOfBody } from "./send-error.ts";

/** `origin` is the origin under which users reach the archive. A proxy may have put another host in the request. */
export async function forwardToApi(
  api: Api,
  origin: string,
  request: IncomingMessage,
  response: ServerResponse,
): Promise<void> {
  const { method = "GET", url = "/" } = request;
  const disconnected = new AbortController();
  response.once("close", () => disconnected.abort());
  const chunks = readRawBody(request)[Symbol.asyncIterator]();
  const body = method === "GET" || method === "HEAD" ? undefined : lazyStream(chunks);
  const headers = Object.entries(request.headers).map(([name, value]): [string, string] => [name, String(value)]);

  const answer = await api(
    new Request(origin + url, { method, headers, body, duplex: "half", signal: disconnected.signal }),
    clientAddressOf(request),
  );
  await chunks.return?.();

  const answerHeaders = { ...Object.fromEntries(answer.headers), "set-cookie": answer.headers.getSetCookie() };
  if (!request.complete)
    return sendBeforeEndOfBody(request, response, answer.status, answerHeaders, await answer.text());
  response.writeHead(answer.status, answerHeaders);
  if (answer.body) await pipeline(Readable.fromWeb(answer.body), response);
  else response.end();
}

/** Returns a web stream that does not read ahead: it requests a chunk only when its reader asks for one. */
function lazyStream(chunks: AsyncIterator<Buffer>): ReadableStream<Uint8Array> {
  const pull = async (controller: ReadableStreamDefaultController<Uint8Array>): Promise<void> => {
    const { done, value } = await chunks.next();
    if (done) controller.close();
    else controller.enqueue(value);
  };
  return new ReadableStream({ pull }, { highWaterMark: 0 });
}
