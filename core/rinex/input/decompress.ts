import { BadDataError } from "../errors.ts";
import { checkLimit } from "../limits.ts";
import { uncompress } from "./lzw.ts";
import { abandon, type Chunks, peek } from "./source.ts";

/** Ends a compressed stream that stops early, after all that it did hold. */
export class StreamCut extends Error {}

type Decoder = NodeJS.EventEmitter & { end(): unknown };

const FORMATS: ReadonlyArray<{ name: string; magic: string; decode(chunks: Chunks): Chunks }> = [
  { name: "gzip", magic: "\x1f\x8b", decode: gunzip },
  { name: "compress (.Z)", magic: "\x1f\x9d", decode: uncompress },
  { name: "bzip2", magic: "BZh", decode: bunzip },
];

/** Small files may pack as tightly as they like. */
const RATIO_FREE_BYTES = 64 * 2 ** 20;

export function isCompressed(head: Buffer): boolean {
  return FORMATS.some(({ magic }) => head.toString("latin1", 0, magic.length) === magic);
}

/** Takes off every layer of compression, each told by its content. */
export async function* decompress(packed: Chunks, file: string, depth = 1): Chunks {
  const { head, chunks } = await peek(packed, 3);
  try {
    const format = FORMATS.find(({ magic }) => head.toString("latin1", 0, magic.length) === magic);
    if (!format) return yield* chunks;
    checkLimit("layers of packing", depth, { file });
    yield* decompress(guard(format.name, format.decode, chunks, file), file, depth + 1);
  } finally {
    await abandon(chunks);
  }
}

export function checkUnpacked(unpacked: number, packed: number, file: string): void {
  checkLimit("unpacked bytes", unpacked, { file });
  if (unpacked > RATIO_FREE_BYTES) checkLimit("compression ratio", unpacked / packed, { file });
}

/** Holds a decoder to the limits, and tells its own failures from those of the stream that feeds it. */
async function* guard(name: string, decode: (chunks: Chunks) => Chunks, packed: Chunks, file: string): Chunks {
  let taken = 0;
  let given = 0;
  let upstream: unknown;
  async function* counted(): Chunks {
    try {
      for await (const chunk of packed) {
        taken += chunk.length;
        yield chunk;
      }
    } catch (error) {
      upstream = error;
    }
  }
  try {
    for await (const chunk of decode(counted())) {
      given += chunk.length;
      checkUnpacked(given, taken, file);
      yield chunk;
    }
  } catch (error) {
    if (upstream || error instanceof StreamCut || error instanceof BadDataError) throw upstream ?? error;
    // Damage shows late or only in the checksum, and what decodes until then can look like sound values.
    const cause = `the ${name} stream is damaged (${(error as Error).message}), so no value in it can be trusted`;
    throw new BadDataError("bad-compression", cause, { file });
  }
  if (upstream) throw upstream;
}

async function* gunzip(chunks: Chunks): Chunks {
  const { createGunzip } = await import("node:zlib");
  const stream = createGunzip({ chunkSize: 512 * 1024 });
  try {
    yield* pump(chunks, 96 * 1024, stream, (slice) => new Promise((done) => stream.write(slice, () => done())));
  } catch (error) {
    throw (error as NodeJS.ErrnoException).code === "Z_BUF_ERROR" ? new StreamCut() : error;
  } finally {
    stream.destroy();
  }
}

async function* bunzip(chunks: Chunks): Chunks {
  const { default: createBunzip } = await import("unbzip2-stream");
  const stream = createBunzip();
  try {
    yield* pump(chunks, 4096, stream, async (slice) => void stream.write(Buffer.from(slice)));
  } catch (error) {
    // The decoder reads past the end of a cut block, and fails there with a TypeError.
    throw error instanceof TypeError || /prematurely/.test(String(error)) ? new StreamCut() : error;
  }
}

/**
 * Feeds a decoder in slices, one ahead of the reader so that zlib works on the other core meanwhile.
 * Unlike a pipe, it hands over all that was decoded before an error.
 */
async function* pump(
  chunks: Chunks,
  sliceSize: number,
  decoder: Decoder,
  write: (slice: Uint8Array) => Promise<void>,
): Chunks {
  const decoded: Uint8Array[] = [];
  let failure: unknown;
  let ended = false;
  let wake = (): void => {};
  const until = (step: () => Promise<void> | undefined): Promise<void> =>
    new Promise((resolve) => {
      wake = resolve;
      if (failure || ended) resolve();
      else step()?.then(resolve);
    });
  decoder.on("data", (chunk: Uint8Array) => decoded.push(chunk));
  decoder.on("error", (error: Error) => {
    failure ??= error;
    wake();
  });
  decoder.on("end", () => {
    ended = true;
    wake();
  });
  for await (const chunk of chunks) {
    for (let at = 0; at < chunk.length && !failure && !ended; at += sliceSize) {
      const ready = decoded.splice(0);
      const written = until(() => write(chunk.subarray(at, at + sliceSize)));
      yield* ready;
      await written;
    }
    if (failure) break;
  }
  await until(() => void decoder.end());
  yield* decoded;
  if (failure) throw failure;
}
