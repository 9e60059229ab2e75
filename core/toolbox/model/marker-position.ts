import { type Position, toGeodetic } from "../../gnss/geodesy.ts";
import type { HeaderRecord } from "../../rinex/header/header.ts";
import { findFields } from "../../rinex/header/labels.ts";

/** A receiver's own fix was off by a hundred metres in its worst years, and the next station is rarely this near. */
export const MAX_SAME_SITE_METRES = 1000;

const MOVING_MARKER_TYPES =
  /^(SPACE.?BORNE|AIR.?BORNE|WATER.?CRAFT|GROUND.?CRAFT|FLOATING|GLACIER|BALLISTIC|ANIMAL|HUMAN)/i;

export function isMoving(records: readonly HeaderRecord[]): boolean {
  return MOVING_MARKER_TYPES.test(findFields(records, "MARKER TYPE").type);
}

/** Where a header says that it stands. Undefined if it moves, or gives no point on the Earth, as with 0 0 0. */
export function markerPositionOf(records: readonly HeaderRecord[]): Position | undefined {
  return ["APPROX POSITION XYZ", "SENSOR POS XYZ/H"]
    .map((label) => findFields(records, label))
    .map(({ x, y, z }): Position => [Number(x), Number(y), Number(z)])
    .find((position) => !isMoving(records) && toGeodetic(...position));
}

export function formatDistance(metres: number): string {
  return metres < 10_000 ? `${Math.round(metres)} m` : `${Math.round(metres / 1000)} km`;
}
