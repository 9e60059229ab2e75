// Numbers to digits by table, four bytes at a time. These are hot loops; `npm run bench` measures them.
const BLANKS = 0x20202020;
const MINUS = 45;
/** Numbers smaller than this are one entry of the table. */
export const SHORT = 10_000;

/** Each short number as four digits, the first in the lowest byte. */
const QUADS = new Int32Array(SHORT);
for (let number = 0; number < 100; number++) QUADS[number] = 0x30303030 | ((number / 10) << 16) | ((number % 10) << 24);
for (let number = 100; number < SHORT; number++)
  QUADS[number] = (QUADS[(number / 100) | 0] >> 16) | (QUADS[number % 100] & ~0xffff);

/** Writes 16 bytes: a value in thousandths, which must fit its 14 columns or be NaN, and its two flags. */
export function writeCell(view: DataView, at: number, value: number, flags: number): void {
  if (Number.isNaN(value)) {
    view.setInt32(at, BLANKS, true);
    view.setInt32(at + 4, BLANKS, true);
    view.setInt32(at + 8, BLANKS, true);
    view.setInt32(at + 12, 0x2020 | (flags << 16), true);
    return;
  }
  const size = Math.abs(value);
  // The half keeps the product, which is quicker than a quotient, on the right side of a whole number.
  const hundreds = ((size + 0.5) * 1e-5) | 0;
  const rest = (size - hundreds * 1e5) | 0;
  const millions = (hundreds / SHORT) | 0;
  const tenths = (rest / 100) | 0;
  const a = QUADS[millions];
  const b = QUADS[hundreds - millions * SHORT];
  const c = QUADS[tenths];
  const blanksA = leadingZeros(a);
  const blanksB = leadingZeros(b) & (blanksA >> 31);
  const blanksC = leadingZeros(c >> 8) & (blanksB >> 31) & 0xff;
  view.setInt32(at, a ^ (blanksA & 0x10101010), true);
  view.setInt32(at + 4, b ^ (blanksB & 0x10101010), true);
  view.setInt32(at + 8, (((c >> 8) & 0xffff) ^ (blanksC & 0x10)) | 0x2e0000 | (c & 0xff000000), true);
  view.setInt32(at + 12, (QUADS[rest - tenths * 100] >> 16) | (flags << 16), true);
  if (value < 0) {
    const filled = Math.clz32(blanksA) + Math.clz32(blanksB) + Math.clz32(blanksC);
    view.setUint8(at + 11 - (filled >> 3), MINUS);
  }
}

/** A mask over the zeros that four digits start with. */
function leadingZeros(quad: number): number {
  const digits = ((quad + 0x0f0f0f0f) & 0x40404040) >> 6;
  return ~digits & (digits - 1);
}

/** Writes a short integer and returns where it ends. Up to three bytes after that are overwritten. */
export function writeShort(view: DataView, from: number, value: number): number {
  const negative = value >>> 31;
  const size = (value ^ (value >> 31)) + negative;
  const zeros = ((size - 1000) >>> 31) + ((size - 100) >>> 31) + ((size - 10) >>> 31);
  view.setUint8(from, MINUS);
  view.setInt32(from + negative, QUADS[size] >> (zeros * 8), true);
  return from + negative + 4 - zeros;
}

/** The same for an integer of 5 to 16 digits. */
export function writeInteger(view: DataView, from: number, value: number): number {
  const upper = Math.trunc(value / SHORT);
  const end = Math.abs(upper) < SHORT ? writeShort(view, from, upper | 0) : writeInteger(view, from, upper);
  view.setInt32(end, QUADS[Math.abs(value - upper * SHORT) | 0], true);
  return end + 4;
}
