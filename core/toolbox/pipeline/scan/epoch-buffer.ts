import { statSync } from "node:fs";
import type { Scratch } from "../../../rinex/input/scratch.ts";
import type { Source } from "../../../rinex/input/source.ts";
import { Epoch, type Epochs } from "../../../rinex/observation/epoch.ts";
import { retainedBytes } from "../../../rinex/observation/retained-bytes.ts";

/** A multi-system day at 30 s fits. More is read from its source a second time, so memory stays bounded. */
const MAX_CELLS = 4 * 2 ** 20;
const BYTES_PER_CELL = 10;
/** About what the heap takes for an entry, counted in cells. */
const CELLS_PER_ENTRY = 25;

/** Each epoch's satellites stand in `flags` after its cells. Only the pages that are written take memory. */
interface CellArrays {
  values: Float64Array;
  flags: Uint16Array;
}

type Entry = Pick<Epoch, "context" | "time" | "flag" | "clock" | "line" | "before" | "after" | "count"> & {
  offset: number;
};

/** Reels of finished work. A new one costs a full garbage collection and a fault for each page: a fifth of a run. */
const spareArrays: CellArrays[] = [];
const SPARE_LIFETIME_MILLISECONDS = 10_000;
let expiry: NodeJS.Timeout | undefined;
let scanCount = 0;

function keepForReuse(arrays: CellArrays): void {
  spareArrays.push(arrays);
  clearTimeout(expiry);
  expiry = setTimeout(() => spareArrays.splice(0), SPARE_LIFETIME_MILLISECONDS).unref();
}

/** Not for files too large to fit even as text, nor for a process's first work where reading again beats a new reel. */
export function isWorthBuffering(sources: readonly Source[]): boolean {
  const bytes = sources.reduce((sum, { path }) => sum + (path ? statSync(path).size : 0), 0);
  const slowToRead = sources.some(({ name }) => /\.(gz|Z|bz2)$/i.test(name));
  return (scanCount++ > 0 || slowToRead) && bytes <= 16 * MAX_CELLS;
}

/** Keeps the epochs of a survey's inputs while they fit, so that the write pass need not parse again. */
export class EpochBuffer {
  private readonly entriesByInput = new Map<object, Entry[]>();
  private arrays?: CellArrays;
  private used = 0;

  /** The tape lasts as long as the scratch folder. */
  constructor(scratch: Scratch) {
    this.arrays = spareArrays.pop() ?? { values: new Float64Array(MAX_CELLS), flags: new Uint16Array(MAX_CELLS) };
    scratch.onRemove(() => {
      if (this.arrays) keepForReuse(this.arrays);
      this.stop();
    });
  }

  async *record(input: object, epochs: Epochs): Epochs {
    const entries: Entry[] = [];
    if (this.arrays) this.entriesByInput.set(input, entries);
    for await (const batch of epochs) yield this.arrays ? this.recordBatch(batch, entries) : batch;
  }

  /** Undefined if the input's epochs were not kept. */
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

  /** Copies, since later steps change an epoch in place and a plan can be replayed more than once. */
  private *load(entries: readonly Entry[]): Iterable<Epoch> {
    let epoch: Epoch | undefined;
    for (const { context, time, flag, clock, line, before, after, count, offset } of entries) {
      if (!this.arrays) throw new Error("the work was ended while its epochs were being replayed");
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
