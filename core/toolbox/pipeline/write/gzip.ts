// One gzip member, of blocks that are deflated side by side. Each is given the text before it as its dictionary, so
// hardly a match is lost. Blocks lie at fixed offsets: the bytes depend on the content alone, whatever the cores.
import { once } from "node:events";
import type { Target } from "./target.ts";

/** Level 6 would take three times as long for 4 % of size. */
const LEVEL = 4;
const BLOCK = 256 * 1024;
/** How far back deflate can refer. */
const WINDOW = 32 * 1024;
/** Of Node's four threads for such work, this leaves one to read and inflate. */
const MOST_AT_ONCE = 3;
/** Deflate, with no name and no time, as written on Unix. */
const HEAD = [0x1f, 0x8b, 8, 0, 0, 0, 0, 0, 0, 3];

interface Deflating {
  chunks: Array<Buffer<ArrayBuffer>>;
  done: Promise<unknown>;
}

/** Memory for a window and a block. It is used again, as fresh memory piles up until the next full collection. */
const spare: Buffer[] = [];
const takeMemory = (): Buffer => spare.pop() ?? Buffer.allocUnsafeSlow(WINDOW + BLOCK);

export async function gzipped(target: Target): Promise<Target> {
  const { constants, crc32, createDeflateRaw } = await import("node:zlib");
  const deflating: Deflating[] = [{ chunks: [Buffer.from(Uint8Array.from(HEAD).buffer)], done: Promise.resolve() }];
  let memory = takeMemory();
  let filled = 0;
  let size = 0;
  let checksum = 0;

  /** Starts on the block that has been filled. All but the last end on a byte, so that they can be joined. */
  function deflate(isLast: boolean): void {
    const own = memory;
    const block = own.subarray(WINDOW, WINDOW + filled);
    const deflater = createDeflateRaw({
      level: LEVEL,
      dictionary: size > 0 ? own.subarray(0, WINDOW) : undefined,
      finishFlush: isLast ? constants.Z_FINISH : constants.Z_SYNC_FLUSH,
      chunkSize: BLOCK / 2,
    });
    const chunks: Deflating["chunks"] = [];
    const done = once(deflater.on("data", (chunk: Buffer<ArrayBuffer>) => chunks.push(chunk)).end(block), "end");
    // A failure is reported when the block's turn comes.
    done.then(() => spare.length <= MOST_AT_ONCE && spare.push(own)).catch(() => {});
    deflating.push({ chunks, done });
    checksum = crc32(block, checksum);
    size += filled;
    filled = 0;
    if (isLast) return;
    memory = takeMemory();
    own.copy(memory, 0, BLOCK);
  }

  async function passOn(allBut: number): Promise<void> {
    for (const { chunks, done } of deflating.splice(0, deflating.length - allBut)) {
      await done;
      await target.write(drain(chunks));
    }
  }

  return {
    borrows: true,
    async write(chunk) {
      for (let at = 0; at < chunk.length; ) {
        if (filled === BLOCK) {
          await passOn(MOST_AT_ONCE - 1);
          deflate(false);
        }
        const part = chunk.subarray(at, at + BLOCK - filled);
        memory.set(part, WINDOW + filled);
        filled += part.length;
        at += part.length;
      }
    },
    async close() {
      deflate(true);
      await passOn(0);
      const tail = Buffer.alloc(8);
      tail.writeUInt32LE(checksum);
      tail.writeUInt32LE(size % 2 ** 32, 4);
      await target.write(tail);
      await target.close();
    },
    abandon: () => target.abandon(),
  };
}

/** Joins the chunks and takes their memory away, as zlib's objects would keep it until a full collection. */
function drain(chunks: Deflating["chunks"]): Uint8Array {
  const output = Buffer.concat(chunks);
  structuredClone(undefined, { transfer: [...new Set(chunks.map(({ buffer }) => buffer))] });
  return output;
}
