// The sky above the horizon in cells, so that what is summed by direction takes the same room however long a file is.

export const RING_DEGREES = 5;
export const SECTOR_DEGREES = 10;
export const RINGS = 90 / RING_DEGREES;
export const SECTORS = 360 / SECTOR_DEGREES;
export const CELLS = RINGS * SECTORS;

/** The part of a cell that lies below the mask, or the part above it; or `NOWHERE`. */
export type Patch = number;

/** For a satellite that is not judged: it has no orbit, is unhealthy, or stands below the horizon. */
export const NOWHERE: Patch = 0;
export const PATCHES = 1 + 2 * CELLS;

/** All are degrees, and the azimuth is from 0 to 360. */
export function patchAt(elevation: number, azimuth: number, mask: number): Patch {
  if (!(elevation >= 0)) return NOWHERE;
  const ring = Math.min(RINGS - 1, (elevation / RING_DEGREES) | 0);
  return 1 + ring * SECTORS + (((azimuth / SECTOR_DEGREES) | 0) % SECTORS) + (elevation >= mask ? CELLS : 0);
}

export function isAboveMask(patch: Patch): boolean {
  return patch > CELLS;
}

/** Takes from numbers by patch the sum of some part of the sky. */
export type Part = (byPatch: Float64Array) => number;

export const aboveMask: Part = (byPatch) => sum(byPatch, 1 + CELLS, CELLS);
export const aboveHorizon: Part = (byPatch) => sum(byPatch, 1, 2 * CELLS);
export const inRing = (ring: number): Part => inCells(ring * SECTORS, SECTORS);
export const inCell = (cell: number): Part => inCells(cell, 1);

function inCells(first: number, count: number): Part {
  return (byPatch) => sum(byPatch, 1 + first, count) + sum(byPatch, 1 + CELLS + first, count);
}

function sum(numbers: Float64Array, first: number, count: number): number {
  let total = 0;
  for (let at = first; at < first + count; at++) total += numbers[at];
  return total;
}
