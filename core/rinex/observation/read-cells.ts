// Reads the lines of values that the kernel does not accept. These functions define which cells are valid, and find the
// first cell that is not. A cell has 16 columns: a value of 14 columns, the LLI and the SSI.

import { parseScaled } from "../number.ts";
import { BLANK, type Epoch, MAX_VALUE, MIN_VALUE, NO_FLAGS } from "./epoch.ts";

const CELL_WIDTH = 16;
const VALUE_WIDTH = 14;
const POINT_COLUMN = 10;
const MINUS = 45;
const POINT = 46;
const ZERO = 48;

/**
 * Reads `count` cells from the bytes between `from` and `end` into the epoch, starting at the epoch's cell `first`.
 * Returns -1 on success, the index within the line of the first corrupt cell, or `count` if text follows the last cell.
 * The decimal point must be in its column, because a lost or extra character would otherwise give a wrong value.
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

/** Returns a value in thousandths, NaN for a missing value, or undefined for a corrupt value. */
function readValue(bytes: Uint8Array, from: number): number | undefined {
  const point = from + POINT_COLUMN;
  const end = from + VALUE_WIDTH;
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

/**
 * Works like `readCells`, but accepts numbers in any position within their cells. Cycle slip records need this, because
 * writers format them freely.
 */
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

/**
 * Returns whether the text is a zero such as `0.0`. Some writers mark a missing value in this way, anywhere in its
 * cell.
 */
function isZero(bytes: Uint8Array, from: number, end: number): boolean {
  return /^ *0?\.0+ *$/.test(String.fromCharCode(...bytes.subarray(from, end)));
}

/** Blanks the cells of a line from index `from` onward. Returns -1, which is the result of `readCells` for success. */
function blankFrom(epoch: Epoch, first: number, from: number, count: number): number {
  const { values, flags } = epoch;
  for (let cell = first + from; cell < first + count; cell++) {
    values[cell] = NaN;
    flags[cell] = NO_FLAGS;
  }
  return -1;
}
