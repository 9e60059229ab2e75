// The hot loop of reading plain text. `npm run bench` measures it.
import { parseScaled } from "../number.ts";
import { BLANK, type Epoch, MAX_VALUE, MIN_VALUE, NO_FLAGS } from "./epoch.ts";

const CELL = 16;
const POINT = 46;
const MINUS = 45;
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
  for (; index < count && at < end; index++, at += CELL) {
    if (at + 14 > end) return isZero(bytes, at, end) ? blankFrom(epoch, first, index, count) : index;
    const point = at + 10;
    if (bytes[point] === POINT) {
      let next = at;
      while (bytes[next] === BLANK) next++;
      const negative = bytes[next] === MINUS;
      if (negative) next++;
      let value = 0;
      for (; next < point; next++) {
        const digit = bytes[next] - ZERO;
        if (digit >>> 0 > 9) return index;
        value = value * 10 + digit;
      }
      const tenths = bytes[point + 1] - ZERO;
      const hundredths = bytes[point + 2] - ZERO;
      const thousandths = bytes[point + 3] - ZERO;
      if (tenths >>> 0 > 9 || hundredths >>> 0 > 9 || thousandths >>> 0 > 9) return index;
      value = value * 1000 + (tenths * 100 + hundredths * 10 + thousandths);
      values[first + index] = negative ? 0 - value : value;
    } else {
      let next = at;
      while (next < at + 14 && bytes[next] === BLANK) next++;
      if (next < at + 14 && !isZero(bytes, at, at + 14)) return index;
      values[first + index] = NaN;
    }
    const lli = at + 14 < end ? bytes[at + 14] : BLANK;
    const ssi = at + 15 < end ? bytes[at + 15] : BLANK;
    if ((lli !== BLANK && (lli - ZERO) >>> 0 > 9) || (ssi !== BLANK && (ssi - ZERO) >>> 0 > 9)) return index;
    flags[first + index] = lli | (ssi << 8);
  }
  return at < end ? count : blankFrom(epoch, first, index, count);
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
    const at = from + index * CELL;
    const text = String.fromCharCode(...bytes.subarray(at, Math.min(end, at + 14)));
    const value = parseScaled(text, 3);
    if (text.trim() && !(value >= MIN_VALUE && value <= MAX_VALUE)) return index;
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
