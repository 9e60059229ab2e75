import { closeSync, openSync, read, readSync } from "node:fs";
import { promisify } from "node:util";

export type Chunks = AsyncIterable<Uint8Array>;

/** Ends a compressed stream that stops early, after all that it did hold. */
export class TruncatedStreamError extends Error {}

/** Bytes that can be read more than once, as a survey and then a write need. */
export interface Source {
  /** For messages, and for what a file name says of station and time. */
  readonly name: string;
  /** Where the bytes lie as a plain file, if they do. */
  readonly path?: string;
  /** With `lend`, a chunk may be overwritten once the next is asked for. Fresh memory costs more than parsing it. */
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

/** Many callers want the header alone. So the first chunk is small and read at once; later ones are read one ahead. */
async function* readChunks(path: string, reuseBuffers: boolean): Chunks {
  const file = openSync(path, "r");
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
      ahead.catch(() => {}); // It is awaited below, unless the caller has stopped reading.
      yield chunk;
      chunk = await ahead;
    }
  } finally {
    // Not during a read: the descriptor may at once become another file's.
    await ahead?.catch(() => {});
    closeSync(file);
  }
}

/** The first `length` bytes or more, where there are that many, and the stream whole again. */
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

/** Lets go of a stream that will not be read to its end. */
export async function closeStream(chunks: AsyncIterable<unknown>): Promise<void> {
  await chunks[Symbol.asyncIterator]().return?.();
}

export function asBuffer(bytes: Uint8Array): Buffer {
  return Buffer.from(bytes.buffer, bytes.byteOffset, bytes.length);
}

/** The files in a zip or tar archive. */
export type ArchiveEntries = AsyncIterable<{ name: string; chunks: Chunks }>;
