import { closeSync, openSync, readvSync, writevSync } from "node:fs";
import type { Note } from "../../rinex/findings.ts";
import { Epoch, type Epochs } from "../../rinex/observation/epoch.ts";
import { compare } from "../../rinex/time.ts";

/** All of an epoch but its cells, which lie in the spool at `offset`. */
type Entry = Pick<Epoch, "context" | "time" | "flag" | "clock" | "line" | "before" | "after" | "count"> & {
  offset: number;
  /** Whether it stood between an earlier and a later epoch. Of two with one time, that is the one to trust. */
  inSequence: boolean;
};

const BATCH = 256;

/** The epochs of a file that is out of order: spooled once, then read back sorted and unique. */
export class SortedEpochs {
  private readonly path: string;
  private readonly entries: Entry[] = [];

  private constructor(path: string) {
    this.path = path;
  }

  static async spool(epochs: Epochs, path: string): Promise<SortedEpochs> {
    const sorted = new SortedEpochs(path);
    const { entries } = sorted;
    const file = openSync(path, "w");
    try {
      let offset = 0;
      for await (const batch of epochs) {
        for (const epoch of batch) {
          const { context, time, flag, clock, line, before, after, count } = epoch;
          entries.push({ context, time, flag, clock, line, before, after, count, offset, inSequence: true });
          if (count > 0) offset += writevSync(file, cellsOf(epoch), offset);
        }
      }
    } finally {
      closeSync(file);
    }
    for (const [index, entry] of entries.entries()) {
      const [previous, next] = [entries[index - 1] ?? entry, entries[index + 1] ?? entry];
      entry.inSequence = compare(previous.time, entry.time) <= 0 && compare(entry.time, next.time) <= 0;
    }
    entries.sort((a, b) => compare(a.time, b.time) || Number(b.inSequence) - Number(a.inSequence));
    return sorted;
  }

  async *read(note: Note): Epochs {
    const { entries } = this;
    const file = openSync(this.path, "r");
    const [epoch, twin] = [new Epoch(entries[0].context), new Epoch(entries[0].context)];
    let next = 0;
    function* batch(): Iterable<Epoch> {
      for (const end = Math.min(entries.length, next + BATCH); next < end; ) {
        load(file, entries[next++], epoch);
        while (next < entries.length && compare(entries[next].time, epoch.time) === 0) {
          absorb(epoch, load(file, entries[next++], twin), note);
        }
        yield epoch;
      }
    }
    try {
      while (next < entries.length) yield batch();
    } finally {
      closeSync(file);
    }
  }
}

function cellsOf({ count, stride, satellites, values, flags }: Epoch): NodeJS.ArrayBufferView[] {
  return [satellites.subarray(0, count), values.subarray(0, count * stride), flags.subarray(0, count * stride)];
}

function load(file: number, entry: Entry, epoch: Epoch): Epoch {
  epoch.reset(entry.context, entry.time, entry.flag, entry.clock, entry.line);
  epoch.before = entry.before;
  epoch.after = entry.after;
  epoch.reserve(entry.count);
  epoch.count = entry.count;
  if (entry.count > 0) readvSync(file, cellsOf(epoch), entry.offset);
  return epoch;
}

/** Takes from a second epoch of the same time what the first lacks, unless the two contradict each other. */
function absorb(epoch: Epoch, twin: Epoch, note: Note): void {
  const { stride, context, time, line } = twin;
  const known = new Set(
    [...epoch.before, ...epoch.after].map(({ flag, time, records }) => JSON.stringify([flag, time, records])),
  );
  const events = [...twin.before, ...twin.after].filter(
    ({ flag, time, records }) => !known.has(JSON.stringify([flag, time, records])),
  );
  epoch.after = [...epoch.after, ...events];

  const rows = Array.from(twin.satellites.subarray(0, twin.count), (satellite, row) => ({
    satellite,
    row,
    own: epoch.rowOf(satellite),
  }));
  const contradicts = ({ satellite, row, own }: (typeof rows)[number]): boolean =>
    own >= 0 &&
    twin.values
      .subarray(row * stride, row * stride + twin.width(satellite))
      .some(
        (value, column) =>
          value && epoch.values[own * stride + column] && value !== epoch.values[own * stride + column],
      );
  const details = { file: context.file, line, time };
  if (context.layout.key !== epoch.context.layout.key || rows.some(contradicts)) {
    note("epoch-repeated", `the epoch repeats that of line ${epoch.line} with other values; left it out`, {
      ...details,
      dropped: 1,
    });
    return;
  }
  for (const { satellite, row, own } of rows) {
    const first = own < 0 ? epoch.add(satellite) : own * stride;
    for (let column = 0; column < twin.width(satellite); column++) {
      const cell = row * stride + column;
      if (own >= 0 && (epoch.values[first + column] || !twin.values[cell])) continue;
      epoch.values[first + column] = twin.values[cell];
      epoch.flags[first + column] = twin.flags[cell];
    }
  }
  note("epoch-repeated", `the epoch repeats that of line ${epoch.line}; joined the two`, details);
}
