// The hot loop of reading plain text. `npm run bench` measures it.
import type { Text } from "../input/lines.ts";
import { fourDigits, parseScaled } from "../number.ts";
import { BLANK, type Epoch, MAX_VALUE, MIN_VALUE, NO_FLAGS } from "./epoch.ts";

const CELL = 16;
const POINT = 46;
const ZERO = 48;
/** For four characters in a word: blanks, the bit that tells a digit from a blank, and what carries 10 into that bit. */
const BLANKS = 0x20202020;
const MARKS = 0x10101010;
const SIXES = 0x06060606;
/** What is left of `-` when a blank is taken from it. */
const SIGN = 0x0d;
const IS_FLAG = new Uint8Array(256).fill(1, ZERO, ZERO + 10).fill(1, BLANK, BLANK + 1);

/**
 * Reads `count` cells of value, LLI and SSI from `bytes[from..end]` into the epoch, from cell `first` on.
 * Returns -1, or the index of the first cell that is corrupt; `count` if text is left over.
 * The point must stand in its column: a character lost or gained would otherwise give a wrong value.
 */
export function readCells(
  { bytes, view }: Text,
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
    // The 14 columns as four words, `aaaa bbbb cc.c dd`, so that no branch depends on a number's length.
    const a = view.getInt32(at, true);
    const b = view.getInt32(at + 4, true);
    const pointed = view.getInt32(at + 8, true);
    const d = view.getUint16(at + 12, true);
    if (((pointed >> 16) & 0xff) === POINT) {
      const c = pointed ^ ((POINT ^ ZERO) << 16);
      const markedA = (a & MARKS) >> 4;
      const markedB = (b & MARKS) >> 4;
      const markedC = (c & MARKS) >> 4;
      const digitsA = a & Math.imul(markedA, 15);
      const digitsB = b & Math.imul(markedB, 15);
      const digitsC = c & Math.imul(markedC, 15);
      const digitsD = d ^ 0x3030;
      // The place before the first digit, where a sign may stand. Digits with a hole in them have two such places.
      const beforeA = ((markedA >> 8) | (markedB << 24)) & ~markedA;
      const beforeB = ((markedB >> 8) | (markedC << 24)) & ~markedB;
      const beforeC = (markedC >> 8) & ~markedC;
      const holes =
        ((markedA << 8) & ~markedA) |
        (((markedB << 8) | (markedA >> 24)) & ~markedB) |
        (((markedC << 8) | (markedB >> 24)) & ~markedC);
      const aboveNine = ((digitsA + SIXES) | (digitsB + SIXES) | (digitsC + SIXES)) & MARKS;
      if (holes | aboveNine | ((digitsD | (digitsD + 0x0606)) & 0xf0f0)) return index;

      const restA = a ^ BLANKS ^ (markedA << 4) ^ digitsA;
      const restB = b ^ BLANKS ^ (markedB << 4) ^ digitsB;
      const restC = c ^ BLANKS ^ (markedC << 4) ^ digitsC;
      const low = (digitsC & 15) * 10_000 + ((digitsC >> 8) & 15) * 1000 + (digitsC >> 24) * 100;
      const size =
        (fourDigits(digitsA) * 10_000 + fourDigits(digitsB)) * 100_000 + (low + (digitsD & 15) * 10 + (digitsD >> 8));
      if ((restA | restB | restC) === 0) values[first + index] = size;
      else if (
        (restA ^ Math.imul(beforeA, SIGN)) |
        (restB ^ Math.imul(beforeB, SIGN)) |
        (restC ^ Math.imul(beforeC, SIGN))
      )
        return index;
      else values[first + index] = 0 - size;
    } else {
      const blank = ((a ^ BLANKS) | (b ^ BLANKS) | (pointed ^ BLANKS) | (d ^ 0x2020)) === 0;
      if (!blank && !isZero(bytes, at, at + 14)) return index;
      values[first + index] = NaN;
    }
    const lli = at + 14 < end ? bytes[at + 14] : BLANK;
    const ssi = at + 15 < end ? bytes[at + 15] : BLANK;
    if ((IS_FLAG[lli] & IS_FLAG[ssi]) === 0) return index;
    flags[first + index] = lli | (ssi << 8);
  }
  return at < end ? count : blankFrom(epoch, first, index, count);
}

/** The same for cycle slip records, whose numbers are written in any way. */
export function readLooseCells(
  text: Text,
  from: number,
  end: number,
  epoch: Epoch,
  first: number,
  count: number,
): number {
  if (readCells(text, from, end, epoch, first, count) < 0) return -1;
  for (let index = 0; index < count; index++) {
    const at = from + index * CELL;
    const cell = String.fromCharCode(...text.bytes.subarray(at, Math.min(end, at + 14)));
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
