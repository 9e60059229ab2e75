import { close, open, writeFile } from "node:fs";
import type { Writable } from "node:stream";
import { promisify } from "node:util";

/** Where bytes go. `write` may return before they have arrived; `close` does not. */
export interface Target {
  write(chunk: Uint8Array): Promise<void>;
  /** Set if it is done with a chunk by the time that the next write returns. */
  readonly releasesChunks?: boolean;
  close(): Promise<void>;
  /** Lets go of it after a failure. */
  abort(): Promise<void>;
}

// `node:fs/promises` takes longer to load than an hour of data to read.
const [openFile, writeAll, closeFile] = [promisify(open), promisify(writeFile), promisify(close)];

/** Lets one step run, on another thread, while the caller prepares the next. */
function writeBehind(step: (chunk: Uint8Array) => Promise<void>): { write: Target["write"]; settle(): Promise<void> } {
  let running = Promise.resolve();
  return {
    async write(chunk) {
      await running;
      running = step(chunk);
      running.catch(() => {}); // The next call reports it.
    },
    settle: () => running,
  };
}

export async function fileTarget(path: string): Promise<Target> {
  const file = await openFile(path, "w");
  const { write, settle } = writeBehind((chunk) => writeAll(file, chunk));
  let closing: Promise<void> | undefined;
  // Only once, and not during a write: the descriptor may at once become another file's.
  const finish = (): Promise<void> => (closing ??= settle().finally(() => closeFile(file)));
  return { write, releasesChunks: true, close: finish, abort: () => finish().catch(() => {}) };
}

/** The stream is left open, as standard output must be. */
export function streamTarget(stream: Writable): Target {
  const send = (chunk: Uint8Array): Promise<void> =>
    new Promise((resolve, reject) => stream.write(chunk, (error) => (error ? reject(error) : resolve())));
  const { write, settle } = writeBehind(send);
  return { write, close: settle, abort: async () => {} };
}

export function memoryTarget(done: (bytes: Buffer) => void): Target {
  const chunks: Uint8Array[] = [];
  return {
    write: async (chunk) => void chunks.push(chunk),
    close: async () => done(Buffer.concat(chunks)),
    abort: async () => {},
  };
}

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
