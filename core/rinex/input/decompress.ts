import { BadDataError } from "../errors.ts";
import { checkLimit } from "../limits.ts";
import { abandon, type Chunks, peek, StreamCut } from "./source.ts";

type Decode = (chunks: Chunks) => Chunks;

/** Each decoder is loaded when first met. */
const FORMATS: ReadonlyArray<{ name: string; magic: string; load(): Promise<Decode> }> = [
  { name: "gzip", magic: "\x1f\x8b\x08", load: async () => (await import("./gzip.ts")).gunzip },
  { name: "compress (.Z)", magic: "\x1f\x9d", load: async () => (await import("./lzw.ts")).uncompress },
  { name: "bzip2", magic: "BZh", load: async () => (await import("./bzip2.ts")).bunzip },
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
    yield* decompress(guard(format.name, await format.load(), chunks, file), file, depth + 1);
  } finally {
    await abandon(chunks);
  }
}

export function checkUnpacked(unpacked: number, packed: number, file: string): void {
  checkLimit("unpacked bytes", unpacked, { file });
  if (unpacked > RATIO_FREE_BYTES) checkLimit("compression ratio", unpacked / packed, { file });
}

/** Holds a decoder to the limits, and tells its own failures from those of the stream that feeds it. */
async function* guard(name: string, decode: Decode, packed: Chunks, file: string): Chunks {
  let taken = 0;
  let given = 0;
  let upstream: unknown;
  async function* counted(): Chunks {
    try {
      for await (const chunk of packed) {
        taken += chunk.length;
        // A copy, since the chunk may be lent and a decoder may keep it.
        yield Buffer.from(chunk);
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
