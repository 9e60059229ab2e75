import { open } from "node:fs/promises";
import type { Writable } from "node:stream";

/** Where bytes go. `write` may return before they have arrived; `close` does not. */
export interface Target {
  write(chunk: Uint8Array): Promise<void>;
  /** Set if it is done with a chunk by the time that the next write returns. */
  readonly borrows?: boolean;
  close(): Promise<void>;
  /** Lets go of it after a failure. */
  abandon(): Promise<void>;
}

/** Level 6 would take three times as long for 4 % of size. */
const GZIP_LEVEL = 4;

/** Lets one step run, on another thread, while the caller prepares the next. */
function oneBehind(step: (chunk: Uint8Array) => Promise<void>): { write: Target["write"]; settle(): Promise<void> } {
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
  const file = await open(path, "w");
  const { write, settle } = oneBehind((chunk) => file.writeFile(chunk));
  return { write, borrows: true, close: () => settle().finally(() => file.close()), abandon: () => file.close() };
}

/** The stream is left open, as standard output must be. */
export function streamTarget(stream: Writable): Target {
  const send = (chunk: Uint8Array): Promise<void> =>
    new Promise((resolve, reject) => stream.write(chunk, (error) => (error ? reject(error) : resolve())));
  const { write, settle } = oneBehind(send);
  return { write, close: settle, abandon: async () => {} };
}

export function memoryTarget(done: (bytes: Buffer) => void): Target {
  const chunks: Uint8Array[] = [];
  return {
    write: async (chunk) => void chunks.push(chunk),
    close: async () => done(Buffer.concat(chunks)),
    abandon: async () => {},
  };
}

/** The bytes depend on the content alone: zlib writes no name and no time. */
export async function gzipped(target: Target): Promise<Target> {
  const { createGzip } = await import("node:zlib");
  const gzip = createGzip({ level: GZIP_LEVEL, chunkSize: 256 * 1024 });
  const packed: Buffer[] = [];
  gzip.on("data", (chunk: Buffer) => packed.push(chunk));
  const pass = async (): Promise<void> => {
    for (const chunk of packed.splice(0)) await target.write(chunk);
  };
  const input = streamTarget(gzip);
  return {
    write: (chunk) => input.write(chunk).then(pass),
    borrows: true,
    async close() {
      await input.close();
      await new Promise((resolve, reject) => gzip.on("end", resolve).on("error", reject).end());
      await pass();
      await target.close();
    },
    abandon() {
      gzip.destroy();
      return target.abandon();
    },
  };
}

export async function pour(
  chunks: AsyncIterable<Uint8Array | string> | Iterable<string>,
  target: Target,
): Promise<void> {
  try {
    for await (const chunk of chunks) await target.write(typeof chunk === "string" ? Buffer.from(chunk) : chunk);
    await target.close();
  } catch (error) {
    await target.abandon();
    throw error;
  }
}
