// Prints rows as plain RINEX. Both exported functions return the length of their text.

import { digitsOf, leadingZeros, toThousandths } from "./digits";
import { flagsAt, NO_FLAGS, satelliteAt, TEXT, valueAt, widthOf } from "./memory";
import { BLANK, CELL_WIDTH, firstColumnsMask, LETTER_A, LF, MINUS, POINT, trimmedEnd, ZERO } from "./text";

/** The last column before the decimal point. It always has a digit, even if that digit is 0. */
const UNITS_COLUMN: u32 = 9;

/** Prints RINEX 3 and 4: one line for each row, starting with the satellite's name. */
export function printNamedRows(rows: u32, stride: u32): u32 {
  let at = TEXT;
  for (let row: u32 = 0; row < rows; row++) {
    const satellite = satelliteAt(row);
    store<u8>(at, LETTER_A + satellite / 100);
    store<u8>(at, ZERO + (satellite % 100) / 10, 1);
    store<u8>(at, ZERO + (satellite % 10), 2);
    at = printLine(at + 3, row * stride, widthOf(satellite));
  }
  return <u32>(at - TEXT);
}

/** Prints RINEX 2: each row is wrapped into lines of `perLine` cells. */
export function printWrappedRows(rows: u32, stride: u32, perLine: u32): u32 {
  let at = TEXT;
  for (let row: u32 = 0; row < rows; row++) {
    for (let column: u32 = 0; column < stride; column += perLine) {
      at = printLine(at, row * stride + column, min(perLine, stride - column));
    }
  }
  return <u32>(at - TEXT);
}

/** Prints `count` cells without trailing blanks, and returns the address after the line feed. */
function printLine(start: usize, first: u32, count: u32): usize {
  let last = first + count;
  while (last > first && isNaN(valueAt(last - 1)) && flagsAt(last - 1) === NO_FLAGS) last--;
  let at = start;
  for (let cell = first; cell < last; cell++, at += CELL_WIDTH) {
    const value = valueAt(cell);
    if (isNaN(value)) v128.store(at, i8x16.splat(BLANK));
    else printValue(at, toThousandths(value));
    store<u16>(at, flagsAt(cell), 14);
  }
  at = trimmedEnd(start, at);
  store<u8>(at, LF);
  return at + 1;
}

/** Prints a number of thousandths in the format F14.3. It also overwrites the two columns of the flags. */
function printValue(at: usize, value: i64): void {
  const aroundPoint = i8x16(3, 4, 5, 6, 7, 8, 9, 10, 11, 12, -1, 13, 14, 15, -1, -1);
  const digits = i8x16.swizzle(digitsOf(abs(value)), aroundPoint);
  const blanks = leadingZeros(digits, UNITS_COLUMN);
  const zeros = i8x16(ZERO, ZERO, ZERO, ZERO, ZERO, ZERO, ZERO, ZERO, ZERO, ZERO, POINT, ZERO, ZERO, ZERO, 0, 0);
  v128.store(at, v128.bitselect(i8x16.splat(BLANK), v128.or(digits, zeros), firstColumnsMask(blanks)));
  if (value < 0) store<u8>(at + blanks - 1, MINUS);
}
