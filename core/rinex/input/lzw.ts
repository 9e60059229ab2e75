import type { Chunks } from "./source.ts";

const HEADER_BYTES = 3;
const CLEAR = 256;
const MAX_CODES = 1 << 16;
const OUTPUT_CHUNK_BYTES = 256 * 1024;

/**
 * Decompresses the LZW format of Unix `compress` (.Z). The format has no end mark and no checksum, so a truncated
 * stream cannot be detected here.
 */
export async function* uncompress(chunks: Chunks): Chunks {
  const decoder = new Decoder();
  for await (const chunk of chunks) {
    for (let at = 0; at < chunk.length; ) {
      const output = new Uint8Array(OUTPUT_CHUNK_BYTES + MAX_CODES);
      at = decoder.decode(chunk, at, output);
      if (decoder.written > 0) yield output.subarray(0, decoder.written);
    }
  }
}

class Decoder {
  /** The number of bytes that the last call of `decode` wrote. */
  written = 0;
  // The dictionary: the text of a code is the text of the code `prefix` followed by the byte `suffix`.
  private readonly prefix = new Uint16Array(MAX_CODES);
  private readonly suffix = new Uint8Array(MAX_CODES);
  private readonly length = new Uint32Array(MAX_CODES).fill(1);
  private headerBytes = 0;
  private maxWidth = 16;
  private hasClearCode = true;
  /** The current width of a code, in bits. */
  private width = 9;
  private nextCode = CLEAR + 1;
  /** The previous code, or -1 at the start and after a clear code. */
  private previous = -1;
  /** The first byte of the previous code's text. */
  private previousFirst = 0;
  private bits = 0;
  private bitCount = 0;
  private codesAtWidth = 0;
  private paddingBytes = 0;

  constructor() {
    for (let code = 0; code < CLEAR; code++) this.suffix[code] = code;
  }

  /**
   * Decodes until the input ends or the output is full. Returns the index of the first input byte that was not read.
   */
  decode(input: Uint8Array, from: number, output: Uint8Array): number {
    let at = from;
    this.written = 0;
    while (at < input.length && this.written < OUTPUT_CHUNK_BYTES) {
      const byte = input[at++];
      if (this.headerBytes < HEADER_BYTES) {
        if (++this.headerBytes === HEADER_BYTES) this.readMode(byte);
      } else if (this.paddingBytes > 0) {
        this.paddingBytes--;
      } else {
        this.bits |= byte << this.bitCount;
        this.bitCount += 8;
        if (this.bitCount >= this.width) this.expand(output);
      }
    }
    return at;
  }

  private readMode(byte: number): void {
    this.maxWidth = byte & 0x1f;
    this.hasClearCode = byte >= 0x80;
    this.nextCode = this.hasClearCode ? CLEAR + 1 : CLEAR;
    if (this.maxWidth < 9 || this.maxWidth > 16)
      throw new RangeError(`a code width of ${this.maxWidth} bits is not supported`);
  }

  private expand(output: Uint8Array): void {
    const { prefix, suffix, length, previous } = this;
    const code = this.bits & ((1 << this.width) - 1);
    this.bits >>>= this.width;
    this.bitCount -= this.width;
    this.codesAtWidth++;
    if (code === CLEAR && this.hasClearCode) {
      this.changeWidth(9);
      this.nextCode = CLEAR + 1;
      this.previous = -1;
      return;
    }
    if (code > this.nextCode || (code === this.nextCode && previous < 0))
      throw new RangeError("a code is not in the dictionary");

    // A code can be used in the same step that defines it. Its text is then the previous text plus the first byte of
    // the previous text.
    const selfDefining = code === this.nextCode;
    let link = selfDefining ? previous : code;
    const start = this.written;
    this.written += length[link];
    for (let at = this.written - 1; at >= start; at--) {
      output[at] = suffix[link];
      link = prefix[link];
    }
    if (selfDefining) output[this.written++] = this.previousFirst;

    this.previousFirst = output[start];
    this.previous = code;
    if (previous >= 0 && this.nextCode < 1 << this.maxWidth) {
      prefix[this.nextCode] = previous;
      suffix[this.nextCode] = output[start];
      length[this.nextCode++] = length[previous] + 1;
    }
    if (this.nextCode >= 1 << this.width && this.width < this.maxWidth) this.changeWidth(this.width + 1);
  }

  /**
   * Changes the code width. Codes are written in groups of eight, and the rest of the current group is padding that
   * must be skipped.
   */
  private changeWidth(width: number): void {
    this.paddingBytes = ((-this.codesAtWidth & 7) * this.width - this.bitCount) >> 3;
    this.bits = this.bitCount = this.codesAtWidth = 0;
    this.width = width;
  }
}
