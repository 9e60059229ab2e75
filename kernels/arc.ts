// An arc follows one column of one satellite from epoch to epoch. A row's state is its last flags, two bytes a column,
// and then its arcs. All zeros means blank flags and closed arcs.
import { BLANK } from "./text";

/** Depth, order, and the value with its differences up to the fourth. */
export const ARC: u32 = 42;
/** What a row's state takes for each column. */
export const COLUMN_STATE: u32 = 2 + ARC;
export const MAX_ORDER: u32 = 5;

/** How many of its value and differences are known; 0 if it is closed. */
export function depthOf(arc: usize): u32 {
  return load<u8>(arc);
}

export function setDepth(arc: usize, depth: u32): void {
  store<u8>(arc, depth);
}

/** The order of difference that it rises to; 0 for a satellite that the writer has not seen. */
export function orderOf(arc: usize): u32 {
  return load<u8>(arc, 1);
}

export function setOrder(arc: usize, order: u32): void {
  store<u8>(arc, order, 1);
}

export function firstArc(state: usize, width: u32): usize {
  return state + 2 * width;
}

/** Sixteen of a row's flags. */
export function lastFlags(at: usize): v128 {
  return v128.xor(v128.load(at), i8x16.splat(BLANK));
}

export function setLastFlags(at: usize, flags: v128): void {
  v128.store(at, v128.xor(flags, i8x16.splat(BLANK)));
}

export function blankLastFlags(state: usize, column: u32): void {
  store<u16>(state + 2 * column, 0);
}

/** That of level 0 is the value. */
export function difference(arc: usize, level: u32): i64 {
  return load<i64>(arc + 8 * level, 2);
}

export function setDifference(arc: usize, level: u32, value: i64): void {
  store<i64>(arc + 8 * level, value, 2);
}
