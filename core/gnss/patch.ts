// The sky above the horizon in cells, so that what is summed by direction takes the same room however long a file is.

export const RING_DEGREES = 5;
export const SECTOR_DEGREES = 10;
export const RING_COUNT = 90 / RING_DEGREES;
export const SECTOR_COUNT = 360 / SECTOR_DEGREES;
export const SKY_CELL_COUNT = RING_COUNT * SECTOR_COUNT;

/** The part of a cell that lies below the mask, or the part above it; or `NOWHERE`. */
export type Patch = number;

/** For a satellite that is not judged: it has no orbit, is unhealthy, or stands below the horizon. */
export const NO_PATCH: Patch = 0;
export const PATCH_COUNT = 1 + 2 * SKY_CELL_COUNT;

/** All are degrees, and the azimuth is from 0 to 360. */
export function patchAt(elevation: number, azimuth: number, mask: number): Patch {
  if (!(elevation >= 0)) return NO_PATCH;
  const ring = Math.min(RING_COUNT - 1, (elevation / RING_DEGREES) | 0);
  return (
    1 +
    ring * SECTOR_COUNT +
    (((azimuth / SECTOR_DEGREES) | 0) % SECTOR_COUNT) +
    (elevation >= mask ? SKY_CELL_COUNT : 0)
  );
}

export function isAboveMask(patch: Patch): boolean {
  return patch > SKY_CELL_COUNT;
}

/** Takes from numbers by patch the sum of some part of the sky. */
export type SkyRegion = (byPatch: Float64Array) => number;

export const aboveMask: SkyRegion = (byPatch) => sum(byPatch, 1 + SKY_CELL_COUNT, SKY_CELL_COUNT);
export const aboveHorizon: SkyRegion = (byPatch) => sum(byPatch, 1, 2 * SKY_CELL_COUNT);
export const inRing = (ring: number): SkyRegion => inCells(ring * SECTOR_COUNT, SECTOR_COUNT);
export const inCell = (cell: number): SkyRegion => inCells(cell, 1);

function inCells(first: number, count: number): SkyRegion {
  return (byPatch) => sum(byPatch, 1 + first, count) + sum(byPatch, 1 + SKY_CELL_COUNT + first, count);
}

function sum(numbers: Float64Array, first: number, count: number): number {
  let total = 0;
  for (let at = first; at < first + count; at++) total += numbers[at];
  return total;
}
