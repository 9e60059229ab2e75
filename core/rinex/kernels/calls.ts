// The interface to the kernels: the hot loops for observation values, which are written in AssemblyScript (kernels/ at
// the top of the repository) and run as WebAssembly.
//
// Each function here copies its input into the kernel memory (memory.ts), runs one kernel, and copies the result out.
// The copies cost almost nothing, because an epoch fits in the CPU cache. module.ts instantiates the compiled code.
//
// A row is the data of one satellite in an epoch, and a cell is one value with its two flags. "Named" rows start with
// the satellite's name (RINEX 3 and 4). "Wrapped" rows have no name, and continue over several lines (RINEX 2).

import { KernelMemory, MAX_CELL_TEXT_BYTES } from "./memory.ts";

/** The part of an epoch that the kernels use. */
export interface EpochRows {
  readonly count: number;
  readonly stride: number;
  readonly widths: Uint16Array;
  readonly satellites: Uint16Array;
  readonly values: Float64Array;
  readonly flags: Uint16Array;
}

/** The Hatanaka arcs of an epoch's rows. The arcs of a row are the bytes from `starts[row]` up to `starts[row + 1]`. */
export interface RowArcs {
  readonly bytes: Uint8Array;
  readonly starts: readonly number[];
  /** True for compact RINEX 1.0, in which a missing value has no flags. */
  readonly blankClearsFlags: boolean;
}

/** The input that has not been read yet. A kernel reads some lines from its start. */
export interface UnreadLines {
  /** Returns up to `maxBytes` of the next bytes, without consuming them. */
  ahead(maxBytes: number): Uint8Array;
  /** Consumes a number of lines, which together are `bytes` long. */
  skip(lines: number, bytes: number): void;
}

/** The limit on the text for one call. All of it is copied, even if the kernel stops at the first line. */
const MAX_INPUT_BYTES = 32 * 1024;
/** A generous estimate of the average length of a cell in compact RINEX, including its flags. */
const COMPACT_CELL_BYTES = 8;

/** The descriptions of the errors, indexed by `ExpandError` in kernels/expand.ts. */
const EXPAND_ERRORS = [
  undefined,
  "an arc of an order above 5",
  "a difference with no open arc",
  "a field that is not a number",
  "a value too wide for RINEX",
  "more flags than values",
  "a flag that is not a digit",
];

/**
 * Reads RINEX 3 or 4 lines into the rows from `epoch.count` up to `rows`, and stops at the first line that is not
 * well-formed. Returns the number of rows read. It does not change `epoch.count`.
 */
export function readNamedRows(lines: UnreadLines, epoch: EpochRows, rows: number): number {
  const { count, stride } = epoch;
  const memory = prepareMemory(epoch, rows);
  // A line has a name of 3 characters, 16 characters for each cell, and a line end of up to 2.
  const length = copyTextIn(memory, lines, (rows - count) * (16 * stride + 5));
  const rowsRead = memory.run((kernels) => kernels.readNamedRows(length, count, rows, stride));
  epoch.satellites.set(memory.satellites.subarray(0, count + rowsRead));
  copyCellsOut(memory, epoch, count * stride, (count + rowsRead) * stride);
  lines.skip(rowsRead, memory.bytesRead[0]);
  return rowsRead;
}

/**
 * Reads RINEX 2 lines of `perLine` cells into the cells from index `first` on, and stops at the first line that is not
 * well-formed. Returns the index of the first cell that was not filled.
 */
export function readWrappedRows(lines: UnreadLines, epoch: EpochRows, first: number, perLine: number): number {
  const { count, stride } = epoch;
  const memory = KernelMemory.for(count * stride);
  // At worst, each cell of 16 characters is on a line of its own, with a line end of 2.
  const length = copyTextIn(memory, lines, (count * stride - first) * 18);
  const linesRead = memory.run((kernels) => kernels.readWrappedRows(length, first, count * stride, stride, perLine));
  const linesPerRow = Math.ceil(stride / perLine);
  const nextLine = Math.floor(first / stride) * linesPerRow + (first % stride) / perLine + linesRead;
  const end = Math.floor(nextLine / linesPerRow) * stride + (nextLine % linesPerRow) * perLine;
  copyCellsOut(memory, epoch, first, end);
  lines.skip(linesRead, memory.bytesRead[0]);
  return end;
}

/**
 * Works like `readNamedRows`, for the lines of compact RINEX. `epoch.satellites` must already be set for those rows.
 */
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

/**
 * Expands one line of compact RINEX, without its line end, into the epoch's next row. Returns a description of the
 * error if the line is malformed, and otherwise undefined.
 */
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

/**
 * Formats an epoch's rows as RINEX 3 or 4. The result is a view of the kernel memory, valid until the next kernel call.
 */
export function printNamedRows(epoch: EpochRows): Uint8Array {
  const memory = prepareMemoryWithCells(epoch);
  const length = memory.run((kernels) => kernels.printNamedRows(epoch.count, epoch.stride));
  return memory.text.subarray(0, length);
}

/**
 * Formats an epoch's rows as RINEX 2, with `perLine` cells on a line. The result is valid until the next kernel call.
 */
export function printWrappedRows(epoch: EpochRows, perLine: number): Uint8Array {
  const memory = prepareMemoryWithCells(epoch);
  const length = memory.run((kernels) => kernels.printWrappedRows(epoch.count, epoch.stride, perLine));
  return memory.text.subarray(0, length);
}

/** Formats an epoch's rows as compact RINEX, and updates `arcs`. The result is valid until the next kernel call. */
export function compactRows(epoch: EpochRows, arcs: RowArcs): Uint8Array {
  const memory = prepareMemoryWithCells(epoch);
  copyArcsIn(memory, arcs, 0, epoch.count);
  const length = memory.run((kernels) => kernels.compactRows(epoch.count, epoch.stride, arcs.blankClearsFlags));
  copyArcsOut(memory, arcs, 0, epoch.count);
  return memory.text.subarray(0, length);
}

/**
 * Returns a memory with room for `rows` rows and `bytes` of text, into which the widths and satellites have been
 * copied.
 */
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

/** Copies up to `bytes` of the unread input into the memory, and returns the length that was copied. */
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
