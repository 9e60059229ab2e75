import { checkLimit } from "../../rinex/limits.ts";
import { type Context, type Epoch, NO_EVENTS } from "../../rinex/observation/epoch.ts";
import { retainedBytes } from "../../rinex/observation/retained-bytes.ts";

const COLUMN = { seconds: 0, picoseconds: 1, flag: 2, clock: 3, line: 4, count: 5, offset: 6, context: 7 };
const COLUMN_COUNT = 8;
const ROWS_IN_BLOCK = 4096;
/** The memory that one row counts for, including the memory that sorting it needs. */
const BYTES_PER_ROW = 80;

/**
 * Stores everything about each epoch except its cells (satellites, values and flags), as one row of numbers. An object
 * for each epoch would take four times the memory.
 */
export class EpochTable {
  length = 0;
  readonly contexts: Context[] = [];
  private readonly blocks: Float64Array[] = [];
  private readonly events = new Map<number, Pick<Epoch, "before" | "after">>();
  private bytes = 0;

  /** Adds a row for an epoch whose cells are stored at the byte `offset` of the scratch file. */
  add(epoch: Epoch, offset: number): void {
    const { context, time, flag, clock, line, count, before, after } = epoch;
    const previous = this.contexts.at(-1);
    this.bytes += BYTES_PER_ROW + retainedBytes(epoch, previous);
    checkLimit("memory for sorting", this.bytes, { file: context.file, line });

    if (context !== previous) this.contexts.push(context);
    if (before.length + after.length > 0) this.events.set(this.length, { before, after });
    const inBlock = this.length++ % ROWS_IN_BLOCK;
    if (inBlock === 0) this.blocks.push(new Float64Array(ROWS_IN_BLOCK * COLUMN_COUNT));
    const row = [time.seconds, time.picoseconds, flag, clock, line, count, offset, this.contexts.length - 1];
    this.blocks[this.blocks.length - 1].set(row, inBlock * COLUMN_COUNT);
  }

  compareTimes(one: number, other: number): number {
    return (
      this.get(one, COLUMN.seconds) - this.get(other, COLUMN.seconds) ||
      this.get(one, COLUMN.picoseconds) - this.get(other, COLUMN.picoseconds)
    );
  }

  /**
   * Restores a row into `epoch` and reserves space for its cells. Returns the offset of the cells in the scratch file.
   */
  restore(row: number, epoch: Epoch): number {
    const context = this.contexts[this.get(row, COLUMN.context)];
    const time = { seconds: this.get(row, COLUMN.seconds), picoseconds: this.get(row, COLUMN.picoseconds) };
    epoch.reset(context, time, this.get(row, COLUMN.flag), this.get(row, COLUMN.clock), this.get(row, COLUMN.line));
    const events = this.events.get(row);
    epoch.before = events?.before ?? NO_EVENTS;
    epoch.after = events?.after ?? NO_EVENTS;
    epoch.reserve(this.get(row, COLUMN.count));
    epoch.count = this.get(row, COLUMN.count);
    return this.get(row, COLUMN.offset);
  }

  private get(row: number, column: number): number {
    return this.blocks[Math.floor(row / ROWS_IN_BLOCK)][(row % ROWS_IN_BLOCK) * COLUMN_COUNT + column];
  }
}
