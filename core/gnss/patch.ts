// Divides the sky above the horizon into a grid of cells: rings of elevation by sectors of azimuth. Statistics by
// direction are summed per cell, so they need the same memory however long a file is.
//
// "Cell" here means a cell of this grid, and not an observation value.

export const RING_DEGREES = 5;
export const SECTOR_DEGREES = 10;
export const RING_COUNT = 90 / RING_DEGREES;
export const SECTOR_COUNT = 360 / SECTOR_DEGREES;
export const SKY_CELL_COUNT = RING_COUNT * SECTOR_COUNT;

/**
 * A patch is the part of a cell below the elevation mask, or the part above it. Patches are numbered so that they can
 * index an array: `NO_PATCH` first, then all cells below the mask, then all cells above the mask.
 */
export type Patch = number;

/** The patch of a satellite that is not counted, because it has no orbit, is unhealthy, or is below the horizon. */
export const NO_PATCH: Patch = 0;
export const PATCH_COUNT = 1 + 2 * SKY_CELL_COUNT;

/** Returns the patch that contains a direction. All arguments are in degrees, and the azimuth is from 0 to 360. */
export function patchAt(elevation: number, azimuth: number, mask: number): Patch {
  if (!(elevation >= 0)) return NO_PATCH;
  const ring = Math.min(RING_COUNT - 1, (elevation / RING_DEGREES) | 0);
  const sector = ((azimuth / SECTOR_DEGREES) | 0) % SECTOR_COUNT;
  return 1 + ring * SECTOR_COUNT + sector + (elevation >= mask ? SKY_CELL_COUNT : 0);
}

export function isAboveMask(patch: Patch): boolean {
  return patch > SKY_CELL_COUNT;
}

/** A region of the sky, as a function that sums the region's entries in an array indexed by patch. */
export type SkyRegion = (byPatch: Float64Array) => number;

export const aboveMask: SkyRegion = (byPatch) => sum(byPatch, 1 + SKY_CELL_COUNT, SKY_CELL_COUNT);
export const inRing = (ring: number): SkyRegion => inCells(ring * SECTOR_COUNT, SECTOR_COUNT);
export const inCell = (cell: number): SkyRegion => inCells(cell, 1);

/** Returns the region of `count` consecutive cells, both below and above the mask. */
function inCells(first: number, count: number): SkyRegion {
  return (byPatch) => sum(byPatch, 1 + first, count) + sum(byPatch, 1 + SKY_CELL_COUNT + first, count);
}

function sum(numbers: Float64Array, first: number, count: number): number {
  let total = 0;
  for (let at = first; at < first + count; at++) total += numbers[at];
  return total;
}
