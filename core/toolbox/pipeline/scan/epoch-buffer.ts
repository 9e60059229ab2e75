import { statSync } from "node:fs";
import type { Scratch } from "../../../rinex/input/scratch.ts";
import type { Source } from "../../../rinex/input/source.ts";
import { Epoch, type Epochs } from "../../../rinex/observation/epoch.ts";
import { retainedBytes } from "../../../rinex/observation/retained-bytes.ts";

/** Enough for a day of multi-system data at 30 s. Larger inputs are parsed a second time, so memory stays bounded. */
const MAX_CELLS = 4 * 2 ** 20;
/** A cell has 8 bytes for its value and 2 bytes for its flags. */
const BYTES_PER_CELL = 10;
/** The approximate heap size of an `Entry`, expressed in cells. */
const CELLS_PER_ENTRY = 25;

/**
 * The cells of all buffered epochs. In `flags`, the satellites of each epoch follow its cells. Only the pages that have
 * been written use physical memory.
 */
interface CellArrays {
  values: Float64Array;
  flags: Uint16Array;
}

type Entry = Pick<Epoch, "context" | "time" | "flag" | "clock" | "line" | "before" | "after" | "count"> & {
  offset: number;
};

/**
 * Arrays from finished scans, kept for reuse. New arrays cost a full garbage collection and a page fault for each page,
 * which is a fifth of the time of a run.
 */
const spareArrays: CellArrays[] = [];
const SPARE_LIFETIME_MILLISECONDS = 10_000;
let expiry: NodeJS.Timeout | undefined;
let scanCount = 0;

function keepForReuse(arrays: CellArrays): void {
  spareArrays.push(arrays);
  clearTimeout(expiry);
  expiry = setTimeout(() => spareArrays.splice(0), SPARE_LIFETIME_MILLISECONDS).unref();
}

/**
 * Whether buffering is faster than parsing twice. The answer is no if the file sizes show that the data cannot fit. In
 * the first scan of a process, which must allocate new arrays, buffering is faster only if an input is compressed. Each
 * call counts as a scan.
 */
export function isWorthBuffering(sources: readonly Source[]): boolean {
  const bytes = sources.reduce((sum, { path }) => sum + (path ? statSync(path).size : 0), 0);
  const slowToRead = sources.some(({ name }) => /\.(gz|Z|bz2)$/i.test(name));
  // One observation takes 16 characters in a RINEX file.
  return (scanCount++ > 0 || slowToRead) && bytes <= 16 * MAX_CELLS;
}

/**
 * Keeps the scanned epochs in memory, so that the write pass need not parse the inputs again. If the epochs do not all
 * fit, the buffer drops all of them.
 */
export class EpochBuffer {
  private readonly entriesByInput = new Map<object, Entry[]>();
  private arrays?: CellArrays;
  private used = 0;

  /** The buffer is released when the scratch folder is removed. */
  constructor(scratch: Scratch) {
    this.arrays = spareArrays.pop() ?? { values: new Float64Array(MAX_CELLS), flags: new Uint16Array(MAX_CELLS) };
    scratch.onRemove(() => {
      if (this.arrays) keepForReuse(this.arrays);
      this.stop();
    });
  }

  /** Passes the epochs through, and stores a copy of each. */
  async *record(input: object, epochs: Epochs): Epochs {
    const entries: Entry[] = [];
    if (this.arrays) this.entriesByInput.set(input, entries);
    for await (const batch of epochs) yield this.arrays ? this.recordBatch(batch, entries) : batch;
  }

  /** Returns the stored epochs of an input, or undefined if they were not kept. */
  replay(input: object): Epochs | undefined {
    const entries = this.entriesByInput.get(input);
    return entries && inOneBatch(this.load(entries));
  }

  private *recordBatch(batch: Iterable<Epoch>, entries: Entry[]): Iterable<Epoch> {
    for (const epoch of batch) {
      if (this.arrays) this.store(epoch, this.arrays, entries);
      yield epoch;
    }
  }

  private store(epoch: Epoch, { values, flags }: CellArrays, entries: Entry[]): void {
    const { context, time, flag, clock, line, before, after, count, stride } = epoch;
    const offset = this.used;
    const cells = count * stride;
    this.used += cells + count + CELLS_PER_ENTRY;
    this.used += Math.ceil(retainedBytes(epoch, entries.at(-1)?.context) / BYTES_PER_CELL);
    if (this.used > MAX_CELLS) {
      entries.length = 0;
      this.stop();
      return;
    }
    values.set(epoch.values.subarray(0, cells), offset);
    flags.set(epoch.flags.subarray(0, cells), offset);
    flags.set(epoch.satellites.subarray(0, count), offset + cells);
    entries.push({ context, time, flag, clock, line, before, after, count, offset });
  }

  /** Yields copies, because later steps change an epoch in place and a plan can be replayed more than once. */
  private *load(entries: readonly Entry[]): Iterable<Epoch> {
    let epoch: Epoch | undefined;
    for (const { context, time, flag, clock, line, before, after, count, offset } of entries) {
      if (!this.arrays) throw new Error("the epoch buffer was released while its epochs were being replayed");
      const { values, flags } = this.arrays;
      epoch ??= new Epoch(context);
      epoch.reset(context, time, flag, clock, line);
      epoch.before = before;
      epoch.after = after;
      epoch.reserve(count);
      epoch.count = count;
      const end = offset + count * epoch.stride;
      epoch.values.set(values.subarray(offset, end));
      epoch.flags.set(flags.subarray(offset, end));
      epoch.satellites.set(flags.subarray(end, end + count));
      yield epoch;
    }
  }

  private stop(): void {
    this.arrays = undefined;
    this.entriesByInput.clear();
  }
}

async function* inOneBatch(batch: Iterable<Epoch>): Epochs {
  yield batch;
}
