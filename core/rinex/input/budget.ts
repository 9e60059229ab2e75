// The limits on packing hold for an input as a whole, because small members and nested layers would otherwise multiply
// what each is allowed. Three things are counted, since each can take time without the others: the bytes that come
// out, the bytes that go in and give nothing, and the streams for which a decoder has to start anew.
import { checkLimit } from "../limits.ts";

/** Small files may pack as tightly as they like. */
const RATIO_EXEMPT_BYTES = 64 * 2 ** 20;
/** No packer needs more bytes than this for one byte of data, even where the data cannot be compressed. */
const MAX_PACKED_PER_BYTE = 2;
/** Starting a stream takes about as long as reading this much data. */
const SMALL_STREAM_BYTES = 4096;
/** A logger may append a stream for each record, but no record is shorter than this. */
const EMPTY_STREAM_BYTES = 16;

/** Counts the work of one decoder or archive reader, and throws once the whole input is over a limit. */
export interface LayerMeter {
  countBytes(packed: number, unpacked: number): void;
  /** Counts a finished gzip member or bzip2 block, which gave this many bytes. */
  countStream(unpacked: number): void;
  countMembers(members: number): void;
}

/** What unpacking one input has cost so far, over all its members and layers. */
export class UnpackingBudget {
  /** The size of the input. Where it is not set, the bytes that the outermost layer has read stand in. */
  inputBytes = 0;
  private growth = 0;
  private idleBytes = 0;
  private smallStreams = 0;
  private emptyStreams = 0;
  private members = 0;

  /** Returns the meter of a layer that is `depth` deep. The outermost has the depth 1. */
  addLayer(depth: number, file: string): LayerMeter {
    const place = { file };
    checkLimit("layers of packing", depth, place);
    const layer = { packed: 0, unpacked: 0, growth: 0, idleBytes: 0 };
    return {
      countBytes: (packed, unpacked) => {
        layer.packed += packed;
        layer.unpacked += unpacked;
        if (depth === 1) this.inputBytes = Math.max(this.inputBytes, layer.packed);

        // Data pays for the bytes that were read before it, and never for later ones.
        const idleBytes = Math.max(0, layer.idleBytes + packed - MAX_PACKED_PER_BYTE * unpacked);
        this.idleBytes += idleBytes - layer.idleBytes;
        layer.idleBytes = idleBytes;
        checkLimit("packing without data", this.idleBytes, place);

        // Only what a layer adds is counted, so that a byte counts once however many layers it passes.
        const growth = Math.max(layer.growth, layer.unpacked - layer.packed);
        this.growth += growth - layer.growth;
        layer.growth = growth;
        const total = this.inputBytes + this.growth;
        checkLimit("unpacked bytes", total, place);
        if (total > RATIO_EXEMPT_BYTES) checkLimit("compression ratio", total / this.inputBytes, place);
      },
      countStream: (unpacked) => {
        if (unpacked < EMPTY_STREAM_BYTES) checkLimit("empty streams", ++this.emptyStreams, place);
        if (unpacked < SMALL_STREAM_BYTES) checkLimit("small streams", ++this.smallStreams, place);
      },
      countMembers: (members) => {
        this.members += members;
        checkLimit("archive members", this.members, place);
      },
    };
  }
}
