// zlib inflates; the frame around each member is read here. Node's own gunzip fails on bytes after the last member,
// which old transfer programs add, and then withholds the end of the data.
import { crc32, createInflateRaw, type InflateRaw } from "node:zlib";
import { type Chunks, TruncatedStreamError } from "./source.ts";

const INPUT_SLICE_BYTES = 96 * 1024;
const CHUNK_BYTES = 512 * 1024;
const SMALL_CHUNK_BYTES = 16 * 1024;
const MAX_HEADER_TEXT_BYTES = 0xffff;
const [HEADER_CHECKSUM, EXTRA, NAME, COMMENT] = [2, 4, 8, 16];

export async function* gunzip(chunks: Chunks, onStream: (unpacked: number) => void): Chunks {
  const input = new PushbackReader(chunks);
  let chunkSize = CHUNK_BYTES;
  try {
    while ((await input.readUpTo(3)).equals(Buffer.of(0x1f, 0x8b, 8))) {
      await skipHeader(input);
      let checksum = 0;
      let size = 0;
      for await (const chunk of inflate(input, chunkSize)) {
        checksum = crc32(chunk, checksum);
        size += chunk.length;
        yield chunk;
      }
      if ((await input.readExactly(8)).readUInt32LE() !== checksum) throw new Error("it does not match its checksum");
      onStream(size);
      // The members of a file are much alike, and a large buffer for each small one takes longer than its data.
      chunkSize = size > SMALL_CHUNK_BYTES ? CHUNK_BYTES : SMALL_CHUNK_BYTES;
    }
    // Padding and text are harmless. Binary data can only be a member whose start was damaged.
    const rest = await input.readUpTo(4096);
    if (rest.some((byte) => byte >= 0x80)) throw new Error("what follows a member is no gzip");
  } finally {
    await input.close();
  }
}

async function skipHeader(input: PushbackReader): Promise<void> {
  const [flags] = await input.readExactly(7);
  if (flags & EXTRA) await input.readExactly((await input.readExactly(2)).readUInt16LE());
  if (flags & NAME) await skipText(input);
  if (flags & COMMENT) await skipText(input);
  if (flags & HEADER_CHECKSUM) await input.readExactly(2);
}

async function skipText(input: PushbackReader): Promise<void> {
  for (let length = 0; length <= MAX_HEADER_TEXT_BYTES; ) {
    const bytes = await input.next(MAX_HEADER_TEXT_BYTES + 1 - length);
    if (!bytes) throw new TruncatedStreamError();
    const end = bytes.indexOf(0);
    if (end >= 0) return input.unread(bytes.subarray(end + 1));
    length += bytes.length;
  }
  throw new Error("its header has no end");
}

/** Works one slice ahead of the reader, so that zlib runs on the other core meanwhile. */
async function* inflate(input: PushbackReader, chunkSize: number): Chunks {
  const raw = createInflateRaw({ chunkSize });
  const decoded: Uint8Array[] = [];
  let fail: (error: Error) => void;
  raw.on("data", (chunk: Uint8Array) => decoded.push(chunk)).on("error", (error) => fail(error));
  try {
    let slice: Uint8Array | undefined;
    let unused = 0;
    for (let fed = 0; unused === 0; unused = fed - raw.bytesWritten) {
      slice = await input.next(fed === 0 ? INPUT_SLICE_BYTES / 8 : INPUT_SLICE_BYTES);
      if (!slice) break;
      fed += slice.length;
      const ready = decoded.splice(0);
      const written = new Promise<Error | null | undefined>((resolve) => {
        fail = resolve;
        raw.write(slice, resolve);
      });
      yield* ready;
      const error = await written;
      if (error) throw error;
      // Many readers want the header alone, and should not have the next slice inflated for nothing.
      if (fed === slice.length) yield* decoded.splice(0);
    }
    while (raw.read() !== null);
    yield* decoded;
    if (!slice) throw new TruncatedStreamError();
    input.unread(slice.subarray(slice.length - unused));
  } finally {
    discard(raw);
  }
}

/** zlib's objects last until a full collection, and their listeners would keep a reader's chunks as long. */
function discard(raw: InflateRaw): void {
  raw.removeAllListeners("data").removeAllListeners("error");
  raw.on("error", () => {}).destroy();
}

class PushbackReader {
  private readonly chunks: AsyncIterator<Uint8Array>;
  private readonly pushedBack: Uint8Array[] = [];

  constructor(chunks: Chunks) {
    this.chunks = chunks[Symbol.asyncIterator]();
  }

  async next(most: number): Promise<Uint8Array | undefined> {
    const chunk: Uint8Array | undefined = this.pushedBack.pop() ?? (await this.chunks.next()).value;
    if (chunk && chunk.length > most) this.unread(chunk.subarray(most));
    return chunk?.subarray(0, most);
  }

  unread(bytes: Uint8Array): void {
    if (bytes.length > 0) this.pushedBack.push(bytes);
  }

  async readUpTo(length: number): Promise<Buffer> {
    let bytes = Buffer.alloc(0);
    while (bytes.length < length) {
      const more = await this.next(length - bytes.length);
      if (!more) break;
      bytes = Buffer.concat([bytes, more]);
    }
    return bytes;
  }

  async readExactly(length: number): Promise<Buffer> {
    const bytes = await this.readUpTo(length);
    if (bytes.length < length) throw new TruncatedStreamError();
    return bytes;
  }

  async close(): Promise<void> {
    await this.chunks.return?.();
  }
}
