import { randomUUID } from "node:crypto";
import { close, closeSync, openSync, read, unlinkSync, writeFile } from "node:fs";
import { tmpdir } from "node:os";
import { join } from "node:path";
import { promisify } from "node:util";
import { bytesSource, type Chunks, type Source } from "./source.ts";

const IN_MEMORY = 8 * 2 ** 20;
const CHUNK = 512 * 1024;

interface Nameless {
  readonly descriptor: number;
}

let closer: FinalizationRegistry<number> | undefined;

/**
 * Keeps a stream for as long as anything refers to the source, for work that has no end at which to remove a scratch
 * folder. A long one goes into a file without a name, of which nothing is left however the process ends.
 */
export async function hold(name: string, chunks: Chunks): Promise<Source> {
  const waiting: Uint8Array[] = [];
  let size = 0;
  let descriptor: number | undefined;
  try {
    for await (const chunk of chunks) {
      waiting.push(Buffer.from(chunk));
      size += chunk.length;
      if (size <= IN_MEMORY) continue;
      descriptor ??= createNameless();
      await promisify(writeFile)(descriptor, Buffer.concat(waiting.splice(0)));
    }
  } catch (error) {
    if (descriptor !== undefined) closeSync(descriptor);
    throw error;
  }
  if (descriptor === undefined) return bytesSource(name, Buffer.concat(waiting));
  const file: Nameless = { descriptor };
  closer ??= new FinalizationRegistry((unused) => close(unused, () => {}));
  closer.register(file, descriptor);
  return { name, open: () => readNameless(file) };
}

function createNameless(): number {
  const path = join(tmpdir(), `rnx-${randomUUID()}`);
  const descriptor = openSync(path, "wx+", 0o600);
  unlinkSync(path);
  return descriptor;
}

async function* readNameless(file: Nameless): Chunks {
  for (let position = 0; ; ) {
    const chunk = Buffer.allocUnsafeSlow(CHUNK);
    const { bytesRead } = await promisify(read)(file.descriptor, chunk, 0, CHUNK, position);
    if (bytesRead === 0) return;
    position += bytesRead;
    yield chunk.subarray(0, bytesRead);
  }
}
