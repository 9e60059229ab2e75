// Hatanaka's differences to values. With `blankClearsFlags`, as in CRINEX 1.0, a missing value has no flags.
import {
  ARC,
  depthOf,
  difference,
  lastFlags,
  MAX_ORDER,
  orderOf,
  setDepth,
  setDifference,
  setLastFlags,
  setOrder,
} from "./arc";
import { ARCS, NO_FLAGS, satelliteAt, setFlags, setValue, TEXT, widthOf } from "./desk";
import { fitsCell } from "./digits";
import { AMPERSAND, BLANK, beginText, leaveAt, lineFeed, MINUS, trimmed, ZERO } from "./text";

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
  let arcs = ARCS;
  let row = first;
  for (; row < rows; row++) {
    const width = widthOf(satelliteAt(row));
    const feed = lineFeed(start, stop);
    if (feed === 0 || expand(start, trimmed(start, feed), arcs, row * stride, width, blankClearsFlags)) break;
    arcs += width * ARC;
    start = feed + 1;
  }
  leaveAt(start);
  return row - first;
}

/** For a text that is one line, trimmed already. */
export function expandLine(length: u32, row: u32, stride: u32, blankClearsFlags: bool): Fault {
  return expand(TEXT, beginText(length), ARCS, row * stride, widthOf(satelliteAt(row)), blankClearsFlags);
}

function expand(start: usize, end: usize, arcs: usize, first: u32, width: u32, blankClearsFlags: bool): Fault {
  const last = first + width;
  let at = start;
  for (let cell = first, arc = arcs; cell < last; cell++, arc += ARC, at++) {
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
    const value = integrate(arc, level, <f64>((size ^ -(<i64>negative)) + negative));
    if (!fitsCell(value)) return Fault.TooWide;
    setValue(cell, value);
  }

  if (at < end && end - at > 2 * width) return Fault.SurplusFlags;
  for (let cell = first, arc = arcs; cell < last; cell++, arc += ARC, at += 2) {
    let flags = lastFlags(arc);
    const changes = at + 1 < end ? <u32>load<u16>(at) : at < end ? <u32>load<u8>(at) | ((<u32>BLANK) << 8) : NO_FLAGS;
    if (changes !== NO_FLAGS) {
      if (!isChange(changes & 0xff) || !isChange(changes >> 8)) return Fault.BadFlag;
      flags = changed(flags & 0xff, changes & 0xff) | (changed(flags >> 8, changes >> 8) << 8);
    }
    if (blankClearsFlags && depthOf(arc) === 0) flags = NO_FLAGS;
    setLastFlags(arc, flags);
    setFlags(cell, flags);
  }
  return Fault.None;
}

/** The number that eight digit values in a word stand for, the first in the lowest byte. */
function eightDigits(word: u64): i64 {
  const twos = ((word * (10 * 0x100 + 1)) >> 8) & 0x00ff_00ff_00ff_00ff;
  const fours = ((twos * (100 * 0x1_0000 + 1)) >> 16) & 0x0000_ffff_0000_ffff;
  return (fours * (10_000 * 0x1_0000_0000 + 1)) >> 32;
}

/** Adds a difference of this level to those below it, and returns the value. */
function integrate(arc: usize, level: u32, sum: f64): f64 {
  if (level < MAX_ORDER) setDifference(arc, level, sum);
  // Nearly every arc is of the third order, which is quicker without a loop.
  if (level === 3) return add(arc, 0, add(arc, 1, add(arc, 2, sum)));
  while (level > 0) sum = add(arc, --level, sum);
  return sum;
}

function add(arc: usize, level: u32, step: f64): f64 {
  const sum = difference(arc, level) + step;
  setDifference(arc, level, sum);
  return sum;
}

function isChange(character: u32): bool {
  return <bool>(<u32>(character - ZERO <= 9) | <u32>(character === BLANK) | <u32>(character === AMPERSAND));
}

/** A blank keeps the old flag, `&` makes a blank, and a digit replaces it. */
function changed(flag: u32, change: u32): u32 {
  return select<u32>(flag, select<u32>(BLANK, change, change === AMPERSAND), change === BLANK);
}
