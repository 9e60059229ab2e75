// Hatanaka's differences to values. With `blankClearsFlags`, as in CRINEX 1.0, a missing value has no flags.
import {
  ARC,
  blankLastFlags,
  COLUMN_STATE,
  depthOf,
  difference,
  firstArc,
  lastFlags,
  MAX_ORDER,
  orderOf,
  setDepth,
  setDifference,
  setLastFlags,
  setOrder,
} from "./arc";
import { ARCS, FLAGS, NO_FLAGS, satelliteAt, setFlags, setValue, TEXT, valueAt, widthOf } from "./desk";
import { fitsCell } from "./digits";
import { AMPERSAND, areDigits, BLANK, beginText, leaveAt, lineFeed, MINUS, padded, trimmed, ZERO } from "./text";

/** `FAULTS` in core/rinex/kernels/calls.ts has the words for each. */
enum Fault {
  None,
  HighOrder,
  NoOpenArc,
  NoNumber,
  TooWide,
  SurplusFlags,
  BadFlag,
}

/** A line for each row from `first` up to `rows`, until one has a fault. Returns how many it took. */
export function expandRows(length: u32, first: u32, rows: u32, stride: u32, blankClearsFlags: bool): u32 {
  const stop = beginText(length);
  let start = TEXT;
  let state = ARCS;
  let row = first;
  for (; row < rows; row++) {
    const width = widthOf(satelliteAt(row));
    const feed = lineFeed(start, stop);
    if (feed === 0 || expand(start, trimmed(start, feed), state, row * stride, width, blankClearsFlags)) break;
    state += width * COLUMN_STATE;
    start = feed + 1;
  }
  leaveAt(start);
  return row - first;
}

/** For a text that is one line, trimmed already. */
export function expandLine(length: u32, row: u32, stride: u32, blankClearsFlags: bool): Fault {
  return expand(TEXT, beginText(length), ARCS, row * stride, widthOf(satelliteAt(row)), blankClearsFlags);
}

function expand(start: usize, end: usize, state: usize, first: u32, width: u32, blankClearsFlags: bool): Fault {
  const last = first + width;
  let at = start;
  for (let cell = first, arc = firstArc(state, width); cell < last; cell++, arc += ARC, at++) {
    if (at >= end || load<u8>(at) === BLANK) {
      setDepth(arc, 0);
      setValue(cell, NaN);
      continue;
    }
    let level: u32 = 0;
    if (load<u8>(at, 1) === AMPERSAND) {
      const order = <u32>load<u8>(at) - ZERO;
      if (order > MAX_ORDER) return Fault.HighOrder;
      setOrder(arc, order);
      at += 2;
    } else {
      if (depthOf(arc) === 0) return Fault.NoOpenArc;
      level = min(depthOf(arc), orderOf(arc));
    }
    setDepth(arc, level + 1);

    // Sign and length of a difference are noise, which no branch can foresee; so eight digits are read without one.
    const negative = <u32>(load<u8>(at) === MINUS);
    at += negative;
    const word = load<u64>(at) ^ 0x3030_3030_3030_3030;
    const length = <u32>ctz((word | (word + 0x7676_7676_7676_7676)) & 0x8080_8080_8080_8080) >> 3;
    if (length === 0) return Fault.NoNumber;
    let size = eightDigits(word << (64 - 8 * length));
    for (at += length; at < end && load<u8>(at) !== BLANK; at++) {
      const digit = <u32>load<u8>(at) - ZERO;
      if (digit > 9) return Fault.NoNumber;
      // Far too wide for any cell, and no longer growing.
      size = min<i64>(size * 10 + digit, 1 << 56);
    }
    const value = integrate(arc, level, (size ^ -(<i64>negative)) + negative);
    if (!fitsCell(value)) return Fault.TooWide;
    setValue(cell, <f64>value);
  }

  if (at < end && end - at > 2 * width) return Fault.SurplusFlags;
  if (!patchFlags(at, end, state, first, width)) return Fault.BadFlag;
  for (let column: u32 = 0; blankClearsFlags && column < width; column++) {
    if (!isNaN(valueAt(first + column))) continue;
    blankLastFlags(state, column);
    setFlags(first + column, NO_FLAGS);
  }
  return Fault.None;
}

/** A blank keeps the old flag, `&` makes a blank, and a digit replaces it. Returns whether there was nothing else. */
function patchFlags(start: usize, end: usize, state: usize, first: u32, width: u32): bool {
  for (let done: u32 = 0; done < 2 * width; done += 16) {
    let flags = lastFlags(state + done);
    if (start + done < end) {
      const changes = padded(start + done, end);
      const keeps = i8x16.eq(changes, i8x16.splat(BLANK));
      const replaces = areDigits(changes);
      if (!i8x16.all_true(v128.or(v128.or(keeps, replaces), i8x16.eq(changes, i8x16.splat(AMPERSAND))))) return false;
      flags = v128.bitselect(flags, v128.bitselect(changes, i8x16.splat(BLANK), replaces), keeps);
      setLastFlags(state + done, flags);
    }
    v128.store(FLAGS + 2 * first + done, flags);
  }
  return true;
}

/** The number that eight digit values in a word stand for, the first in the lowest byte. */
function eightDigits(word: u64): i64 {
  const twos = ((word * (10 * 0x100 + 1)) >> 8) & 0x00ff_00ff_00ff_00ff;
  const fours = ((twos * (100 * 0x1_0000 + 1)) >> 16) & 0x0000_ffff_0000_ffff;
  return (fours * (10_000 * 0x1_0000_0000 + 1)) >> 32;
}

/** Adds a difference of this level to those below it, and returns the value. */
function integrate(arc: usize, level: u32, sum: i64): i64 {
  if (level < MAX_ORDER) setDifference(arc, level, sum);
  // Nearly every arc is of the third order, which is quicker without a loop.
  if (level === 3) return add(arc, 0, add(arc, 1, add(arc, 2, sum)));
  while (level > 0) sum = add(arc, --level, sum);
  return sum;
}

function add(arc: usize, level: u32, step: i64): i64 {
  const sum = difference(arc, level) + step;
  setDifference(arc, level, sum);
  return sum;
}
