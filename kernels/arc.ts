// The state of Hatanaka compression. An arc follows one column of one satellite from epoch to epoch.
//
// The state of a row consists of its last flags (two bytes for each column), followed by one arc for each column. The
// flags are stored XORed with a blank, so a state of all zeros means blank flags and closed arcs.

import { BLANK } from "./text";

/** An arc has one byte for its depth, one for its order, and five 64-bit integers: the value and differences 1 to 4. */
export const ARC_STATE_BYTES: u32 = 42;
/** The size of a row's state for each column: two flags and an arc. */
export const COLUMN_STATE_BYTES: u32 = 2 + ARC_STATE_BYTES;
export const MAX_ORDER: u32 = 5;

/** Returns how many levels (the value and its differences) are known. The depth of a closed arc is 0. */
export function depthOf(arc: usize): u32 {
  return load<u8>(arc);
}

export function setDepth(arc: usize, depth: u32): void {
  store<u8>(arc, depth);
}

/** Returns the highest order of difference that the arc uses. When writing, 0 marks a satellite that is new. */
export function orderOf(arc: usize): u32 {
  return load<u8>(arc, 1);
}

export function setOrder(arc: usize, order: u32): void {
  store<u8>(arc, order, 1);
}

/** Returns the address of the first arc in the state of a row with `width` columns. */
export function firstArc(state: usize, width: u32): usize {
  return state + 2 * width;
}

/** Loads sixteen of a row's last flags. */
export function lastFlags(at: usize): v128 {
  return v128.xor(v128.load(at), i8x16.splat(BLANK));
}

export function setLastFlags(at: usize, flags: v128): void {
  v128.store(at, v128.xor(flags, i8x16.splat(BLANK)));
}

export function blankLastFlags(state: usize, column: u32): void {
  store<u16>(state + 2 * column, 0);
}

/** Returns the arc's last difference of order `level`. Level 0 is the value itself. */
export function differenceAt(arc: usize, level: u32): i64 {
  return load<i64>(arc + 8 * level, 2);
}

export function setDifference(arc: usize, level: u32, value: i64): void {
  store<i64>(arc + 8 * level, value, 2);
}
