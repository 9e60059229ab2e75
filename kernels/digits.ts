// Sixteen decimal digits in a vector, the first the highest, to and from the number that they stand for.
import { QUADS } from "./desk";

export const QUAD: u32 = 10_000;

// Four digits are looked up sooner than they are divided apart.
for (let quad: u32 = 0; quad < QUAD; quad++) {
  const digits = (quad / 1000) | (((quad / 100) % 10) << 8) | (((quad / 10) % 10) << 16) | ((quad % 10) << 24);
  store<u32>(QUADS + 4 * quad, digits);
}

/** The four digits of a number below `QUAD`, the first in the lowest byte. */
export function quadOf(size: u32): u32 {
  return load<u32>(QUADS + 4 * size);
}

export function numberOf(digits: v128): i64 {
  const twos = i16x8.shr_u(i16x8.mul(digits, i16x8.splat(10 * 256 + 1)), 8);
  const fours = i32x4.dot_i16x8_s(twos, i32x4.splat(0x1_0000 + 100));
  const eights = i32x4.dot_i16x8_s(i16x8.narrow_i32x4_s(fours, fours), i32x4.splat(0x1_0000 + 10_000));
  const both = i64x2.extract_lane(eights, 0);
  return (both & 0xffff_ffff) * 100_000_000 + (both >>> 32);
}

export function digitsOf(size: u64): v128 {
  const upper = <u32>(size / (QUAD * QUAD));
  const lower = <u32>size - upper * (QUAD * QUAD);
  const first = upper / QUAD;
  const third = lower / QUAD;
  return i32x4(quadOf(first), quadOf(upper - first * QUAD), quadOf(third), quadOf(lower - third * QUAD));
}

/** How many zeros the digits start with, but `most` at most. */
export function leadingZeros(digits: v128, most: u32): u32 {
  return ctz(~i8x16.bitmask(i8x16.eq(digits, i8x16.splat(0))) | (1 << most));
}

/** Whether 14 columns hold this many thousandths. */
export function fitsCell(value: i64): bool {
  return <u64>(value + 999_999_999_999) <= 999_999_999_999 + 9_999_999_999_999;
}

/** Added to this, an integer is the low bits of the sum. That is several times quicker than a conversion. */
const ROUNDER: f64 = 0x18_0000_0000_0000;

/** Traps on what no cell can hold. */
export function thousandths(value: f64): i64 {
  const integer = reinterpret<i64>(value + ROUNDER) - reinterpret<i64>(ROUNDER);
  if (!fitsCell(integer)) unreachable();
  return integer;
}
