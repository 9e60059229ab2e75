import { createHash } from "node:crypto";
import type { IncomingMessage } from "node:http";
import { buffer } from "node:stream/consumers";
import { badDigest, verified } from "./checksums.ts";
import { Refusal } from "./refusal.ts";

/** This limits a body that is read into memory. An upload is streamed, and may be longer. */
const LONGEST_BODY = 6 * 2 ** 20;
const LONGEST_LINE = 1024;

/** A request's bytes, whose error leaves the connection open for the answer. */
export function chunksIn(request: IncomingMessage): AsyncIterable<Buffer> {
  return { [Symbol.asyncIterator]: () => request.iterator({ destroyOnReturn: false }) };
}

/** An upload's bytes as they come. It throws at their end unless they are whole, and have the checksums that the sender states. */
export async function* uploadIn(request: IncomingMessage, headers = request.headers): AsyncIterable<Buffer> {
  const stated: Record<string, unknown> = { ...headers };
  const payload = String(stated["x-amz-content-sha256"]);
  const sha256 = /^[0-9a-f]{64}$/.test(payload) ? createHash("sha256") : undefined;
  const chunks = payload.startsWith("STREAMING-") ? unframed(chunksIn(request), stated) : chunksIn(request);
  let size = 0;
  for await (const chunk of verified(chunks, stated)) {
    sha256?.update(chunk);
    size += chunk.length;
    yield chunk;
  }
  if (Number(stated["x-amz-decoded-content-length"] ?? size) !== size) throw badDigest("x-amz-decoded-content-length");
  if (sha256 && sha256.digest("hex") !== payload) throw badDigest("x-amz-content-sha256");
}

export function wholeBody(request: IncomingMessage, headers = request.headers): Promise<Buffer> {
  async function* limited(): AsyncIterable<Buffer> {
    let size = 0;
    for await (const chunk of uploadIn(request, headers)) {
      size += chunk.length;
      if (size > LONGEST_BODY) throw new Refusal(413, "EntityTooLarge", "the request is too large");
      yield chunk;
    }
  }
  return buffer(limited());
}

/** `aws-chunked`: each piece follows a line with its length in hex, and after an empty one come further headers. */
async function* unframed(chunks: AsyncIterable<Buffer>, trailers: Record<string, unknown>): AsyncIterable<Buffer> {
  let [line, left, ended] = ["", 0, false];
  for await (const chunk of chunks) {
    for (let at = 0; at < chunk.length; ) {
      if (left > 0) {
        const piece = chunk.subarray(at, at + left);
        [at, left] = [at + piece.length, left - piece.length];
        yield piece;
        continue;
      }
      const end = chunk.indexOf("\n", at) + 1;
      line += chunk.toString("latin1", at, end || chunk.length);
      at = end || chunk.length;
      if (line.length > LONGEST_LINE) throw new Refusal(400, "IncompleteBody", "the body is not in chunks, as it says");
      if (!end) continue;
      const [, name, value] = /^(x-amz-checksum-\w+):\s*(\S+)/i.exec(line) ?? [];
      if (ended && name) trailers[name.toLowerCase()] = value;
      else if (!ended && line.trim()) [left, ended] = [Number.parseInt(line, 16), Number.parseInt(line, 16) === 0];
      line = "";
    }
  }
  if (!ended) throw new Refusal(400, "IncompleteBody", "the body ends before its last chunk; nothing was stored");
}
