// Reads lines of values for as long as they are just as the format has them. The first other one is left to the caller.
import { NO_FLAGS, SATELLITES, SEEN, satelliteAt, setFlags, setValue, TEXT, widthOf } from "./desk";
import { numberOf } from "./digits";
import {
  areDigits,
  BLANK,
  beginText,
  CELL,
  LETTER_A,
  leaveAt,
  lineFeed,
  MINUS,
  POINT,
  padded,
  trimmed,
  where,
  ZERO,
} from "./text";

/** Bits for the columns of a cell. */
const WHOLE_PART: u32 = 0x03ff;
const POINT_COLUMN: u32 = 0x0400;
const FLAG_COLUMNS: u32 = 0xc000;
const ALL_COLUMNS: u32 = 0xffff;

/** Versions 3 and 4: a line for each row from `first` up to `rows`, led by its satellite. Returns how many it took. */
export function readNamedRows(length: u32, first: u32, rows: u32, stride: u32): u32 {
  const stop = beginText(length);
  for (let row: u32 = 0; row < first; row++) mark(satelliteAt(row), true);
  let start = TEXT;
  let row = first;
  for (; row < rows; row++) {
    const feed = lineFeed(start, stop);
    if (feed < start + 3) break;
    const system = <u32>load<u8>(start) - LETTER_A;
    const tens = load<u8>(start, 1) === BLANK ? 0 : <u32>load<u8>(start, 1) - ZERO;
    const units = <u32>load<u8>(start, 2) - ZERO;
    if (system >= 26 || tens > 9 || units > 9) break;
    const satellite = system * 100 + tens * 10 + units;
    const width = widthOf(satellite);
    if (width === 0 || load<bool>(SEEN + satellite) || !readCells(start + 3, feed, row * stride, width)) break;
    store<u16>(SATELLITES + 2 * row, satellite);
    mark(satellite, true);
    start = feed + 1;
  }
  for (let marked: u32 = 0; marked < row; marked++) mark(satelliteAt(marked), false);
  leaveAt(start);
  return row - first;
}

/** Version 2: the cells from `first` up to `cells`, each row in lines of `perLine`. Returns how many lines it took. */
export function readWrappedRows(length: u32, first: u32, cells: u32, stride: u32, perLine: u32): u32 {
  const stop = beginText(length);
  let start = TEXT;
  let lines: u32 = 0;
  for (let cell = first, left = stride - (first % stride); cell < cells; lines++) {
    const count = min(left, perLine);
    const feed = lineFeed(start, stop);
    if (feed === 0 || !readCells(start, feed, cell, count)) break;
    cell += count;
    left = left === count ? stride : left - count;
    start = feed + 1;
  }
  leaveAt(start);
  return lines;
}

function mark(satellite: u32, seen: bool): void {
  store<bool>(SEEN + satellite, seen);
}

function readCells(start: usize, feed: usize, first: u32, count: u32): bool {
  const end = trimmed(start, feed);
  if (end - start > count * CELL) return false;
  let cell = first;
  for (let at = start; at < end; at += CELL, cell++) {
    if (!readCell(padded(at, end), cell)) return false;
  }
  for (; cell < first + count; cell++) {
    setValue(cell, NaN);
    setFlags(cell, NO_FLAGS);
  }
  return true;
}

function readCell(text: v128, cell: u32): bool {
  const blanks = where(text, BLANK);
  const digits: u32 = i8x16.bitmask(areDigits(text));
  setFlags(cell, i16x8.extract_lane_u(text, 7));
  if ((blanks | (digits & FLAG_COLUMNS)) === ALL_COLUMNS) {
    setValue(cell, NaN);
    return true;
  }
  const marks = i8x16(MINUS, MINUS, MINUS, MINUS, MINUS, MINUS, MINUS, MINUS, MINUS, MINUS, POINT, 0, 0, 0, 0, 0);
  const marked: u32 = i8x16.bitmask(i8x16.eq(text, marks));
  // One more than the leading blanks, as bits, is the column that follows them: the only place for a sign.
  const signColumn = (blanks + 1) & ~blanks;
  const sound =
    ((signColumn - 1) & WHOLE_PART) |
    (marked & ((signColumn & WHOLE_PART) | POINT_COLUMN)) |
    (digits & ~POINT_COLUMN) |
    (blanks & FLAG_COLUMNS);
  const withoutPoint = i8x16(-1, -1, -1, 0, 1, 2, 3, 4, 5, 6, 7, 8, 9, 11, 12, 13);
  const size = numberOf(i8x16.swizzle(i8x16.sub_sat_u(text, i8x16.splat(ZERO)), withoutPoint));
  setValue(cell, <f64>select(-size, size, marked & WHOLE_PART));
  return sound === ALL_COLUMNS;
}
