// Converts the differences of compact RINEX to values. `blankClearsFlags` is true for compact RINEX 1.0, in which a
// missing value has no flags.

import {
  ARC_STATE_BYTES,
  blankLastFlags,
  COLUMN_STATE_BYTES,
  depthOf,
  differenceAt,
  firstArc,
  lastFlags,
  MAX_ORDER,
  orderOf,
  setDepth,
  setDifference,
  setLastFlags,
  setOrder,
} from "./arc";
import { fitsCell } from "./digits";
import { ARCS, FLAGS, NO_FLAGS, satelliteAt, setFlags, setValue, TEXT, valueAt, widthOf } from "./memory";
import {
  AMPERSAND,
  BLANK,
  beginText,
  digitMask,
  findLineFeed,
  loadPadded,
  MINUS,
  setBytesRead,
  trimmedEnd,
  ZERO,
} from "./text";

/** `EXPAND_ERRORS` in core/rinex/kernels/calls.ts has the message for each error, in the same order. */
enum ExpandError {
  None,
  HighOrder,
  NoOpenArc,
  NoNumber,
  TooWide,
  SurplusFlags,
  BadFlag,
}

/**
 * Expands one line into each row from `first` up to `rows`, and stops at a line that is incomplete or malformed.
 * Returns the number of rows filled.
 */
export function expandRows(length: u32, first: u32, rows: u32, stride: u32, blankClearsFlags: bool): u32 {
  const stop = beginText(length);
  let start = TEXT;
  let state = ARCS;
  let row = first;
  for (; row < rows; row++) {
    const width = widthOf(satelliteAt(row));
    const feed = findLineFeed(start, stop);
    if (feed === 0 || expandRow(start, trimmedEnd(start, feed), state, row * stride, width, blankClearsFlags)) break;
    state += width * COLUMN_STATE_BYTES;
    start = feed + 1;
  }
  setBytesRead(start);
  return row - first;
}

/** Expands a text that consists of a single line, which is already trimmed. */
export function expandLine(length: u32, row: u32, stride: u32, blankClearsFlags: bool): ExpandError {
  return expandRow(TEXT, beginText(length), ARCS, row * stride, widthOf(satelliteAt(row)), blankClearsFlags);
}

function expandRow(
  start: usize,
  end: usize,
  state: usize,
  first: u32,
  width: u32,
  blankClearsFlags: bool,
): ExpandError {
  const last = first + width;
  let at = start;
  for (let cell = first, arc = firstArc(state, width); cell < last; cell++, arc += ARC_STATE_BYTES, at++) {
    if (at >= end || load<u8>(at) === BLANK) {
      setDepth(arc, 0);
      setValue(cell, NaN);
      continue;
    }
    let level: u32 = 0;
    if (load<u8>(at, 1) === AMPERSAND) {
      const order = <u32>load<u8>(at) - ZERO;
      if (order > MAX_ORDER) return ExpandError.HighOrder;
      setOrder(arc, order);
      at += 2;
    } else {
      if (depthOf(arc) === 0) return ExpandError.NoOpenArc;
      level = min(depthOf(arc), orderOf(arc));
    }
    setDepth(arc, level + 1);

    // The sign and length of a difference are random, so branches on them would be mispredicted. The first eight digits
    // are therefore read as one word, without a branch. The addition sets the top bit of each byte that is not a digit.
    const negative = <u32>(load<u8>(at) === MINUS);
    at += negative;
    const word = load<u64>(at) ^ 0x3030_3030_3030_3030;
    const length = <u32>ctz((word | (word + 0x7676_7676_7676_7676)) & 0x8080_8080_8080_8080) >> 3;
    if (length === 0) return ExpandError.NoNumber;
    let magnitude = eightDigits(word << (64 - 8 * length));
    for (at += length; at < end && load<u8>(at) !== BLANK; at++) {
      const digit = <u32>load<u8>(at) - ZERO;
      if (digit > 9) return ExpandError.NoNumber;
      // The limit prevents an overflow. It is far too wide for any cell, so the value is still rejected below.
      magnitude = min<i64>(magnitude * 10 + digit, 1 << 56);
    }
    // The XOR and the addition negate the magnitude without a branch if `negative` is 1.
    const value = integrate(arc, level, (magnitude ^ -(<i64>negative)) + negative);
    if (!fitsCell(value)) return ExpandError.TooWide;
    setValue(cell, <f64>value);
  }

  if (at < end && end - at > 2 * width) return ExpandError.SurplusFlags;
  if (!patchFlags(at, end, state, first, width)) return ExpandError.BadFlag;
  for (let column: u32 = 0; blankClearsFlags && column < width; column++) {
    if (!isNaN(valueAt(first + column))) continue;
    blankLastFlags(state, column);
    setFlags(first + column, NO_FLAGS);
  }
  return ExpandError.None;
}

/**
 * Applies the text difference of the flags: a blank keeps the old flag, `&` makes it blank, and a digit replaces it.
 * Returns false if the text has any other character.
 */
function patchFlags(start: usize, end: usize, state: usize, first: u32, width: u32): bool {
  for (let offset: u32 = 0; offset < 2 * width; offset += 16) {
    let flags = lastFlags(state + offset);
    if (start + offset < end) {
      const changes = loadPadded(start + offset, end);
      const keeps = i8x16.eq(changes, i8x16.splat(BLANK));
      const replaces = digitMask(changes);
      if (!i8x16.all_true(v128.or(v128.or(keeps, replaces), i8x16.eq(changes, i8x16.splat(AMPERSAND))))) return false;
      flags = v128.bitselect(flags, v128.bitselect(changes, i8x16.splat(BLANK), replaces), keeps);
      setLastFlags(state + offset, flags);
    }
    v128.store(FLAGS + 2 * first + offset, flags);
  }
  return true;
}

/** Converts eight digit values in a word to their number. The most significant digit is in the lowest byte. */
function eightDigits(word: u64): i64 {
  const twos = ((word * (10 * 0x100 + 1)) >> 8) & 0x00ff_00ff_00ff_00ff;
  const fours = ((twos * (100 * 0x1_0000 + 1)) >> 16) & 0x0000_ffff_0000_ffff;
  return (fours * (10_000 * 0x1_0000_0000 + 1)) >> 32;
}

/** Adds a difference of order `level` to each lower level in turn, and returns the new value. */
function integrate(arc: usize, level: u32, sum: i64): i64 {
  if (level < MAX_ORDER) setDifference(arc, level, sum);
  // Nearly every arc has order 3, and that case is faster without a loop.
  if (level === 3) return addToLevel(arc, 0, addToLevel(arc, 1, addToLevel(arc, 2, sum)));
  while (level > 0) sum = addToLevel(arc, --level, sum);
  return sum;
}

function addToLevel(arc: usize, level: u32, step: i64): i64 {
  const sum = differenceAt(arc, level) + step;
  setDifference(arc, level, sum);
  return sum;
}
