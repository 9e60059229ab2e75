// For the lines that the kernel leaves: these functions say what a cell may be, and which one is not.
import { parseScaled } from "../number.ts";
import { BLANK, type Epoch, MAX_VALUE, MIN_VALUE, NO_FLAGS } from "./epoch.ts";

const CELL_WIDTH = 16;
const VALUE_WIDTH = 14;
const POINT_COLUMN = 10;
const MINUS = 45;
const POINT = 46;
const ZERO = 48;

/**
 * Reads `count` cells of value, LLI and SSI from `bytes[from..end]` into the epoch, from cell `first` on.
 * Returns -1, or the index of the first cell that is corrupt; `count` if text is left over.
 * The point must stand in its column: a character lost or gained would otherwise give a wrong value.
 */
export function readCells(
  bytes: Uint8Array,
  from: number,
  end: number,
  epoch: Epoch,
  first: number,
  count: number,
): number {
  const { values, flags } = epoch;
  let at = from;
  let index = 0;
  for (; index < count && at < end; index++, at += CELL_WIDTH) {
    if (at + VALUE_WIDTH > end) return isZero(bytes, at, end) ? blankFrom(epoch, first, index, count) : index;
    const value = readValue(bytes, at);
    const lli = at + VALUE_WIDTH < end ? bytes[at + VALUE_WIDTH] : BLANK;
    const ssi = at + VALUE_WIDTH + 1 < end ? bytes[at + VALUE_WIDTH + 1] : BLANK;
    if (value === undefined || !isFlag(lli) || !isFlag(ssi)) return index;
    values[first + index] = value;
    flags[first + index] = lli | (ssi << 8);
  }
  return at < end ? count : blankFrom(epoch, first, index, count);
}

/** NaN for a missing value, and undefined for a corrupt one. */
function readValue(bytes: Uint8Array, from: number): number | undefined {
  const [point, end] = [from + POINT_COLUMN, from + VALUE_WIDTH];
  let at = from;
  while (at < end && bytes[at] === BLANK) at++;
  if (bytes[point] !== POINT) return at === end || isZero(bytes, from, end) ? NaN : undefined;
  const negative = bytes[at] === MINUS;
  let magnitude = 0;
  for (at += negative ? 1 : 0; at < end; at++) {
    if (at === point) continue;
    if (!isDigit(bytes[at])) return undefined;
    magnitude = magnitude * 10 + bytes[at] - ZERO;
  }
  return negative ? 0 - magnitude : magnitude;
}

function isDigit(byte: number): boolean {
  return byte >= ZERO && byte <= ZERO + 9;
}

function isFlag(byte: number): boolean {
  return byte === BLANK || isDigit(byte);
}

/** The same for cycle slip records, whose numbers are written in any way. */
export function readLooseCells(
  bytes: Uint8Array,
  from: number,
  end: number,
  epoch: Epoch,
  first: number,
  count: number,
): number {
  if (readCells(bytes, from, end, epoch, first, count) < 0) return -1;
  for (let index = 0; index < count; index++) {
    const at = from + index * CELL_WIDTH;
    const cell = String.fromCharCode(...bytes.subarray(at, Math.min(end, at + VALUE_WIDTH)));
    const value = parseScaled(cell, 3);
    if (cell.trim() && !(value >= MIN_VALUE && value <= MAX_VALUE)) return index;
    epoch.values[first + index] = value;
    epoch.flags[first + index] = NO_FLAGS;
  }
  return -1;
}

/** Some writers mark a missing value as `0.0`, wherever in its cell. */
function isZero(bytes: Uint8Array, from: number, end: number): boolean {
  return /^ *0?\.0+ *$/.test(String.fromCharCode(...bytes.subarray(from, end)));
}

function blankFrom(epoch: Epoch, first: number, from: number, count: number): number {
  const { values, flags } = epoch;
  for (let cell = first + from; cell < first + count; cell++) {
    values[cell] = NaN;
    flags[cell] = NO_FLAGS;
  }
  return -1;
}
