import { randomUUID } from "node:crypto";
import { close, closeSync, openSync, read, unlinkSync, writeFile } from "node:fs";
import { tmpdir } from "node:os";
import { join } from "node:path";
import { promisify } from "node:util";
import { bytesSource, type Chunks, type Source } from "./source.ts";

const MAX_IN_MEMORY_BYTES = 8 * 2 ** 20;
const CHUNK_BYTES = 512 * 1024;

interface UnlinkedFile {
  readonly descriptor: number;
}

let closer: FinalizationRegistry<number> | undefined;

/**
 * Keeps a stream for as long as anything refers to the source, for work that has no end at which to remove a scratch
 * folder. A long one goes into a file without a name, of which nothing is left however the process ends.
 */
export async function bufferStream(name: string, chunks: Chunks): Promise<Source> {
  const buffered: Uint8Array[] = [];
  let size = 0;
  let descriptor: number | undefined;
  try {
    for await (const chunk of chunks) {
      buffered.push(Buffer.from(chunk));
      size += chunk.length;
      if (size <= MAX_IN_MEMORY_BYTES) continue;
      descriptor ??= createUnlinkedFile();
      await promisify(writeFile)(descriptor, Buffer.concat(buffered.splice(0)));
    }
  } catch (error) {
    if (descriptor !== undefined) closeSync(descriptor);
    throw error;
  }
  if (descriptor === undefined) return bytesSource(name, Buffer.concat(buffered));
  const file: UnlinkedFile = { descriptor };
  closer ??= new FinalizationRegistry((unused) => close(unused, () => {}));
  closer.register(file, descriptor);
  return { name, open: () => readUnlinkedFile(file) };
}

function createUnlinkedFile(): number {
  const path = join(tmpdir(), `rnx-${randomUUID()}`);
  const descriptor = openSync(path, "wx+", 0o600);
  unlinkSync(path);
  return descriptor;
}

async function* readUnlinkedFile(file: UnlinkedFile): Chunks {
  for (let position = 0; ; ) {
    const chunk = Buffer.allocUnsafeSlow(CHUNK_BYTES);
    const { bytesRead } = await promisify(read)(file.descriptor, chunk, 0, CHUNK_BYTES, position);
    if (bytesRead === 0) return;
    position += bytesRead;
    yield chunk.subarray(0, bytesRead);
  }
}
