import { checkLimit, LIMITS } from "../limits.ts";
import { decompress } from "./decompress.ts";
import { normalizeText } from "./encoding.ts";
import { asBuffer, type Chunks, type Source, TruncatedStreamError } from "./source.ts";

const LF = 10;
const CR = 13;
const BLANK = 32;
const DOS_END = 0x1a;
const MAX_LINE_BYTES = LIMITS["bytes in a line"];
const PREVIEW_BYTES = 32 * 1024;
/** More than the lines of a record have on average, in any version. */
const ALLOWED_BYTES_PER_LINE = 200;
const EMPTY: Buffer = Buffer.alloc(0);

/**
 * A cursor over the lines of a source, unpacked. The current line is `bytes` from `start` to `end`, less its
 * trailing blanks. `next` is synchronous; when it has run out, `fill` awaits another chunk.
 */
export class Lines {
  readonly file: string;
  bytes = EMPTY;
  start = 0;
  end = 0;
  number = 0;
  /** False for a last line that has no line end, and so may be cut. */
  terminated = true;
  /** Whether the compressed stream ended early. Known from the last line on. */
  truncated = false;
  /** How many lines the records so far can account for. The limits are on all beyond that. */
  allowedLines = 0;
  private position = 0;
  private bytesRead = 0;
  private readonly blocks: AsyncGenerator<Buffer>;

  constructor(source: Source) {
    this.file = source.name;
    this.blocks = this.wholeLines(normalizeText(this.stopAtTruncation(decompress(source.open(true), source.name))));
  }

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

  /** Up to this many of the bytes after the current line, for a kernel to read. */
  ahead(most: number): Uint8Array {
    const { buffer, byteOffset, length } = this.bytes;
    const from = Math.min(this.position, length);
    return new Uint8Array(buffer, byteOffset + from, Math.min(most, length - from));
  }

  /** Passes over whole lines that a kernel has read. */
  skip(lines: number, bytes: number): void {
    this.number += lines;
    this.position += bytes;
  }

  async fill(): Promise<boolean> {
    const { done, value } = await this.blocks.next();
    if (!done) this.load(value);
    return !done;
  }

  /** The whole lines among the next bytes, however the chunks break. They are still to be read. */
  async preview(): Promise<string> {
    const blocks = [this.bytes.subarray(this.position)];
    for (let size = blocks[0].length; size <= PREVIEW_BYTES; ) {
      blocks.push(Buffer.from(blocks.pop() as Buffer)); // It is only lent.
      const { done, value } = await this.blocks.next();
      if (done) break;
      size += value.length;
      blocks.push(value);
    }
    const ahead = blocks.length > 1 ? Buffer.concat(blocks) : blocks[0];
    this.load(ahead);
    return ahead.toString("latin1", 0, ahead.length > PREVIEW_BYTES ? ahead.lastIndexOf(LF, PREVIEW_BYTES) : undefined);
  }

  /** The number of blanks, where they are all there is of a last line without its line end. */
  get danglingBlanks(): number {
    const last = this.terminated ? "" : this.bytes.toString("latin1", this.bytes.lastIndexOf(LF) + 1);
    return /^ *$/.test(last) ? last.length : 0;
  }

  /** `next`, for where speed does not matter. */
  async advance(): Promise<boolean> {
    while (!this.next()) if (!(await this.fill())) return false;
    return true;
  }

  text(): string {
    return this.bytes.toString("latin1", this.start, this.end);
  }

  endsWithReturn(): boolean {
    return this.bytes[this.position - 2] === CR;
  }

  /** All bytes after the current line, untouched. */
  async *rest(): Chunks {
    this.allowedLines = Infinity;
    yield Buffer.from(this.bytes.subarray(this.position));
    for await (const lent of this.blocks) yield Buffer.from(lent);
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

  /** Regroups chunks to end at line ends. Only a line that straddles two chunks is copied. */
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

/** Crashed loggers leave long runs of NUL, which are no text and do not count towards a line's length. */
function withoutPadding(bytes: Buffer): Buffer {
  return bytes.includes(0) ? Buffer.from(bytes.toString("latin1").replace(/\0+/g, "\0"), "latin1") : bytes;
}
