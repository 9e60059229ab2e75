import { createHash } from "node:crypto";
import type { IncomingMessage } from "node:http";
import { buffer } from "node:stream/consumers";
import { badDigestError, verifyChecksums } from "./checksums.ts";
import { S3Error } from "./s3-error.ts";

/** This limits a body that is read into memory. An upload is streamed, and may be longer. */
const MAX_BUFFERED_BODY_BYTES = 6 * 2 ** 20;
const MAX_CHUNK_LINE_LENGTH = 1024;

/** A request's bytes, whose error leaves the connection open for the answer. */
export function readRawBody(request: IncomingMessage): AsyncIterable<Buffer> {
  return { [Symbol.asyncIterator]: () => request.iterator({ destroyOnReturn: false }) };
}

/** An upload's bytes as they come. It throws at their end unless they are whole, and have the checksums that the sender states. */
export async function* readVerifiedBody(request: IncomingMessage, headers = request.headers): AsyncIterable<Buffer> {
  const declared: Record<string, unknown> = { ...headers };
  const payload = String(declared["x-amz-content-sha256"]);
  const sha256 = /^[0-9a-f]{64}$/.test(payload) ? createHash("sha256") : undefined;
  const chunks = payload.startsWith("STREAMING-")
    ? decodeAwsChunked(readRawBody(request), declared)
    : readRawBody(request);
  let size = 0;
  for await (const chunk of verifyChecksums(chunks, declared)) {
    sha256?.update(chunk);
    size += chunk.length;
    yield chunk;
  }
  if (Number(declared["x-amz-decoded-content-length"] ?? size) !== size)
    throw badDigestError("x-amz-decoded-content-length");
  if (sha256 && sha256.digest("hex") !== payload) throw badDigestError("x-amz-content-sha256");
}

export function readWholeBody(request: IncomingMessage, headers = request.headers): Promise<Buffer> {
  async function* limited(): AsyncIterable<Buffer> {
    let size = 0;
    for await (const chunk of readVerifiedBody(request, headers)) {
      size += chunk.length;
      if (size > MAX_BUFFERED_BODY_BYTES) throw new S3Error(413, "EntityTooLarge", "the request is too large");
      yield chunk;
    }
  }
  return buffer(limited());
}

/** `aws-chunked`: each piece follows a line with its length in hex, and after an empty one come further headers. */
async function* decodeAwsChunked(
  chunks: AsyncIterable<Buffer>,
  trailers: Record<string, unknown>,
): AsyncIterable<Buffer> {
  let [line, remainingBytes, sawLastChunk] = ["", 0, false];
  for await (const chunk of chunks) {
    for (let offset = 0; offset < chunk.length; ) {
      if (remainingBytes > 0) {
        const piece = chunk.subarray(offset, offset + remainingBytes);
        [offset, remainingBytes] = [offset + piece.length, remainingBytes - piece.length];
        yield piece;
        continue;
      }
      const end = chunk.indexOf("\n", offset) + 1;
      line += chunk.toString("latin1", offset, end || chunk.length);
      offset = end || chunk.length;
      if (line.length > MAX_CHUNK_LINE_LENGTH)
        throw new S3Error(400, "IncompleteBody", "the body is not in chunks, as it says");
      if (!end) continue;
      const [, name, value] = /^(x-amz-checksum-\w+):\s*(\S+)/i.exec(line) ?? [];
      if (sawLastChunk && name) trailers[name.toLowerCase()] = value;
      else if (!sawLastChunk && line.trim())
        [remainingBytes, sawLastChunk] = [Number.parseInt(line, 16), Number.parseInt(line, 16) === 0];
      line = "";
    }
  }
  if (!sawLastChunk)
    throw new S3Error(400, "IncompleteBody", "the body ends before its last chunk; nothing was stored");
}
