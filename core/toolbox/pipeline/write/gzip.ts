// Writes a single gzip member whose blocks are deflated in parallel. Each block gets the text before it as its
// dictionary, so the compression is almost as good as in one piece. The blocks start at fixed offsets, so the output
// bytes depend only on the content, and not on the number of cores.

import { once } from "node:events";
import type { Target } from "./target.ts";

/** Level 6 would take three times as long, and make the files only 4 % smaller. */
const COMPRESSION_LEVEL = 4;
const BLOCK_BYTES = 256 * 1024;
/** The longest distance over which deflate can refer to earlier text. */
const WINDOW_BYTES = 32 * 1024;
/** Node's thread pool has four threads. One stays free for reading and inflating the input. */
const MAX_PARALLEL_BLOCKS = 3;
/**
 * The gzip header for the method deflate, with no file name, no modification time, and Unix as the operating system.
 */
const GZIP_HEADER = [0x1f, 0x8b, 8, 0, 0, 0, 0, 0, 0, 3];

interface PendingBlock {
  chunks: Array<Buffer<ArrayBuffer>>;
  done: Promise<unknown>;
}

/**
 * Buffers for a window followed by a block. They are reused, as new ones would pile up until a full garbage collection.
 */
const spareBuffers: Buffer[] = [];
const acquireBuffer = (): Buffer => spareBuffers.pop() ?? Buffer.allocUnsafeSlow(WINDOW_BYTES + BLOCK_BYTES);

/** Returns a target that compresses its bytes and writes them to `target`. */
export async function gzipTarget(target: Target): Promise<Target> {
  const { constants, crc32, createDeflateRaw } = await import("node:zlib");
  const pending: PendingBlock[] = [
    { chunks: [Buffer.from(Uint8Array.from(GZIP_HEADER).buffer)], done: Promise.resolve() },
  ];
  let memory = acquireBuffer();
  let filled = 0;
  let size = 0;
  let checksum = 0;

  /**
   * Starts to deflate the filled block. Each block but the last ends on a byte boundary, so that blocks can be joined.
   */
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
    // An error is ignored here, because `flushBlocks` throws it when it awaits this block.
    done.then(() => spareBuffers.length <= MAX_PARALLEL_BLOCKS && spareBuffers.push(blockMemory)).catch(() => {});
    pending.push({ chunks, done });
    checksum = crc32(block, checksum);
    size += filled;
    filled = 0;
    if (isLast) return;
    memory = acquireBuffer();
    // The end of this block becomes the dictionary of the next block.
    blockMemory.copy(memory, 0, BLOCK_BYTES);
  }

  /** Writes the oldest blocks in order, until only `keepPending` blocks are left. */
  async function flushBlocks(keepPending: number): Promise<void> {
    for (const { chunks, done } of pending.splice(0, pending.length - keepPending)) {
      await done;
      await target.write(concatAndDetach(chunks));
    }
  }

  return {
    allowsChunkReuse: true,
    async write(chunk) {
      for (let offset = 0; offset < chunk.length; ) {
        if (filled === BLOCK_BYTES) {
          await flushBlocks(MAX_PARALLEL_BLOCKS - 1);
          deflate(false);
        }
        const part = chunk.subarray(offset, offset + BLOCK_BYTES - filled);
        memory.set(part, WINDOW_BYTES + filled);
        filled += part.length;
        offset += part.length;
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

/**
 * Joins the chunks and detaches their buffers. Otherwise zlib's objects would keep them until a full garbage
 * collection.
 */
function concatAndDetach(chunks: PendingBlock["chunks"]): Uint8Array {
  const output = Buffer.concat(chunks);
  structuredClone(undefined, { transfer: [...new Set(chunks.map(({ buffer }) => buffer))] });
  return output;
}
