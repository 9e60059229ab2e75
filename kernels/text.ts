import { TAKEN, TEXT } from "./desk";

declare const LONGEST_LINE: usize;

export const LF: u8 = 10;
export const BLANK: u8 = 32;
export const AMPERSAND: u8 = 38;
export const MINUS: u8 = 45;
export const POINT: u8 = 46;
export const ZERO: u8 = 48;
export const LETTER_A: u8 = 65;
/** A value of 14 columns and its two flags: one vector. */
export const CELL: u32 = 16;

export function columns(): v128 {
  return i8x16(0, 1, 2, 3, 4, 5, 6, 7, 8, 9, 10, 11, 12, 13, 14, 15);
}

/** All bits set in the first `count` columns. */
export function firstColumns(count: u32): v128 {
  return i8x16.lt_s(columns(), i8x16.splat(<i8>min<u32>(count, 16)));
}

/** The next 16 characters, with blanks for those from `end` on. */
export function padded(at: usize, end: usize): v128 {
  const text = v128.load(at);
  return end - at >= 16 ? text : v128.bitselect(text, i8x16.splat(BLANK), firstColumns(<u32>(end - at)));
}

export function areDigits(text: v128): v128 {
  return i8x16.le_u(i8x16.sub(text, i8x16.splat(ZERO)), i8x16.splat(9));
}

/** A bit for each column that holds this character. */
export function where(text: v128, character: u8): u32 {
  return i8x16.bitmask(i8x16.eq(text, i8x16.splat(character)));
}

/** Ends the text with a line feed, so that no search can run past it. */
export function beginText(length: u32): usize {
  store<u8>(TEXT + length, LF);
  return TEXT + length;
}

/** The line feed of the line that starts here, or 0 if that line is not all there or too long. */
export function lineFeed(start: usize, stop: usize): usize {
  let at = start;
  let found = where(v128.load(at), LF);
  while (found === 0) {
    at += 16;
    found = where(v128.load(at), LF);
  }
  at += ctz(found);
  return at < stop && at - start <= LONGEST_LINE ? at : 0;
}

/** Where a line ends without its trailing blanks and control characters. */
export function trimmed(start: usize, end: usize): usize {
  while (end > start && load<u8>(end - 1) <= BLANK) end--;
  return end;
}

/** Tells the caller where the first line that was not taken starts. */
export function leaveAt(start: usize): void {
  store<u32>(TAKEN, start - TEXT);
}
