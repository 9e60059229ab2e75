// A gzip file consists of one or more compressed streams. The format calls them members, and so does this file.
//
// This code reads the header and trailer of each member, and uses zlib only to inflate the data between them. Node's
// own gunzip is not used: it fails on extra bytes after the last member, which old transfer programs add, and then it
// does not deliver the end of the data.

import { crc32, createInflateRaw, type InflateRaw } from "node:zlib";
import { type Chunks, TruncatedStreamError } from "./source.ts";

const INPUT_SLICE_BYTES = 96 * 1024;
const CHUNK_BYTES = 512 * 1024;
const SMALL_CHUNK_BYTES = 16 * 1024;
const MAX_HEADER_TEXT_BYTES = 0xffff;

// The flag bits that mark the optional fields of a gzip header.
const HEADER_CHECKSUM = 2;
const EXTRA = 4;
const NAME = 8;
const COMMENT = 16;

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
      // The members of a file have similar sizes. Allocating a large buffer for a small member takes longer than
      // inflating it.
      chunkSize = size > SMALL_CHUNK_BYTES ? CHUNK_BYTES : SMALL_CHUNK_BYTES;
    }
    // Padding or text after the last member is harmless. Binary data there is treated as a member with a damaged start.
    const rest = await input.readUpTo(4096);
    if (rest.some((byte) => byte >= 0x80)) throw new Error("the data after a member is not gzip");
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

/** Skips a zero-terminated text field of the header. */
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

/**
 * Inflates the data of one member. It stays one slice ahead of the caller, so that zlib runs on another core while the
 * caller parses.
 */
async function* inflate(input: PushbackReader, chunkSize: number): Chunks {
  const raw = createInflateRaw({ chunkSize });
  const decoded: Uint8Array[] = [];
  let fail: (error: Error) => void;
  raw.on("data", (chunk: Uint8Array) => decoded.push(chunk)).on("error", (error) => fail(error));
  try {
    let slice: Uint8Array | undefined;
    let unused = 0;
    // zlib stops consuming input at the end of the member, so unused bytes show that the end has been reached.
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
      // The output of the first slice is yielded at once. Many callers need only the RINEX header, and then no second
      // slice has to be inflated.
      if (fed === slice.length) yield* decoded.splice(0);
    }
    // Each `read` emits buffered output as a `data` event, which adds it to `decoded`.
    while (raw.read() !== null);
    yield* decoded;
    if (!slice) throw new TruncatedStreamError();
    input.unread(slice.subarray(slice.length - unused));
  } finally {
    discard(raw);
  }
}

/**
 * Destroys an inflater and removes its listeners. zlib objects stay in memory until a full garbage collection, and the
 * listeners would keep the decoded chunks in memory just as long.
 */
function discard(raw: InflateRaw): void {
  raw.removeAllListeners("data").removeAllListeners("error");
  raw.on("error", () => {}).destroy();
}

/** Reads bytes from a stream of chunks, and lets the caller put back bytes that it did not need. */
class PushbackReader {
  private readonly chunks: AsyncIterator<Uint8Array>;
  private readonly pushedBack: Uint8Array[] = [];

  constructor(chunks: Chunks) {
    this.chunks = chunks[Symbol.asyncIterator]();
  }

  async next(maxBytes: number): Promise<Uint8Array | undefined> {
    const chunk: Uint8Array | undefined = this.pushedBack.pop() ?? (await this.chunks.next()).value;
    if (chunk && chunk.length > maxBytes) this.unread(chunk.subarray(maxBytes));
    return chunk?.subarray(0, maxBytes);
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
