import { BadDataError } from "../errors.ts";
import { type LayerMeter, UnpackingBudget } from "./budget.ts";
import { type Chunks, closeStream, peek, TruncatedStreamError } from "./source.ts";

/** A decoder. If its format allows several streams in one file, it calls `onStream` with the output size of each. */
type Decode = (chunks: Chunks, onStream: (unpacked: number) => void) => Chunks;

/** The supported compressions. Each decoder is imported only when an input needs it. */
const FORMATS: ReadonlyArray<{ name: string; magic: string; load(): Promise<Decode> }> = [
  { name: "gzip", magic: "\x1f\x8b\x08", load: async () => (await import("./gzip.ts")).gunzip },
  { name: "compress (.Z)", magic: "\x1f\x9d", load: async () => (await import("./lzw.ts")).uncompress },
  { name: "bzip2", magic: "BZh", load: async () => (await import("./bzip2.ts")).bunzip },
];

/** Returns whether the first bytes of a file are the signature of a supported compression. */
export function isCompressed(head: Buffer): boolean {
  return FORMATS.some(({ magic }) => head.toString("latin1", 0, magic.length) === magic);
}

/**
 * Removes all layers of compression. Each format is detected from the content, not from the file name. `addLayer` is
 * called once for each layer, outermost first.
 */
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

/**
 * Runs a decoder under the unpacking limits. A failure of the decoder becomes a refusal, while an error from the input
 * stream is rethrown unchanged after the decoder has ended.
 */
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
        // The chunk is copied, because the source may reuse its buffer while the decoder still refers to it.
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
    // The whole input is refused. Damage is detected late or only by the checksum, and the data that was decoded until
    // then can be wrong although it looks valid.
    const cause = `the ${name} stream is damaged (${(error as Error).message}), so no value in it can be trusted`;
    throw new BadDataError("bad-compression", cause, { file });
  }
  if (upstreamError) throw upstreamError;
}
