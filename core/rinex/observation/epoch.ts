import type { Header, HeaderRecord } from "../header/header.ts";
import type { Satellite } from "../satellite.ts";
import type { Time } from "../time.ts";
import type { Layout } from "./layout.ts";

/** The header in force at an epoch, with all changes that events made before it. */
export interface Context {
  readonly file: string;
  readonly header: Header;
  /** The header as it stood before any event. */
  readonly opening: Header;
  readonly layout: Layout;
}

/** A record with a flag from 2 to 6. Flag 6 has `slips`, the others have `records`. */
export interface Event {
  readonly flag: number;
  readonly time?: Time;
  readonly records: readonly HeaderRecord[];
  readonly slips?: Epoch;
}

export const NO_EVENTS: readonly Event[] = [];
export const BLANK = 32;
/** An LLI and an SSI, both blank. */
export const NO_FLAGS = 0x2020;
/** The range of thousandths that 14 columns hold. */
export const MAX_VALUE = 9_999_999_999_999;
export const MIN_VALUE = -999_999_999_999;

/** One division of two exact integers gives the number nearest to the decimal, so it prints with the same digits. */
export function unscaledValue(thousandths: number, factor: number): number {
  return thousandths / (1000 * factor);
}

/** The flag in the low byte as a number. Blank means the same as 0. */
export function flagDigit(flags: number): number {
  return flags & 15;
}

/**
 * One epoch of observations. Readers fill the same few objects over and over, so whoever keeps one must copy it.
 * Satellite `row` has its cells from `row * stride` on, in the order of its system's columns.
 */
export class Epoch {
  context: Context;
  time: Time = { seconds: 0, picoseconds: 0 };
  /** 0, or 1 after a power failure. */
  flag = 0;
  /** The receiver's clock offset in picoseconds, or NaN. */
  clock = NaN;
  line = 0;
  /** Events travel with their neighbouring epoch, so that sorting, cutting and splicing keep them in place. */
  before = NO_EVENTS;
  after = NO_EVENTS;
  count = 0;
  stride = 0;
  satellites = new Uint16Array(0);
  /** Integer thousandths, or NaN for a blank. */
  values = new Float64Array(0);
  /** The LLI's character in the low byte and the SSI's in the high one. */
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

  /** Makes room for one more satellite and returns its first cell. The cells hold whatever they held. */
  add(satellite: Satellite): number {
    this.reserve(this.count + 1);
    this.satellites[this.count] = satellite;
    return this.count++ * this.stride;
  }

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

  /** How many columns this satellite has. */
  width(satellite: Satellite): number {
    return this.context.layout.columns[(satellite / 100) | 0].length;
  }

  /** Whether its first `rows` satellites are just these, in this order. */
  hasSatellites(others: Uint16Array, rows = this.count): boolean {
    const { satellites } = this;
    if (others.length !== rows) return false;
    for (let row = 0; row < rows; row++) if (satellites[row] !== others[row]) return false;
    return true;
  }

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

/** Epochs in batches, one for each chunk of input: only the batches are awaited. Each must be read to its end. */
export type Epochs = AsyncIterable<Iterable<Epoch>>;
