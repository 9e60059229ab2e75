import { BadDataError } from "../errors.ts";
import { type LayerMeter, UnpackingBudget } from "./budget.ts";
import { type Chunks, closeStream, peek, TruncatedStreamError } from "./source.ts";

/** A format that can hold several streams tells `onStream` how many bytes each gave. */
type Decode = (chunks: Chunks, onStream: (unpacked: number) => void) => Chunks;

/** Each decoder is loaded when first met. */
const FORMATS: ReadonlyArray<{ name: string; magic: string; load(): Promise<Decode> }> = [
  { name: "gzip", magic: "\x1f\x8b\x08", load: async () => (await import("./gzip.ts")).gunzip },
  { name: "compress (.Z)", magic: "\x1f\x9d", load: async () => (await import("./lzw.ts")).uncompress },
  { name: "bzip2", magic: "BZh", load: async () => (await import("./bzip2.ts")).bunzip },
];

export function isCompressed(head: Buffer): boolean {
  return FORMATS.some(({ magic }) => head.toString("latin1", 0, magic.length) === magic);
}

/** Takes off every layer of compression, each told by its content. `addLayer` is called for each, outermost first. */
export async function* decompress(packed: Chunks, file: string, addLayer = withOwnBudget(file)): Chunks {
  const { head, chunks } = await peek(packed, 3);
  try {
    const format = FORMATS.find(({ magic }) => head.toString("latin1", 0, magic.length) === magic);
    if (!format) return yield* chunks;
    yield* decompress(decodeWithLimits(format.name, await format.load(), chunks, file, addLayer()), file, addLayer);
  } finally {
    await closeStream(chunks);
  }
}

function withOwnBudget(file: string): () => LayerMeter {
  const budget = new UnpackingBudget();
  let depth = 0;
  return () => budget.addLayer(++depth, file);
}

/** Holds a decoder to the limits, and tells its own failures from those of the stream that feeds it. */
async function* decodeWithLimits(
  name: string,
  decode: Decode,
  packed: Chunks,
  file: string,
  meter: LayerMeter,
): Chunks {
  let upstreamError: unknown;
  async function* counted(): Chunks {
    try {
      for await (const chunk of packed) {
        meter.countBytes(chunk.length, 0);
        // A copy, since the chunk may be lent and a decoder may keep it.
        yield Buffer.from(chunk);
      }
    } catch (error) {
      upstreamError = error;
    }
  }
  try {
    for await (const chunk of decode(counted(), meter.countStream)) {
      meter.countBytes(0, chunk.length);
      yield chunk;
    }
  } catch (error) {
    if (upstreamError || error instanceof TruncatedStreamError || error instanceof BadDataError)
      throw upstreamError ?? error;
    // Damage shows late or only in the checksum, and what decodes until then can look like sound values.
    const cause = `the ${name} stream is damaged (${(error as Error).message}), so no value in it can be trusted`;
    throw new BadDataError("bad-compression", cause, { file });
  }
  if (upstreamError) throw upstreamError;
}
