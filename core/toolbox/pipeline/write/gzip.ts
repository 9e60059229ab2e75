// One gzip member, of blocks that are deflated side by side. Each is given the text before it as its dictionary, so
// hardly a match is lost. Blocks lie at fixed offsets: the bytes depend on the content alone, whatever the cores.
import { once } from "node:events";
import type { Target } from "./target.ts";

/** Level 6 would take three times as long for 4 % of size. */
const COMPRESSION_LEVEL = 4;
const BLOCK_BYTES = 256 * 1024;
/** How far back deflate can refer. */
const WINDOW_BYTES = 32 * 1024;
/** Of Node's four threads for such work, this leaves one to read and inflate. */
const MAX_PARALLEL_BLOCKS = 3;
/** Deflate, with no name and no time, as written on Unix. */
const GZIP_HEADER = [0x1f, 0x8b, 8, 0, 0, 0, 0, 0, 0, 3];

interface PendingBlock {
  chunks: Array<Buffer<ArrayBuffer>>;
  done: Promise<unknown>;
}

/** Memory for a window and a block. It is used again, as fresh memory piles up until the next full collection. */
const spareBuffers: Buffer[] = [];
const acquireBuffer = (): Buffer => spareBuffers.pop() ?? Buffer.allocUnsafeSlow(WINDOW_BYTES + BLOCK_BYTES);

export async function gzipTarget(target: Target): Promise<Target> {
  const { constants, crc32, createDeflateRaw } = await import("node:zlib");
  const pending: PendingBlock[] = [
    { chunks: [Buffer.from(Uint8Array.from(GZIP_HEADER).buffer)], done: Promise.resolve() },
  ];
  let memory = acquireBuffer();
  let filled = 0;
  let size = 0;
  let checksum = 0;

  /** Starts on the block that has been filled. All but the last end on a byte, so that they can be joined. */
  function deflate(isLast: boolean): void {
    const blockMemory = memory;
    const block = blockMemory.subarray(WINDOW_BYTES, WINDOW_BYTES + filled);
    const deflater = createDeflateRaw({
      level: COMPRESSION_LEVEL,
      dictionary: size > 0 ? blockMemory.subarray(0, WINDOW_BYTES) : undefined,
      finishFlush: isLast ? constants.Z_FINISH : constants.Z_SYNC_FLUSH,
      chunkSize: BLOCK_BYTES / 2,
    });
    const chunks: PendingBlock["chunks"] = [];
    const done = once(deflater.on("data", (chunk: Buffer<ArrayBuffer>) => chunks.push(chunk)).end(block), "end");
    // A failure is reported when the block's turn comes.
    done.then(() => spareBuffers.length <= MAX_PARALLEL_BLOCKS && spareBuffers.push(blockMemory)).catch(() => {});
    pending.push({ chunks, done });
    checksum = crc32(block, checksum);
    size += filled;
    filled = 0;
    if (isLast) return;
    memory = acquireBuffer();
    blockMemory.copy(memory, 0, BLOCK_BYTES);
  }

  async function flushBlocks(keepPending: number): Promise<void> {
    for (const { chunks, done } of pending.splice(0, pending.length - keepPending)) {
      await done;
      await target.write(concatAndRelease(chunks));
    }
  }

  return {
    releasesChunks: true,
    async write(chunk) {
      for (let at = 0; at < chunk.length; ) {
        if (filled === BLOCK_BYTES) {
          await flushBlocks(MAX_PARALLEL_BLOCKS - 1);
          deflate(false);
        }
        const part = chunk.subarray(at, at + BLOCK_BYTES - filled);
        memory.set(part, WINDOW_BYTES + filled);
        filled += part.length;
        at += part.length;
      }
    },
    async close() {
      deflate(true);
      await flushBlocks(0);
      const trailer = Buffer.alloc(8);
      trailer.writeUInt32LE(checksum);
      trailer.writeUInt32LE(size % 2 ** 32, 4);
      await target.write(trailer);
      await target.close();
    },
    abort: () => target.abort(),
  };
}

/** Joins the chunks and takes their memory away, as zlib's objects would keep it until a full collection. */
function concatAndRelease(chunks: PendingBlock["chunks"]): Uint8Array {
  const output = Buffer.concat(chunks);
  structuredClone(undefined, { transfer: [...new Set(chunks.map(({ buffer }) => buffer))] });
  return output;
}
