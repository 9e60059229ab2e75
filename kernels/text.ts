import { BYTES_READ, TEXT } from "./memory";

declare const MAX_LINE_BYTES: usize;

export const LF: u8 = 10;
export const BLANK: u8 = 32;
export const AMPERSAND: u8 = 38;
export const MINUS: u8 = 45;
export const POINT: u8 = 46;
export const ZERO: u8 = 48;
export const LETTER_A: u8 = 65;
/** A cell has 14 columns for the value and two for the flags, so it is exactly one vector. */
export const CELL_WIDTH: u32 = 16;

export function columnIndices(): v128 {
  return i8x16(0, 1, 2, 3, 4, 5, 6, 7, 8, 9, 10, 11, 12, 13, 14, 15);
}

/** Returns a vector with all bits set in the first `count` columns. */
export function firstColumnsMask(count: u32): v128 {
  return i8x16.lt_s(columnIndices(), i8x16.splat(<i8>min<u32>(count, 16)));
}

/** Loads the 16 characters at `at`, and replaces the characters from `end` on by blanks. */
export function loadPadded(at: usize, end: usize): v128 {
  const text = v128.load(at);
  return end - at >= 16 ? text : v128.bitselect(text, i8x16.splat(BLANK), firstColumnsMask(<u32>(end - at)));
}

/** Returns a vector with all bits set in each column that has a digit. */
export function digitMask(text: v128): v128 {
  return i8x16.le_u(i8x16.sub(text, i8x16.splat(ZERO)), i8x16.splat(9));
}

/** Returns a bit mask of the columns that contain `character`. */
export function columnsWith(text: v128, character: u8): u32 {
  return i8x16.bitmask(i8x16.eq(text, i8x16.splat(character)));
}

/** Appends a line feed to the input, so that no search can run past its end. Returns the address of that end. */
export function beginText(length: u32): usize {
  store<u8>(TEXT + length, LF);
  return TEXT + length;
}

/** Returns the address of the line feed that ends the line at `start`, or 0 if the line is incomplete or too long. */
export function findLineFeed(start: usize, stop: usize): usize {
  let at = start;
  let found = columnsWith(v128.load(at), LF);
  while (found === 0) {
    at += 16;
    found = columnsWith(v128.load(at), LF);
  }
  at += ctz(found);
  return at < stop && at - start <= MAX_LINE_BYTES ? at : 0;
}

/** Returns the end of a line without its trailing blanks and control characters. */
export function trimmedEnd(start: usize, end: usize): usize {
  while (end > start && load<u8>(end - 1) <= BLANK) end--;
  return end;
}

/** Reports to the caller how much input was consumed. `start` is the address of the first line that was not read. */
export function setBytesRead(start: usize): void {
  store<u32>(BYTES_READ, start - TEXT);
}
