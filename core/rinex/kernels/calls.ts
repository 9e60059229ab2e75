// The kernels as functions of an epoch. Each copies to the desk and back, which within the cache costs next to nothing.
import { KernelMemory, MAX_CELL_TEXT_BYTES } from "./memory.ts";

/** What the kernels need of an epoch. */
export interface EpochRows {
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
export interface UnreadLines {
  /** Up to this many of the next bytes. */
  ahead(maxBytes: number): Uint8Array;
  skip(lines: number, bytes: number): void;
}

/** So much text is offered at most, since all of it is copied even if the first line is refused. */
const MAX_INPUT_BYTES = 32 * 1024;
/** More than a cell takes on average as a difference and its flags. */
const COMPACT_CELL_BYTES = 8;

/** By the numbers of kernels/expand.ts. */
const EXPAND_ERRORS = [
  undefined,
  "an arc of an order above 5",
  "a difference with no open arc",
  "a field that is no number",
  "a value too wide for RINEX",
  "more flags than values",
  "a flag that is no digit",
];

/** Fills the rows from the epoch's count up to `rows` for as long as their lines are sound. Returns how many. */
export function readNamedRows(lines: UnreadLines, epoch: EpochRows, rows: number): number {
  const { count, stride } = epoch;
  const memory = prepareMemory(epoch, rows);
  const length = copyTextIn(memory, lines, (rows - count) * (16 * stride + 5));
  const rowsRead = memory.run((kernels) => kernels.readNamedRows(length, count, rows, stride));
  epoch.satellites.set(memory.satellites.subarray(0, count + rowsRead));
  copyCellsOut(memory, epoch, count * stride, (count + rowsRead) * stride);
  lines.skip(rowsRead, memory.bytesRead[0]);
  return rowsRead;
}

/** Fills the cells from `first` on for as long as their lines are sound. Returns the first that is left. */
export function readWrappedRows(lines: UnreadLines, epoch: EpochRows, first: number, perLine: number): number {
  const { count, stride } = epoch;
  const memory = KernelMemory.for(count * stride);
  const length = copyTextIn(memory, lines, (count * stride - first) * 18);
  const linesRead = memory.run((kernels) => kernels.readWrappedRows(length, first, count * stride, stride, perLine));
  const perRow = Math.ceil(stride / perLine);
  const line = Math.floor(first / stride) * perRow + (first % stride) / perLine + linesRead;
  const end = Math.floor(line / perRow) * stride + (line % perRow) * perLine;
  copyCellsOut(memory, epoch, first, end);
  lines.skip(linesRead, memory.bytesRead[0]);
  return end;
}

/** As `readNamedRows`, for Hatanaka's lines. The satellites of those rows must be in place. */
export function expandRows(lines: UnreadLines, epoch: EpochRows, rows: number, arcs: RowArcs): number {
  const { count, stride } = epoch;
  const memory = prepareMemory(epoch, rows);
  const length = copyTextIn(memory, lines, (rows - count) * (COMPACT_CELL_BYTES * stride + 2));
  copyArcsIn(memory, arcs, count, rows);
  const rowsRead = memory.run((kernels) => kernels.expandRows(length, count, rows, stride, arcs.blankClearsFlags));
  copyArcsOut(memory, arcs, count, count + rowsRead);
  copyCellsOut(memory, epoch, count * stride, (count + rowsRead) * stride);
  lines.skip(rowsRead, memory.bytesRead[0]);
  return rowsRead;
}

/** Fills the epoch's next row from a line without its end, or returns what is wrong with the line. */
export function expandLine(line: Uint8Array, epoch: EpochRows, arcs: RowArcs): string | undefined {
  const { count, stride } = epoch;
  const memory = prepareMemory(epoch, count + 1, line.length);
  memory.text.set(line);
  copyArcsIn(memory, arcs, count, count + 1);
  const errorCode = memory.run((kernels) => kernels.expandLine(line.length, count, stride, arcs.blankClearsFlags));
  copyArcsOut(memory, arcs, count, count + 1);
  copyCellsOut(memory, epoch, count * stride, (count + 1) * stride);
  return EXPAND_ERRORS[errorCode];
}

/** The lines of values in versions 3 and 4. Like all that is printed, they are lent until the next call of a kernel. */
export function printNamedRows(epoch: EpochRows): Uint8Array {
  const memory = prepareMemoryWithCells(epoch);
  const length = memory.run((kernels) => kernels.printNamedRows(epoch.count, epoch.stride));
  return memory.text.subarray(0, length);
}

export function printWrappedRows(epoch: EpochRows, perLine: number): Uint8Array {
  const memory = prepareMemoryWithCells(epoch);
  const length = memory.run((kernels) => kernels.printWrappedRows(epoch.count, epoch.stride, perLine));
  return memory.text.subarray(0, length);
}

export function compactRows(epoch: EpochRows, arcs: RowArcs): Uint8Array {
  const memory = prepareMemoryWithCells(epoch);
  copyArcsIn(memory, arcs, 0, epoch.count);
  const length = memory.run((kernels) => kernels.compactRows(epoch.count, epoch.stride, arcs.blankClearsFlags));
  copyArcsOut(memory, arcs, 0, epoch.count);
  return memory.text.subarray(0, length);
}

function prepareMemory({ stride, widths, satellites }: EpochRows, rows: number, bytes = 0): KernelMemory {
  const memory = KernelMemory.for(Math.max(rows * stride, Math.ceil(bytes / MAX_CELL_TEXT_BYTES)));
  memory.widths.set(widths);
  memory.satellites.set(satellites.subarray(0, rows));
  return memory;
}

function prepareMemoryWithCells(epoch: EpochRows): KernelMemory {
  const memory = prepareMemory(epoch, epoch.count);
  memory.values.set(epoch.values.subarray(0, epoch.count * epoch.stride));
  memory.flags.set(epoch.flags.subarray(0, epoch.count * epoch.stride));
  return memory;
}

function copyTextIn(memory: KernelMemory, lines: UnreadLines, bytes: number): number {
  const text = lines.ahead(Math.min(bytes, MAX_INPUT_BYTES));
  memory.text.set(text);
  return text.length;
}

function copyCellsOut(memory: KernelMemory, { values, flags }: EpochRows, first: number, end: number): void {
  values.set(memory.values.subarray(first, end), first);
  flags.set(memory.flags.subarray(first, end), first);
}

function copyArcsIn(memory: KernelMemory, { bytes, starts }: RowArcs, first: number, end: number): void {
  memory.arcs.set(bytes.subarray(starts[first], starts[end]));
}

function copyArcsOut(memory: KernelMemory, { bytes, starts }: RowArcs, first: number, end: number): void {
  bytes.set(memory.arcs.subarray(0, starts[end] - starts[first]), starts[first]);
}
