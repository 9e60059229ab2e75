/// <reference path="./bzip2-blocks.d.ts" />
// The Node stream of the unbzip2-stream package decodes all buffered blocks before it emits the first one, and 40 bytes
// of input can be a block of 45 MB. To bound the memory, this file calls the package's decoder one block at a time.

import bzip2 from "unbzip2-stream/lib/bzip2.js";
import { type Chunks, TruncatedStreamError } from "./source.ts";

/** The block size of a bzip2 stream is its compression level times this many bytes. */
const BYTES_PER_LEVEL = 100_000;
/** The decoder is synchronous and cannot wait for input, so more input is buffered than the largest block needs. */
const READ_AHEAD_BYTES = 10 * BYTES_PER_LEVEL;
const OUTPUT_CHUNK_BYTES = 256 * 1024;

export async function* bunzip(chunks: Chunks, onStream: (unpacked: number) => void): Chunks {
  const input = new BitReader(chunks);
  let table = new Int32Array(0);
  try {
    while (await input.fill()) {
      const blockBytes = BYTES_PER_LEVEL * bzip2.header(input.read);
      if (table.length < blockBytes) table = new Int32Array(blockBytes);
      for (let checksum: number | null = 0; checksum !== null; ) {
        await input.fill();
        const block = new Block();
        checksum = bzip2.decompress(input.read, block.push, table, blockBytes, checksum);
        onStream(block.length);
        yield* block.chunks();
      }
    }
  } finally {
    await input.close();
  }
}

/** A growing buffer for the output of one block. */
class Block {
  length = 0;
  private bytes = Buffer.allocUnsafe(1024);

  readonly push = (byte: number): void => {
    if (this.length === this.bytes.length) this.bytes = Buffer.concat([this.bytes], 2 * this.length);
    this.bytes[this.length++] = byte;
  };

  *chunks(): Iterable<Uint8Array> {
    for (let at = 0; at < this.length; at += OUTPUT_CHUNK_BYTES)
      yield this.bytes.subarray(at, Math.min(this.length, at + OUTPUT_CHUNK_BYTES));
  }
}

class BitReader {
  private readonly chunks: AsyncIterator<Uint8Array>;
  private bytes: Uint8Array = new Uint8Array(0);
  private position = 0;
  private bitsUsed = 0;
  private ended = false;

  constructor(chunks: Chunks) {
    this.chunks = chunks[Symbol.asyncIterator]();
  }

  /** Reads ahead, and returns whether any input is left. */
  async fill(): Promise<boolean> {
    const parts = [this.bytes.subarray(this.position)];
    for (let size = parts[0].length; size < READ_AHEAD_BYTES && !this.ended; ) {
      const next = await this.chunks.next();
      if (next.done) {
        this.ended = true;
      } else {
        parts.push(next.value);
        size += next.value.length;
      }
    }
    this.bytes = parts.length > 1 ? Buffer.concat(parts) : parts[0];
    this.position = 0;
    return this.bytes.length > 0;
  }

  /** Returns the next `count` bits. The decoder passes `null` to skip the rest of the current byte. */
  readonly read = (count: number | null): number => {
    let value = 0;
    for (let left = count ?? -this.bitsUsed & 7; left > 0; ) {
      if (this.position === this.bytes.length)
        throw this.ended ? new TruncatedStreamError() : new Error("a block has no end");
      const bitCount = Math.min(left, 8 - this.bitsUsed);
      this.bitsUsed += bitCount;
      value = (value << bitCount) | ((this.bytes[this.position] >> (8 - this.bitsUsed)) & ((1 << bitCount) - 1));
      this.position += this.bitsUsed >> 3;
      this.bitsUsed &= 7;
      left -= bitCount;
    }
    return value;
  };

  async close(): Promise<void> {
    await this.chunks.return?.();
  }
}
