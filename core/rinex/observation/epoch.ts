import type { Header, HeaderRecord } from "../header/header.ts";
import type { Satellite } from "../satellite.ts";
import type { Time } from "../time.ts";
import type { Layout } from "./layout.ts";

/** The file, header and layout that apply to an epoch. `header` includes the changes of all earlier events. */
export interface Context {
  readonly file: string;
  readonly header: Header;
  /** The header as it was read, without the changes of events. In concatenated files it is the most recent header. */
  readonly opening: Header;
  readonly layout: Layout;
}

/**
 * An event, which is a record with an epoch flag from 2 to 6. Flag 6 has cycle `slips`, and the others have header
 * `records`.
 */
export interface Event {
  readonly flag: number;
  readonly time?: Time;
  readonly records: readonly HeaderRecord[];
  readonly slips?: Epoch;
}

export const NO_EVENTS: readonly Event[] = [];
/** The character code of a blank. */
export const BLANK = 32;
/** The flags of a cell whose loss-of-lock indicator (LLI) and signal strength indicator (SSI) are both blank. */
export const NO_FLAGS = 0x2020;
/** The range of values, in thousandths, that fits the 14 columns of an observation. */
export const MAX_VALUE = 9_999_999_999_999;
export const MIN_VALUE = -999_999_999_999;

/**
 * Converts a stored value to the observation in its real unit. A single division of two exact integers gives the
 * floating-point number that is nearest to the decimal value, so the result prints with the original digits.
 */
export function unscaledValue(thousandths: number, factor: number): number {
  return thousandths / (1000 * factor);
}

/** Converts the flag character in the low byte to a number. A blank gives 0. */
export function flagDigit(flags: number): number {
  return flags & 15;
}

/**
 * One epoch of observations, stored as a table with one row for each satellite. A cell is one observation with its two
 * flags. The cells of row `row` start at the index `row * stride`, in the order of the columns of the satellite's
 * system.
 *
 * Readers reuse the same few objects, so a caller that keeps an epoch must copy it.
 */
export class Epoch {
  context: Context;
  time: Time = { seconds: 0, picoseconds: 0 };
  /** The epoch flag: 0, or 1 after a power failure, or 6 in the `slips` of an event. */
  flag = 0;
  /** The receiver's clock offset in picoseconds, or NaN. */
  clock = NaN;
  /** The number of the epoch's first line in its file. */
  line = 0;
  /**
   * The events before and after this epoch. They are attached to an epoch so that sorting, selecting and splicing keep
   * them in place.
   */
  before = NO_EVENTS;
  after = NO_EVENTS;
  /** The number of satellites. The arrays can be longer than needed. */
  count = 0;
  /** The number of cells that each row occupies. */
  stride = 0;
  satellites = new Uint16Array(0);
  /** The value of each cell in integer thousandths, or NaN for a blank. */
  values = new Float64Array(0);
  /** The flags of each cell: the character code of the LLI in the low byte, and of the SSI in the high byte. */
  flags = new Uint16Array(0);

  constructor(context: Context) {
    this.context = context;
  }

  reset(context: Context, time: Time, flag: number, clock: number, line: number): void {
    this.context = context;
    this.time = time;
    this.flag = flag;
    this.clock = clock;
    this.line = line;
    this.before = this.after = NO_EVENTS;
    this.count = 0;
    this.stride = context.layout.stride;
  }

  /**
   * Adds a row for a satellite, and returns the index of its first cell. The cells are not cleared, so the caller must
   * fill them.
   */
  add(satellite: Satellite): number {
    this.reserve(this.count + 1);
    this.satellites[this.count] = satellite;
    return this.count++ * this.stride;
  }

  /** Enlarges the arrays, if necessary, so that they have room for `rows` rows. Their contents are kept. */
  reserve(rows: number): void {
    if (rows <= this.satellites.length && rows * this.stride <= this.values.length) return;
    const capacity = Math.max(rows * 2, this.satellites.length);
    const cells = Math.max(capacity * this.stride, this.values.length);
    const { satellites, values, flags } = this;
    this.satellites = new Uint16Array(capacity);
    this.values = new Float64Array(cells);
    this.flags = new Uint16Array(cells);
    this.satellites.set(satellites);
    this.values.set(values);
    this.flags.set(flags);
  }

  get widths(): Uint16Array {
    return this.context.layout.widths;
  }

  /** Returns the number of columns of a satellite's system. */
  width(satellite: Satellite): number {
    return this.context.layout.columns[(satellite / 100) | 0].length;
  }

  /** Returns whether the first `rows` satellites are exactly `others`, in the same order. */
  hasSatellites(others: Uint16Array, rows = this.count): boolean {
    const { satellites } = this;
    if (others.length !== rows) return false;
    for (let row = 0; row < rows; row++) if (satellites[row] !== others[row]) return false;
    return true;
  }

  /** Returns the row of a satellite, or -1 if the epoch does not have it. */
  rowOf(satellite: Satellite): number {
    for (let row = 0; row < this.count; row++) if (this.satellites[row] === satellite) return row;
    return -1;
  }

  moveRow(from: number, to: number): void {
    const { stride } = this;
    this.satellites[to] = this.satellites[from];
    this.values.copyWithin(to * stride, from * stride, (from + 1) * stride);
    this.flags.copyWithin(to * stride, from * stride, (from + 1) * stride);
  }

  copyFrom(other: Epoch): this {
    this.reset(other.context, other.time, other.flag, other.clock, other.line);
    this.before = other.before;
    this.after = other.after;
    this.reserve(other.count);
    this.count = other.count;
    this.satellites.set(other.satellites.subarray(0, other.count));
    this.values.set(other.values.subarray(0, other.count * other.stride));
    this.flags.set(other.flags.subarray(0, other.count * other.stride));
    return this;
  }

  clone(): Epoch {
    return new Epoch(this.context).copyFrom(this);
  }
}

/**
 * A stream of epochs in batches, with one batch for each chunk of input, so that there is no `await` for each epoch. A
 * caller must read each batch to its end before it requests the next.
 */
export type Epochs = AsyncIterable<Iterable<Epoch>>;
