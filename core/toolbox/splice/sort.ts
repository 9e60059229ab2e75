import { closeSync, openSync, readvSync, writevSync } from "node:fs";
import type { FindingReporter } from "../../rinex/findings.ts";
import { Epoch, type Epochs } from "../../rinex/observation/epoch.ts";
import { EpochTable } from "./epoch-table.ts";

const EPOCHS_PER_BATCH = 256;

/**
 * Sorts the epochs of a file that is out of order. The cells are written once to a scratch file, and the rest of each
 * epoch stays in memory in an `EpochTable`. The epochs can then be read any number of times, sorted and without
 * duplicates.
 */
export class SortedEpochs {
  private readonly path: string;
  private readonly table: EpochTable;
  private readonly order: Uint32Array;

  private constructor(path: string, table: EpochTable) {
    this.path = path;
    this.table = table;
    this.order = sortRows(table);
  }

  /** Reads all epochs, and writes their cells to the scratch file at `path`. */
  static async spool(epochs: Epochs, path: string): Promise<SortedEpochs> {
    const table = new EpochTable();
    const file = openSync(path, "w");
    try {
      let offset = 0;
      for await (const batch of epochs) {
        for (const epoch of batch) {
          table.add(epoch, offset);
          if (epoch.count > 0) offset += writevSync(file, cellsOf(epoch), offset);
        }
      }
    } finally {
      closeSync(file);
    }
    return new SortedEpochs(path, table);
  }

  async *read(report: FindingReporter): Epochs {
    const { table, order } = this;
    const file = openSync(this.path, "r");
    const epoch = new Epoch(table.contexts[0]);
    const duplicate = new Epoch(table.contexts[0]);
    let next = 0;
    function loadNext(into: Epoch): Epoch {
      const offset = table.restore(order[next++], into);
      if (into.count > 0) readvSync(file, cellsOf(into), offset);
      return into;
    }
    function* batch(): Iterable<Epoch> {
      for (const end = Math.min(order.length, next + EPOCHS_PER_BATCH); next < end; ) {
        loadNext(epoch);
        while (next < order.length && table.compareTimes(order[next - 1], order[next]) === 0) {
          mergeDuplicate(epoch, loadNext(duplicate), report);
        }
        yield epoch;
      }
    }
    try {
      while (next < order.length) yield batch();
    } finally {
      closeSync(file);
    }
  }
}

/**
 * Returns the row numbers in order of time. If two epochs have the same time, the one that was in sequence with its
 * neighbours in the file comes first, because its time is more likely to be right.
 */
function sortRows(table: EpochTable): Uint32Array {
  const isInSequence = (row: number): boolean =>
    table.compareTimes(Math.max(0, row - 1), row) <= 0 &&
    table.compareTimes(row, Math.min(table.length - 1, row + 1)) <= 0;
  return new Uint32Array(table.length)
    .map((_, row) => row)
    .sort((a, b) => table.compareTimes(a, b) || Number(isInSequence(b)) - Number(isInSequence(a)));
}

function cellsOf({ count, stride, satellites, values, flags }: Epoch): NodeJS.ArrayBufferView[] {
  return [satellites.subarray(0, count), values.subarray(0, count * stride), flags.subarray(0, count * stride)];
}

/**
 * Adds to `epoch` the events and values that only `duplicate`, an epoch of the same time, has. If the two have
 * different layouts or contradicting values, only the events are added.
 */
function mergeDuplicate(epoch: Epoch, duplicate: Epoch, report: FindingReporter): void {
  const { stride, context, time, line } = duplicate;
  const known = new Set(
    [...epoch.before, ...epoch.after].map(({ flag, time, records }) => JSON.stringify([flag, time, records])),
  );
  const events = [...duplicate.before, ...duplicate.after].filter(
    ({ flag, time, records }) => !known.has(JSON.stringify([flag, time, records])),
  );
  epoch.after = [...epoch.after, ...events];

  const rows = Array.from(duplicate.satellites.subarray(0, duplicate.count), (satellite, row) => ({
    satellite,
    row,
    own: epoch.rowOf(satellite),
  }));
  const contradicts = ({ satellite, row, own }: (typeof rows)[number]): boolean =>
    own >= 0 &&
    duplicate.values
      .subarray(row * stride, row * stride + duplicate.width(satellite))
      .some(
        (value, column) =>
          value && epoch.values[own * stride + column] && value !== epoch.values[own * stride + column],
      );
  const details = { file: context.file, line, time };
  if (context.layout.key !== epoch.context.layout.key || rows.some(contradicts)) {
    report("epoch-repeated", `the epoch repeats that of line ${epoch.line} with other values; left it out`, {
      ...details,
      dropped: 1,
    });
    return;
  }
  for (const { satellite, row, own } of rows) {
    const first = own < 0 ? epoch.add(satellite) : own * stride;
    for (let column = 0; column < duplicate.width(satellite); column++) {
      const cell = row * stride + column;
      if (own >= 0 && (epoch.values[first + column] || !duplicate.values[cell])) continue;
      epoch.values[first + column] = duplicate.values[cell];
      epoch.flags[first + column] = duplicate.flags[cell];
    }
  }
  report("epoch-repeated", `the epoch repeats that of line ${epoch.line}; joined the two`, details);
}
