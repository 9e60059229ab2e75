// Reads the lines of values of plain RINEX, as long as they follow the format exactly. The first line that does not is
// left to the caller, which can repair or report it.

import { numberOf } from "./digits";
import { NO_FLAGS, SATELLITES, SEEN, satelliteAt, setFlags, setValue, TEXT, widthOf } from "./memory";
import {
  BLANK,
  beginText,
  CELL_WIDTH,
  columnsWith,
  digitMask,
  findLineFeed,
  LETTER_A,
  loadPadded,
  MINUS,
  POINT,
  setBytesRead,
  trimmedEnd,
  ZERO,
} from "./text";

/** These masks have one bit for each of the 16 columns of a cell. The first column is the lowest bit. */
const WHOLE_PART: u32 = 0x03ff;
const POINT_COLUMN: u32 = 0x0400;
const FLAG_COLUMNS: u32 = 0xc000;
const ALL_COLUMNS: u32 = 0xffff;

/**
 * Reads RINEX 3 and 4: one line for each row from `first` up to `rows`, starting with the satellite's name. It also
 * stops at a satellite that the epoch already has. Returns the number of rows filled.
 */
export function readNamedRows(length: u32, first: u32, rows: u32, stride: u32): u32 {
  const stop = beginText(length);
  for (let row: u32 = 0; row < first; row++) setSeen(satelliteAt(row), true);
  let start = TEXT;
  let row = first;
  for (; row < rows; row++) {
    const feed = findLineFeed(start, stop);
    if (feed < start + 3) break;
    const system = <u32>load<u8>(start) - LETTER_A;
    const tens = load<u8>(start, 1) === BLANK ? 0 : <u32>load<u8>(start, 1) - ZERO;
    const units = <u32>load<u8>(start, 2) - ZERO;
    if (system >= 26 || tens > 9 || units > 9) break;
    const satellite = system * 100 + tens * 10 + units;
    const width = widthOf(satellite);
    if (width === 0 || load<bool>(SEEN + satellite) || !readCells(start + 3, feed, row * stride, width)) break;
    store<u16>(SATELLITES + 2 * row, satellite);
    setSeen(satellite, true);
    start = feed + 1;
  }
  for (let marked: u32 = 0; marked < row; marked++) setSeen(satelliteAt(marked), false);
  setBytesRead(start);
  return row - first;
}

/**
 * Reads RINEX 2 into the cells from `first` up to `cells`. Each row is wrapped into lines of `perLine` cells. Returns
 * the number of lines read.
 */
export function readWrappedRows(length: u32, first: u32, cells: u32, stride: u32, perLine: u32): u32 {
  const stop = beginText(length);
  let start = TEXT;
  let lines: u32 = 0;
  for (let cell = first, left = stride - (first % stride); cell < cells; lines++) {
    const count = min(left, perLine);
    const feed = findLineFeed(start, stop);
    if (feed === 0 || !readCells(start, feed, cell, count)) break;
    cell += count;
    left = left === count ? stride : left - count;
    start = feed + 1;
  }
  setBytesRead(start);
  return lines;
}

function setSeen(satellite: u32, seen: bool): void {
  store<bool>(SEEN + satellite, seen);
}

/**
 * Reads `count` cells from a line. Cells beyond the end of the line are empty. Returns false if the line is malformed.
 */
function readCells(start: usize, feed: usize, first: u32, count: u32): bool {
  const end = trimmedEnd(start, feed);
  if (end - start > count * CELL_WIDTH) return false;
  let cell = first;
  for (let at = start; at < end; at += CELL_WIDTH, cell++) {
    if (!readCell(loadPadded(at, end), cell)) return false;
  }
  for (; cell < first + count; cell++) {
    setValue(cell, NaN);
    setFlags(cell, NO_FLAGS);
  }
  return true;
}

/** Stores the value and flags of one cell. Returns false if a column has a character that is not allowed there. */
function readCell(text: v128, cell: u32): bool {
  const blanks = columnsWith(text, BLANK);
  const digits: u32 = i8x16.bitmask(digitMask(text));
  setFlags(cell, i16x8.extract_lane_u(text, 7));
  if ((blanks | (digits & FLAG_COLUMNS)) === ALL_COLUMNS) {
    setValue(cell, NaN);
    return true;
  }
  const punctuation = i8x16(MINUS, MINUS, MINUS, MINUS, MINUS, MINUS, MINUS, MINUS, MINUS, MINUS, POINT, 0, 0, 0, 0, 0);
  const marked: u32 = i8x16.bitmask(i8x16.eq(text, punctuation));
  // Adding 1 carries through the bits of the leading blanks, which gives the first column that is not blank. Only that
  // column may have a sign.
  const signColumn = (blanks + 1) & ~blanks;
  const validColumns =
    ((signColumn - 1) & WHOLE_PART) |
    (marked & ((signColumn & WHOLE_PART) | POINT_COLUMN)) |
    (digits & ~POINT_COLUMN) |
    (blanks & FLAG_COLUMNS);
  const withoutPoint = i8x16(-1, -1, -1, 0, 1, 2, 3, 4, 5, 6, 7, 8, 9, 11, 12, 13);
  const magnitude = numberOf(i8x16.swizzle(i8x16.sub_sat_u(text, i8x16.splat(ZERO)), withoutPoint));
  setValue(cell, <f64>select(-magnitude, magnitude, marked & WHOLE_PART));
  return validColumns === ALL_COLUMNS;
}
