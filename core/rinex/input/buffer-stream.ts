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

/** Closes the descriptor of an `UnlinkedFile` after that object has been garbage collected. */
let closer: FinalizationRegistry<number> | undefined;

/**
 * Stores a byte stream so that it can be read repeatedly, for as long as the returned source is referenced. Use it if
 * the work has no defined end at which a `Scratch` folder could be removed. A large stream is stored in an unlinked
 * temporary file, so that nothing is left on disk however the process ends.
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
