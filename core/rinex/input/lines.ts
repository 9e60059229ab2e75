import { checkLimit, LIMITS } from "../limits.ts";
import { decompress } from "./decompress.ts";
import { normalizeText } from "./encoding.ts";
import { asBuffer, type Chunks, type Source, TruncatedStreamError } from "./source.ts";

const LF = 10;
const CR = 13;
const BLANK = 32;
/** Ctrl-Z, with which DOS programs mark the end of a file. */
const DOS_END = 0x1a;
const MAX_LINE_BYTES = LIMITS["bytes in a line"];
const PREVIEW_BYTES = 32 * 1024;
/** Converts `allowedLines` to a number of bytes. It is more than the average length of a data line in any version. */
const ALLOWED_BYTES_PER_LINE = 200;
const EMPTY: Buffer = Buffer.alloc(0);

/**
 * A cursor over the lines of a source, after decompression. The current line is the range of `bytes` from `start` to
 * `end`, without trailing blanks. For speed, `next` is synchronous and moves only within the loaded chunk. When it
 * returns false, the caller awaits `fill` to load the next chunk.
 */
export class Lines {
  readonly file: string;
  bytes = EMPTY;
  start = 0;
  end = 0;
  /** The number of the current line, counted from 1. */
  number = 0;
  /** Whether the current line has a line end. Only the last line can lack it, and then that line may be truncated. */
  terminated = true;
  /** Whether the compressed stream ended early. The value is reliable once the last line has been reached. */
  truncated = false;
  /**
   * An allowance of lines, which the reader raises as it finds valid records. Only the input beyond this allowance
   * counts towards the limits "lines without a record" and "bytes without a record".
   */
  allowedLines = 0;
  private position = 0;
  private bytesRead = 0;
  private readonly blocks: AsyncGenerator<Buffer>;

  constructor(source: Source) {
    this.file = source.name;
    this.blocks = this.wholeLines(normalizeText(this.stopAtTruncation(decompress(source.open(true), source.name))));
  }

  /** Moves to the next line of the loaded chunk. Returns false if the chunk has no more lines. */
  next(): boolean {
    const { bytes } = this;
    let start = this.position;
    if (start >= bytes.length) return false;
    let end = bytes.indexOf(LF, start);
    if (end < 0) {
      end = bytes.length;
      this.terminated = false;
    }
    this.position = end + 1;
    this.number++;
    if (end - start > MAX_LINE_BYTES) this.checkLength(withoutPadding(bytes.subarray(start, end)), this.number);
    while (end > start && bytes[end - 1] <= BLANK) end--;
    while (start < end && (bytes[start] === 0 || bytes[start] === DOS_END)) start++;
    this.start = start;
    this.end = end;
    return this.terminated || end > start;
  }

  /**
   * Returns up to `maxBytes` of the loaded bytes after the current line, for a kernel to read. The cursor does not
   * move.
   */
  ahead(maxBytes: number): Uint8Array {
    const { buffer, byteOffset, length } = this.bytes;
    const from = Math.min(this.position, length);
    return new Uint8Array(buffer, byteOffset + from, Math.min(maxBytes, length - from));
  }

  /** Moves the cursor past the whole lines that a kernel has read from `ahead`. */
  skip(lines: number, bytes: number): void {
    this.number += lines;
    this.position += bytes;
  }

  /** Loads the next chunk. Returns false at the end of the input. */
  async fill(): Promise<boolean> {
    const { done, value } = await this.blocks.next();
    if (!done) this.load(value);
    return !done;
  }

  /**
   * Returns the complete lines in the next `PREVIEW_BYTES`, without consuming them. The result does not depend on where
   * the chunks end.
   */
  async preview(): Promise<string> {
    const blocks = [this.bytes.subarray(this.position)];
    for (let size = blocks[0].length; size <= PREVIEW_BYTES; ) {
      // The last block is copied, because the source may reuse its buffer for the next chunk.
      blocks.push(Buffer.from(blocks.pop() as Buffer));
      const { done, value } = await this.blocks.next();
      if (done) break;
      size += value.length;
      blocks.push(value);
    }
    const ahead = blocks.length > 1 ? Buffer.concat(blocks) : blocks[0];
    this.load(ahead);
    return ahead.toString("latin1", 0, ahead.length > PREVIEW_BYTES ? ahead.lastIndexOf(LF, PREVIEW_BYTES) : undefined);
  }

  /** The length of the last line, if it has only blanks and no line end. Otherwise it is 0. */
  get danglingBlanks(): number {
    const last = this.terminated ? "" : this.bytes.toString("latin1", this.bytes.lastIndexOf(LF) + 1);
    return /^ *$/.test(last) ? last.length : 0;
  }

  /**
   * Moves to the next line, and loads chunks as needed. Use it in place of `next` and `fill` where speed does not
   * matter.
   */
  async advance(): Promise<boolean> {
    while (!this.next()) if (!(await this.fill())) return false;
    return true;
  }

  text(): string {
    return this.bytes.toString("latin1", this.start, this.end);
  }

  /** Returns whether the current line ends with CR LF. */
  endsWithReturn(): boolean {
    return this.bytes[this.position - 2] === CR;
  }

  /**
   * Yields all bytes after the current line without parsing them. The limits on input without a record do not apply.
   */
  async *rest(): Chunks {
    this.allowedLines = Infinity;
    yield Buffer.from(this.bytes.subarray(this.position));
    for await (const block of this.blocks) yield Buffer.from(block);
  }

  async close(): Promise<void> {
    await this.blocks.return(undefined);
  }

  private load(bytes: Buffer): void {
    this.bytes = bytes;
    this.position = this.start = this.end = 0;
  }

  private async *stopAtTruncation(chunks: Chunks): Chunks {
    try {
      yield* chunks;
    } catch (error) {
      if (!(error instanceof TruncatedStreamError)) throw error;
      this.truncated = true;
    }
  }

  /** Regroups chunks so that each ends at a line end. Only a line that spans two chunks is copied. */
  private async *wholeLines(chunks: Chunks): AsyncGenerator<Buffer> {
    let partial = EMPTY;
    for await (const bytes of chunks) {
      this.checkInputWithoutRecords();
      this.bytesRead += bytes.length;
      const chunk = asBuffer(bytes);
      const last = chunk.lastIndexOf(LF) + 1;
      if (last === 0) {
        partial = Buffer.concat([partial, chunk]);
        if (partial.length > MAX_LINE_BYTES) partial = withoutPadding(partial);
        this.checkLength(partial, this.number + 1);
        continue;
      }
      const first = partial.length > 0 ? chunk.indexOf(LF) + 1 : 0;
      if (first > 0) yield Buffer.concat([partial, chunk.subarray(0, first)]);
      if (last > first) yield chunk.subarray(first, last);
      partial = Buffer.from(chunk.subarray(last));
    }
    if (partial.length > 0) yield partial;
  }

  private checkInputWithoutRecords(): void {
    const place = { file: this.file, line: this.number };
    checkLimit("lines without a record", this.number - this.allowedLines, place);
    checkLimit("bytes without a record", this.bytesRead - this.allowedLines * ALLOWED_BYTES_PER_LINE, place);
  }

  private checkLength(line: Buffer, number: number): void {
    checkLimit("bytes in a line", line.length, { file: this.file, line: number });
  }
}

/**
 * Shortens each run of NUL bytes to one byte. Crashed loggers leave long runs, which must not count towards the length
 * of a line.
 */
function withoutPadding(bytes: Buffer): Buffer {
  return bytes.includes(0) ? Buffer.from(bytes.toString("latin1").replace(/\0+/g, "\0"), "latin1") : bytes;
}
