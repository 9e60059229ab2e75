import { Epoch, type Epochs } from "../../rinex/observation/epoch.ts";

/** A multi-system day at 30 s fits. More is read from its source a second time, so memory stays bounded. */
const BUDGET_BYTES = 40 * 2 ** 20;
const FIRST_SLAB_CELLS = 4096;
const SLAB_CELLS = 256 * 1024;
const BYTES_PER_CELL = 10;
/** About what the heap takes for an entry, and for each line of its events. */
const BYTES_PER_ENTRY = 250;

/** Each epoch's satellites stand in `flags` after its cells. */
interface Slab {
  values: Float64Array;
  flags: Uint16Array;
  used: number;
}

type Entry = Pick<Epoch, "context" | "time" | "flag" | "clock" | "line" | "before" | "after" | "count"> & {
  slab: Slab;
  at: number;
};

/** Keeps the epochs of a survey's inputs while they fit the budget, so that the write pass need not parse again. */
export class Recording {
  private readonly takes = new Map<object, Entry[]>();
  private slab?: Slab;
  private bytes = 0;

  async *record(input: object, epochs: Epochs): Epochs {
    this.takes.set(input, []);
    for await (const batch of epochs) yield this.recordBatch(input, batch);
  }

  /** Undefined if the input's epochs were not kept. */
  replay(input: object): Epochs | undefined {
    const entries = this.bytes <= BUDGET_BYTES ? this.takes.get(input) : undefined;
    return entries && inOneBatch(load(entries));
  }

  private *recordBatch(input: object, batch: Iterable<Epoch>): Iterable<Epoch> {
    for (const epoch of batch) {
      if (this.bytes <= BUDGET_BYTES) this.takes.get(input)?.push(this.store(epoch));
      else if (this.slab) this.giveUp();
      yield epoch;
    }
  }

  private store(epoch: Epoch): Entry {
    const { context, time, flag, clock, line, before, after, count, stride } = epoch;
    const cells = count * stride;
    const slab = this.slabWithRoom(cells + count);
    const at = slab.used;
    slab.values.set(epoch.values.subarray(0, cells), at);
    slab.flags.set(epoch.flags.subarray(0, cells), at);
    slab.flags.set(epoch.satellites.subarray(0, count), at + cells);
    slab.used += cells + count;
    this.bytes += BYTES_PER_ENTRY;
    if (before.length + after.length > 0) {
      for (const { records, slips } of [...before, ...after])
        this.bytes += BYTES_PER_ENTRY * (records.length + 1) + BYTES_PER_CELL * (slips?.values.length ?? 0);
    }
    return { context, time, flag, clock, line, before, after, count, slab, at };
  }

  private slabWithRoom(cells: number): Slab {
    if (this.slab && this.slab.used + cells <= this.slab.values.length) return this.slab;
    const size = Math.max(cells, this.slab ? Math.min(SLAB_CELLS, 4 * this.slab.values.length) : FIRST_SLAB_CELLS);
    this.bytes += size * BYTES_PER_CELL;
    this.slab = { values: new Float64Array(size), flags: new Uint16Array(size), used: 0 };
    return this.slab;
  }

  private giveUp(): void {
    this.takes.clear();
    this.slab = undefined;
  }
}

async function* inOneBatch(batch: Iterable<Epoch>): Epochs {
  yield batch;
}

/** Copies, since later steps change an epoch in place and a plan can be replayed more than once. */
function* load(entries: readonly Entry[]): Iterable<Epoch> {
  let epoch: Epoch | undefined;
  for (const { context, time, flag, clock, line, before, after, count, slab, at } of entries) {
    epoch ??= new Epoch(context);
    epoch.reset(context, time, flag, clock, line);
    epoch.before = before;
    epoch.after = after;
    epoch.reserve(count);
    epoch.count = count;
    const end = at + count * epoch.stride;
    epoch.values.set(slab.values.subarray(at, end));
    epoch.flags.set(slab.flags.subarray(at, end));
    epoch.satellites.set(slab.flags.subarray(end, end + count));
    yield epoch;
  }
}
