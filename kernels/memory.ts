// The addresses of the areas of the kernel memory, and access to an epoch's data in them. core/rinex/kernels/memory.ts
// lays out the areas, and describes what each contains.

export declare const QUADS: usize;
export declare const WIDTHS: usize;
export declare const SATELLITES: usize;
export declare const SEEN: usize;
export declare const BYTES_READ: usize;
export declare const VALUES: usize;
export declare const FLAGS: usize;
export declare const ARCS: usize;
export declare const TEXT: usize;

/** Two blank flags. */
export const NO_FLAGS: u32 = 0x2020;

export function satelliteAt(row: u32): u32 {
  return load<u16>(SATELLITES + 2 * row);
}

/**
 * Returns the number of columns of a satellite's system. A satellite is 100 times the index of its system, plus its
 * number.
 */
export function widthOf(satellite: u32): u32 {
  return load<u16>(WIDTHS + 2 * (satellite / 100));
}

export function valueAt(cell: u32): f64 {
  return load<f64>(VALUES + 8 * cell);
}

export function flagsAt(cell: u32): u32 {
  return load<u16>(FLAGS + 2 * cell);
}

export function setValue(cell: u32, value: f64): void {
  store<f64>(VALUES + 8 * cell, value);
}

export function setFlags(cell: u32, flags: u32): void {
  store<u16>(FLAGS + 2 * cell, flags);
}
