// Reads the bodies of requests, and verifies them against the length and the checksums that the client declares.

import { createHash } from "node:crypto";
import type { IncomingMessage } from "node:http";
import { buffer } from "node:stream/consumers";
import { badDigestError, verifyChecksums } from "./checksums.ts";
import { S3Error } from "./s3-error.ts";

/** The limit for a body that is read into memory. An upload is streamed, and may be larger. */
const MAX_BUFFERED_BODY_BYTES = 6 * 2 ** 20;
const MAX_CHUNK_LINE_LENGTH = 1024;

/** Returns the chunks of a body. If the reader stops early, the connection stays open for the response. */
export function readRawBody(request: IncomingMessage): AsyncIterable<Buffer> {
  return { [Symbol.asyncIterator]: () => request.iterator({ destroyOnReturn: false }) };
}

/** Yields the decoded body as it arrives. Throws at its end unless it has the declared length and checksums. */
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

/**
 * Decodes the `aws-chunked` encoding. Each chunk follows a line with its length in hex. A chunk of length 0 ends the
 * data, and may be followed by trailers. Checksum trailers are added to `trailers`.
 */
async function* decodeAwsChunked(
  chunks: AsyncIterable<Buffer>,
  trailers: Record<string, unknown>,
): AsyncIterable<Buffer> {
  let line = "";
  let remainingBytes = 0;
  let sawLastChunk = false;
  for await (const chunk of chunks) {
    for (let offset = 0; offset < chunk.length; ) {
      if (remainingBytes > 0) {
        const piece = chunk.subarray(offset, offset + remainingBytes);
        offset += piece.length;
        remainingBytes -= piece.length;
        yield piece;
        continue;
      }
      // `end` is the offset after the line end, or 0 if the line continues in the next buffer.
      const end = chunk.indexOf("\n", offset) + 1;
      line += chunk.toString("latin1", offset, end || chunk.length);
      offset = end || chunk.length;
      if (line.length > MAX_CHUNK_LINE_LENGTH)
        throw new S3Error(
          400,
          "IncompleteBody",
          "the body is not in the aws-chunked encoding that the request declares",
        );
      if (!end) continue;
      const [, name, value] = /^(x-amz-checksum-\w+):\s*(\S+)/i.exec(line) ?? [];
      if (sawLastChunk && name) {
        trailers[name.toLowerCase()] = value;
      } else if (!sawLastChunk && line.trim()) {
        remainingBytes = Number.parseInt(line, 16);
        sawLastChunk = remainingBytes === 0;
      }
      line = "";
    }
  }
  if (!sawLastChunk)
    throw new S3Error(400, "IncompleteBody", "the body ends before its last chunk; nothing was stored");
}
