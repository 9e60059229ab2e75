// Converts between integers and vectors of sixteen decimal digits. Each byte of a vector is a value from 0 to 9, and
// the first byte is the most significant digit.

import { QUADS } from "./memory";

/** A quad is a group of four digits, so it is less than this limit. */
export const QUAD_LIMIT: u32 = 10_000;

// This loop fills a table of all quads when the module starts. A lookup is faster than four divisions.
for (let quad: u32 = 0; quad < QUAD_LIMIT; quad++) {
  const digits = (quad / 1000) | (((quad / 100) % 10) << 8) | (((quad / 10) % 10) << 16) | ((quad % 10) << 24);
  store<u32>(QUADS + 4 * quad, digits);
}

/** Returns the four digits of a number below `QUAD_LIMIT`, with the most significant digit in the lowest byte. */
export function quadOf(magnitude: u32): u32 {
  return load<u32>(QUADS + 4 * magnitude);
}

/** Converts sixteen digits to their number, by combining neighbours into groups of two, four and eight digits. */
export function numberOf(digits: v128): i64 {
  const twos = i16x8.shr_u(i16x8.mul(digits, i16x8.splat(10 * 256 + 1)), 8);
  const fours = i32x4.dot_i16x8_s(twos, i32x4.splat(0x1_0000 + 100));
  const eights = i32x4.dot_i16x8_s(i16x8.narrow_i32x4_s(fours, fours), i32x4.splat(0x1_0000 + 10_000));
  const both = i64x2.extract_lane(eights, 0);
  return (both & 0xffff_ffff) * 100_000_000 + (both >>> 32);
}

export function digitsOf(magnitude: u64): v128 {
  const upper = <u32>(magnitude / (QUAD_LIMIT * QUAD_LIMIT));
  const lower = <u32>magnitude - upper * (QUAD_LIMIT * QUAD_LIMIT);
  const first = upper / QUAD_LIMIT;
  const third = lower / QUAD_LIMIT;
  return i32x4(quadOf(first), quadOf(upper - first * QUAD_LIMIT), quadOf(third), quadOf(lower - third * QUAD_LIMIT));
}

/** Returns the number of leading zeros, up to `maxCount`. */
export function leadingZeros(digits: v128, maxCount: u32): u32 {
  return ctz(~i8x16.bitmask(i8x16.eq(digits, i8x16.splat(0))) | (1 << maxCount));
}

/**
 * Returns whether a value, in thousandths, fits the 14 columns of a RINEX cell. One unsigned comparison tests both
 * limits.
 */
export function fitsCell(value: i64): bool {
  return <u64>(value + 999_999_999_999) <= 999_999_999_999 + 9_999_999_999_999;
}

/**
 * After this number (1.5 × 2^52) is added to an integer in a float, the low bits of the sum are that integer. This is
 * several times faster than a conversion.
 */
const ROUNDING_BIAS: f64 = 0x18_0000_0000_0000;

/** Converts a value, which is a whole number of thousandths, to an integer. Traps if the value does not fit a cell. */
export function toThousandths(value: f64): i64 {
  const integer = reinterpret<i64>(value + ROUNDING_BIAS) - reinterpret<i64>(ROUNDING_BIAS);
  if (!fitsCell(integer)) unreachable();
  return integer;
}
