// An arc follows one column of one satellite from epoch to epoch. One that is all zeros is closed, with blank flags.
import { NO_FLAGS } from "./desk";

/** Its size in bytes, which leaves room for the value and its differences up to the fourth. */
export const ARC: u32 = 48;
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

export function lastFlags(arc: usize): u32 {
  return load<u16>(arc, 2) ^ NO_FLAGS;
}

export function setLastFlags(arc: usize, flags: u32): void {
  store<u16>(arc, flags ^ NO_FLAGS, 2);
}

/** That of level 0 is the value. */
export function difference(arc: usize, level: u32): f64 {
  return load<f64>(arc + 8 * level, 8);
}

export function setDifference(arc: usize, level: u32, value: f64): void {
  store<f64>(arc + 8 * level, value, 8);
}
