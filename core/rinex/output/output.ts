const FIRST_CHUNK_BYTES = 32 * 1024;
const CHUNK_BYTES = 512 * 1024;

/** Gathers bytes into chunks. Writers `reserve`, fill `bytes` directly and move `length`. */
export class Output {
  bytes: Buffer;
  length = 0;
  private readonly full: Buffer[] = [];
  private readonly spare: Buffer[];

  /** Takes over the spare memory of an output that is finished. */
  constructor(finished?: Output) {
    this.spare = finished?.spare ?? [];
    this.bytes = this.spare.pop() ?? Buffer.allocUnsafeSlow(FIRST_CHUNK_BYTES);
  }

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

  /** One byte for each character. */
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

  takeFull(): Buffer[] {
    return this.full.splice(0);
  }

  /** Takes back a chunk that nobody needs any more, to fill its memory again. */
  recycle({ buffer }: Uint8Array): void {
    if (buffer.byteLength === CHUNK_BYTES) this.spare.push(Buffer.from(buffer));
  }

  /** All that is left. Nothing may be written afterwards. */
  takeAll(): Buffer[] {
    return [...this.takeFull(), this.bytes.subarray(0, this.length)];
  }
}
