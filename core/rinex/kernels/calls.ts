// The kernels as functions of an epoch. Each copies to the desk and back, which within the cache costs next to nothing.
import { CELL_BYTES, Desk } from "./desk.ts";

/** What the kernels need of an epoch. */
export interface Rows {
  readonly count: number;
  readonly stride: number;
  readonly widths: Uint16Array;
  readonly satellites: Uint16Array;
  readonly values: Float64Array;
  readonly flags: Uint16Array;
}

/** The arcs of an epoch's rows: those of `row` are the bytes from `starts[row]` up to the next row's. */
export interface RowArcs {
  readonly bytes: Uint8Array;
  readonly starts: readonly number[];
  /** As in CRINEX 1.0, where a missing value has no flags. */
  readonly blankClearsFlags: boolean;
}

/** Lines of which a kernel may take the next few. */
export interface Unread {
  /** Up to this many of the next bytes. */
  ahead(most: number): Uint8Array;
  skip(lines: number, bytes: number): void;
}

/** So much text is offered at most, since all of it is copied even if the first line is refused. */
const MOST_OFFERED = 32 * 1024;
/** More than a cell takes on average as a difference and its flags. */
const COMPACT_CELL = 8;

/** By the numbers of kernels/expand.ts. */
const FAULTS = [
  undefined,
  "an arc of an order above 5",
  "a difference with no open arc",
  "a field that is no number",
  "a value too wide for RINEX",
  "more flags than values",
  "a flag that is no digit",
];

/** Fills the rows from the epoch's count up to `rows` for as long as their lines are sound. Returns how many. */
export function readNamedRows(lines: Unread, epoch: Rows, rows: number): number {
  const { count, stride } = epoch;
  const desk = deskWith(epoch, rows);
  const length = offer(desk, lines, (rows - count) * (16 * stride + 5));
  const taken = desk.run((kernels) => kernels.readNamedRows(length, count, rows, stride));
  epoch.satellites.set(desk.satellites.subarray(0, count + taken));
  takeCells(desk, epoch, count * stride, (count + taken) * stride);
  lines.skip(taken, desk.taken[0]);
  return taken;
}

/** Fills the cells from `first` on for as long as their lines are sound. Returns the first that is left. */
export function readWrappedRows(lines: Unread, epoch: Rows, first: number, perLine: number): number {
  const { count, stride } = epoch;
  const desk = Desk.for(count * stride);
  const length = offer(desk, lines, (count * stride - first) * 18);
  const taken = desk.run((kernels) => kernels.readWrappedRows(length, first, count * stride, stride, perLine));
  const perRow = Math.ceil(stride / perLine);
  const line = Math.floor(first / stride) * perRow + (first % stride) / perLine + taken;
  const end = Math.floor(line / perRow) * stride + (line % perRow) * perLine;
  takeCells(desk, epoch, first, end);
  lines.skip(taken, desk.taken[0]);
  return end;
}

/** As `readNamedRows`, for Hatanaka's lines. The satellites of those rows must be in place. */
export function expandRows(lines: Unread, epoch: Rows, rows: number, arcs: RowArcs): number {
  const { count, stride } = epoch;
  const desk = deskWith(epoch, rows);
  const length = offer(desk, lines, (rows - count) * (COMPACT_CELL * stride + 2));
  layArcs(desk, arcs, count, rows);
  const taken = desk.run((kernels) => kernels.expandRows(length, count, rows, stride, arcs.blankClearsFlags));
  takeArcs(desk, arcs, count, count + taken);
  takeCells(desk, epoch, count * stride, (count + taken) * stride);
  lines.skip(taken, desk.taken[0]);
  return taken;
}

/** Fills the epoch's next row from a line without its end, or returns what is wrong with the line. */
export function expandLine(line: Uint8Array, epoch: Rows, arcs: RowArcs): string | undefined {
  const { count, stride } = epoch;
  const desk = deskWith(epoch, count + 1, line.length);
  desk.text.set(line);
  layArcs(desk, arcs, count, count + 1);
  const fault = desk.run((kernels) => kernels.expandLine(line.length, count, stride, arcs.blankClearsFlags));
  takeArcs(desk, arcs, count, count + 1);
  takeCells(desk, epoch, count * stride, (count + 1) * stride);
  return FAULTS[fault];
}

/** The lines of values in versions 3 and 4. Like all that is printed, they are lent until the next call of a kernel. */
export function printNamedRows(epoch: Rows): Uint8Array {
  const desk = deskWithCells(epoch);
  const length = desk.run((kernels) => kernels.printNamedRows(epoch.count, epoch.stride));
  return desk.text.subarray(0, length);
}

export function printWrappedRows(epoch: Rows, perLine: number): Uint8Array {
  const desk = deskWithCells(epoch);
  const length = desk.run((kernels) => kernels.printWrappedRows(epoch.count, epoch.stride, perLine));
  return desk.text.subarray(0, length);
}

export function compactRows(epoch: Rows, arcs: RowArcs): Uint8Array {
  const desk = deskWithCells(epoch);
  layArcs(desk, arcs, 0, epoch.count);
  const length = desk.run((kernels) => kernels.compactRows(epoch.count, epoch.stride, arcs.blankClearsFlags));
  takeArcs(desk, arcs, 0, epoch.count);
  return desk.text.subarray(0, length);
}

function deskWith({ stride, widths, satellites }: Rows, rows: number, bytes = 0): Desk {
  const desk = Desk.for(Math.max(rows * stride, Math.ceil(bytes / CELL_BYTES)));
  desk.widths.set(widths);
  desk.satellites.set(satellites.subarray(0, rows));
  return desk;
}

function deskWithCells(epoch: Rows): Desk {
  const desk = deskWith(epoch, epoch.count);
  desk.values.set(epoch.values.subarray(0, epoch.count * epoch.stride));
  desk.flags.set(epoch.flags.subarray(0, epoch.count * epoch.stride));
  return desk;
}

function offer(desk: Desk, lines: Unread, bytes: number): number {
  const text = lines.ahead(Math.min(bytes, MOST_OFFERED));
  desk.text.set(text);
  return text.length;
}

function takeCells(desk: Desk, { values, flags }: Rows, first: number, end: number): void {
  values.set(desk.values.subarray(first, end), first);
  flags.set(desk.flags.subarray(first, end), first);
}

function layArcs(desk: Desk, { bytes, starts }: RowArcs, first: number, end: number): void {
  desk.arcs.set(bytes.subarray(starts[first], starts[end]));
}

function takeArcs(desk: Desk, { bytes, starts }: RowArcs, first: number, end: number): void {
  bytes.set(desk.arcs.subarray(0, starts[end] - starts[first]), starts[first]);
}
