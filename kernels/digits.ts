// Sixteen decimal digits in a vector, the first the highest, to and from the number that they stand for.

export function numberOf(digits: v128): i64 {
  const twos = i16x8.shr_u(i16x8.mul(digits, i16x8.splat(10 * 256 + 1)), 8);
  const fours = i32x4.dot_i16x8_s(twos, i32x4.splat(0x1_0000 + 100));
  const eights = i32x4.dot_i16x8_s(i16x8.narrow_i32x4_s(fours, fours), i32x4.splat(0x1_0000 + 10_000));
  const both = i64x2.extract_lane(eights, 0);
  return (both & 0xffff_ffff) * 100_000_000 + (both >>> 32);
}

/** Each step halves every group of digits. Its quotient is a product and a shift, exact over the group's range. */
export function digitsOf(size: f64): v128 {
  const whole = <u64>(<i64>size);
  // The half keeps the product on the right side of a whole number.
  const upper = <u64>(<i64>((size + 0.5) * 1e-8));
  const eights = i64x2.splat(upper | ((whole - upper * 100_000_000) << 32));
  const highFours = i64x2.shr_u(i64x2.extmul_low_i32x4_u(eights, i32x4.splat(109_951_163)), 40);
  const lowFours = i32x4.sub(i64x2.extend_low_i32x4_u(eights), i32x4.dot_i16x8_s(highFours, i32x4.splat(10_000)));
  const fours = v128.or(highFours, i64x2.shl(lowFours, 32));
  const highTwos = i32x4.shr_u(i32x4.dot_i16x8_s(fours, i32x4.splat(5243)), 19);
  const twos = v128.or(highTwos, i32x4.shl(i16x8.sub(fours, i16x8.mul(highTwos, i16x8.splat(100))), 16));
  const tens = i16x8.shr_u(i16x8.mul(twos, i16x8.splat(103)), 10);
  return v128.or(tens, i16x8.shl(i16x8.sub(twos, i16x8.mul(tens, i16x8.splat(10))), 8));
}

/** How many zeros the digits start with, but `most` at most. */
export function leadingZeros(digits: v128, most: u32): u32 {
  return ctz(~i8x16.bitmask(i8x16.eq(digits, i8x16.splat(0))) | (1 << most));
}

/** Whether 14 columns hold this many thousandths. */
export function fitsCell(value: f64): bool {
  return value > -1e12 && value < 1e13;
}
