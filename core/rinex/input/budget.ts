// Protects against decompression bombs. The limits apply to an input as a whole, because many small members or nested
// layers would multiply a limit that applied to each of them. A layer is one compression or one zip or tar archive.
//
// Three things are counted, because each of them can take a long time even if the other two are small:
//
// 1. the bytes that unpacking produces;
// 2. the bytes that are read but produce no output;
// 3. the small compressed streams, because a decoder must restart for each of them.

import { checkLimit } from "../limits.ts";

/** The limit on the compression ratio does not apply until the unpacked size exceeds this. */
const RATIO_EXEMPT_BYTES = 64 * 2 ** 20;
/** No real compressor needs more bytes than this for one byte of data, even if the data cannot be compressed. */
const MAX_PACKED_PER_BYTE = 2;
/** Starting a compressed stream takes about as long as reading this much data. */
const SMALL_STREAM_BYTES = 4096;
/**
 * A stream with less data than this counts as empty. A logger may append one stream for each record, but no record is
 * this short.
 */
const EMPTY_STREAM_BYTES = 16;

/** Counts the work of one decoder or archive reader. Each method throws if the input as a whole exceeds a limit. */
export interface LayerMeter {
  countBytes(packed: number, unpacked: number): void;
  /** Counts a finished gzip member or bzip2 block that produced `unpacked` bytes. */
  countStream(unpacked: number): void;
  countMembers(members: number): void;
}

/** The total work of unpacking one input so far, over all of its members and layers. */
export class UnpackingBudget {
  /**
   * The size of the input. If the caller does not set it, the bytes that the outermost layer has read so far are used.
   */
  inputBytes = 0;
  /** The bytes by which all layers together have enlarged the data. */
  private growth = 0;
  /** The bytes that were read without producing output. */
  private idleBytes = 0;
  private smallStreams = 0;
  private emptyStreams = 0;
  private members = 0;

  /** Returns the meter for a new layer. The outermost layer has the depth 1. */
  addLayer(depth: number, file: string): LayerMeter {
    const place = { file };
    checkLimit("layers of packing", depth, place);
    const layer = { packed: 0, unpacked: 0, growth: 0, idleBytes: 0 };
    return {
      countBytes: (packed, unpacked) => {
        layer.packed += packed;
        layer.unpacked += unpacked;
        if (depth === 1) this.inputBytes = Math.max(this.inputBytes, layer.packed);

        // Output cancels the input that was read before it. The count never falls below zero, so earlier output cannot
        // hide later input that produces nothing.
        const idleBytes = Math.max(0, layer.idleBytes + packed - MAX_PACKED_PER_BYTE * unpacked);
        this.idleBytes += idleBytes - layer.idleBytes;
        layer.idleBytes = idleBytes;
        checkLimit("packing without data", this.idleBytes, place);

        // Only the bytes that a layer adds are counted, so a byte that passes through several layers counts once.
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
