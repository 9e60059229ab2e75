const FIRST_CHUNK_BYTES = 32 * 1024;
const CHUNK_BYTES = 512 * 1024;

/**
 * Collects the bytes of an output file in chunks. A writer either calls `append`, `text` or `line`, or calls `reserve`,
 * writes into `bytes` directly and increases `length`.
 */
export class Output {
  /** The chunk that is being filled. */
  bytes: Buffer;
  /** The number of bytes that have been written to the current chunk. */
  length = 0;
  private readonly full: Buffer[] = [];
  private readonly spare: Buffer[];

  /** If `finished` is given, this output reuses the recycled chunks of that earlier output. */
  constructor(finished?: Output) {
    this.spare = finished?.spare ?? [];
    this.bytes = this.spare.pop() ?? Buffer.allocUnsafeSlow(FIRST_CHUNK_BYTES);
  }

  /** Ensures that `bytes` has room for `size` more bytes, and starts a new chunk if it does not. */
  reserve(size: number): void {
    if (this.length + size <= this.bytes.length) return;
    this.full.push(this.bytes.subarray(0, this.length));
    const capacity = Math.max(size, Math.min(CHUNK_BYTES, this.bytes.length * 4));
    this.bytes = (capacity <= CHUNK_BYTES && this.spare.pop()) || Buffer.allocUnsafeSlow(capacity);
    this.length = 0;
  }

  append(bytes: Uint8Array): void {
    this.reserve(bytes.length);
    this.bytes.set(bytes, this.length);
    this.length += bytes.length;
  }

  /** Appends a text as Latin-1, with one byte for each character. */
  text(text: string): void {
    this.reserve(text.length);
    this.length += this.bytes.write(text, this.length, "latin1");
  }

  line(text: string): void {
    this.text(`${text}\n`);
  }

  get hasFullChunks(): boolean {
    return this.full.length > 0;
  }

  /** Removes and returns the chunks that are full. */
  takeFull(): Buffer[] {
    return this.full.splice(0);
  }

  /** Accepts a chunk that the caller has finished with, so that its memory can be reused. */
  recycle({ buffer }: Uint8Array): void {
    if (buffer.byteLength === CHUNK_BYTES) this.spare.push(Buffer.from(buffer));
  }

  /** Returns all remaining chunks, including the partly filled one. Nothing may be written afterwards. */
  takeAll(): Buffer[] {
    return [...this.takeFull(), this.bytes.subarray(0, this.length)];
  }
}
