import { close, open, writeFile } from "node:fs";
import type { Writable } from "node:stream";
import { promisify } from "node:util";

/** A sink for bytes. `write` may return before the bytes are written. `close` waits until all of them are. */
export interface Target {
  write(chunk: Uint8Array): Promise<void>;
  /** True if the target stops using a chunk before the next `write` returns. The caller may then reuse the chunk. */
  readonly allowsChunkReuse?: boolean;
  close(): Promise<void>;
  /** Releases the target's resources after a failure. */
  abort(): Promise<void>;
}

// This file avoids `node:fs/promises`, because loading that module takes longer than reading an hourly RINEX file.
const openFile = promisify(open);
const writeAll = promisify(writeFile);
const closeFile = promisify(close);

/** Lets one write run in the background while the caller prepares the next chunk. `flush` waits for that write. */
function writeBehind(step: (chunk: Uint8Array) => Promise<void>): { write: Target["write"]; flush(): Promise<void> } {
  let running = Promise.resolve();
  return {
    async write(chunk) {
      await running;
      running = step(chunk);
      running.catch(() => {}); // The next `write` or `flush` throws the error.
    },
    flush: () => running,
  };
}

export async function fileTarget(path: string): Promise<Target> {
  const file = await openFile(path, "w");
  const { write, flush } = writeBehind((chunk) => writeAll(file, chunk));
  let closing: Promise<void> | undefined;
  // The file is closed only once and never during a write, because its descriptor may at once be reused for another
  // file.
  const finish = (): Promise<void> => (closing ??= flush().finally(() => closeFile(file)));
  return { write, allowsChunkReuse: true, close: finish, abort: () => finish().catch(() => {}) };
}

/** Writes to a Node stream. Closing the target leaves the stream open, because the stream may be standard output. */
export function streamTarget(stream: Writable): Target {
  const send = (chunk: Uint8Array): Promise<void> =>
    new Promise((resolve, reject) => stream.write(chunk, (error) => (error ? reject(error) : resolve())));
  const { write, flush } = writeBehind(send);
  return { write, close: flush, abort: async () => {} };
}

/** Collects the bytes in memory, and passes them to `done` when the target is closed. */
export function memoryTarget(done: (bytes: Buffer) => void): Target {
  const chunks: Uint8Array[] = [];
  return {
    write: async (chunk) => void chunks.push(chunk),
    close: async () => done(Buffer.concat(chunks)),
    abort: async () => {},
  };
}

/** Writes all chunks to the target and closes it. Aborts the target if anything fails. */
export async function writeChunks(
  chunks: AsyncIterable<Uint8Array | string> | Iterable<string>,
  target: Target,
): Promise<void> {
  try {
    for await (const chunk of chunks) await target.write(typeof chunk === "string" ? Buffer.from(chunk) : chunk);
    await target.close();
  } catch (error) {
    await target.abort();
    throw error;
  }
}
