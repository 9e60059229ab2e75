// This folder turns an input into lines of text. This file defines `Source`, the bytes of an input.
//
// members.ts extracts the files of an archive (zip.ts, tar.ts) into a scratch folder (scratch.ts). lines.ts reads one
// source line by line, after decompress.ts has removed its compression (gzip.ts, bzip2.ts, lzw.ts) and encoding.ts has
// normalized its text. budget.ts limits the work that unpacking may take.

import { closeSync, openSync, read, readSync } from "node:fs";
import { promisify } from "node:util";

export type Chunks = AsyncIterable<Uint8Array>;

/** Thrown by a compressed stream that ends early, after it has yielded all data that could be decoded. */
export class TruncatedStreamError extends Error {}

/** Bytes that can be read more than once. The toolbox reads an input once to scan it and again to write the output. */
export interface Source {
  /** The name that appears in messages. A standard file name also gives the station and the time. */
  readonly name: string;
  /** The path of the file that has exactly these bytes, if there is such a file. */
  readonly path?: string;
  /**
   * Starts reading from the beginning. With `reuseBuffers`, a chunk may be overwritten as soon as the next chunk is
   * requested. This is faster, because allocating a chunk costs more than parsing it.
   */
  open(reuseBuffers?: boolean): Chunks;
}

const FIRST_CHUNK_BYTES = 64 * 1024;
const CHUNK_BYTES = 512 * 1024;
const readAsync = promisify(read);

export function fileSource(path: string, name: string = path): Source {
  return { name, path, open: (reuseBuffers = false) => readChunks(path, reuseBuffers) };
}

export function bytesSource(name: string, bytes: Uint8Array): Source {
  return {
    name,
    async *open() {
      for (let at = 0; at < bytes.length; at += CHUNK_BYTES) yield bytes.subarray(at, at + CHUNK_BYTES);
    },
  };
}

/**
 * Reads a file in chunks. Many callers need only the header, so the first chunk is small and is read synchronously.
 * From the third chunk on, each chunk is read while the caller processes the previous chunk.
 */
async function* readChunks(path: string, reuseBuffers: boolean): Chunks {
  const file = openSync(path, "r");
  // Two buffers alternate: one is being filled while the caller uses the other.
  const pair: Buffer[] = [];
  let ahead: Promise<Uint8Array> | undefined;
  const readAhead = async (turn: number, size: number): Promise<Uint8Array> => {
    if (!reuseBuffers || !pair[turn])
      pair[turn] = Buffer.allocUnsafeSlow(size < FIRST_CHUNK_BYTES ? FIRST_CHUNK_BYTES : CHUNK_BYTES);
    const { buffer, bytesRead } = await readAsync(file, pair[turn], 0, pair[turn].length, null);
    return buffer.subarray(0, bytesRead);
  };
  try {
    const first = Buffer.allocUnsafeSlow(FIRST_CHUNK_BYTES);
    const size = readSync(file, first);
    if (size === 0) return;
    yield first.subarray(0, size);
    for (let chunk = await readAhead(0, size), turn = 1; chunk.length > 0; turn ^= 1) {
      ahead = readAhead(turn, chunk.length);
      // This prevents an unhandled rejection if the caller stops reading. Otherwise the `await` below throws the error.
      ahead.catch(() => {});
      yield chunk;
      chunk = await ahead;
    }
  } finally {
    // A running read must finish first. Once the descriptor is closed, its number can be reused for another file.
    await ahead?.catch(() => {});
    closeSync(file);
  }
}

/**
 * Returns at least the first `length` bytes of a byte stream as `head`, or fewer if the stream is shorter. The caller
 * must continue with the returned `chunks`, which start with `head` again.
 */
export async function peek(chunks: Chunks, length: number): Promise<{ head: Buffer; chunks: Chunks }> {
  const rest = chunks[Symbol.asyncIterator]();
  const parts: Uint8Array[] = [];
  for (let size = 0; size < length; ) {
    const next = await rest.next();
    if (next.done) break;
    size += next.value.length;
    parts.push(size < length ? Buffer.from(next.value) : next.value);
  }
  const head = parts.length === 1 ? asBuffer(parts[0]) : Buffer.concat(parts);
  let unread = head.length > 0;
  const iterator: AsyncIterator<Uint8Array> = {
    next: async () => {
      if (!unread) return rest.next();
      unread = false;
      return { value: head };
    },
    return: async () => (await rest.return?.()) ?? { done: true, value: undefined },
  };
  return { head, chunks: { [Symbol.asyncIterator]: () => iterator } };
}

/** Closes a stream that may not have been read to its end, so that it releases its resources. */
export async function closeStream(chunks: AsyncIterable<unknown>): Promise<void> {
  await chunks[Symbol.asyncIterator]().return?.();
}

/** Returns a `Buffer` view of the same memory, without copying. */
export function asBuffer(bytes: Uint8Array): Buffer {
  return Buffer.from(bytes.buffer, bytes.byteOffset, bytes.length);
}

/** The files in a zip or tar archive. */
export type ArchiveEntries = AsyncIterable<{ name: string; chunks: Chunks }>;
