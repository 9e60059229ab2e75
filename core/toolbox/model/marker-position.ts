import { type Position, toGeodetic } from "../../gnss/geodesy.ts";
import type { HeaderRecord } from "../../rinex/header/header.ts";
import { findFields } from "../../rinex/header/labels.ts";

/**
 * Two positions within this distance count as the same site. In the worst years a receiver's position fix could be
 * wrong by a hundred metres, and two stations are rarely this close together.
 */
export const MAX_SAME_SITE_METRES = 1000;

const MOVING_MARKER_TYPES =
  /^(SPACE.?BORNE|AIR.?BORNE|WATER.?CRAFT|GROUND.?CRAFT|FLOATING|GLACIER|BALLISTIC|ANIMAL|HUMAN)/i;

/** Whether the header's MARKER TYPE declares a moving marker, such as an aircraft or a glacier. */
export function isMoving(records: readonly HeaderRecord[]): boolean {
  return MOVING_MARKER_TYPES.test(findFields(records, "MARKER TYPE").type);
}

/** Returns the position in a header, or undefined if the marker moves or the position is not on the Earth (0 0 0). */
export function markerPositionOf(records: readonly HeaderRecord[]): Position | undefined {
  return ["APPROX POSITION XYZ", "SENSOR POS XYZ/H"]
    .map((label) => findFields(records, label))
    .map(({ x, y, z }): Position => [Number(x), Number(y), Number(z)])
    .find((position) => !isMoving(records) && toGeodetic(...position));
}

export function formatDistance(metres: number): string {
  return metres < 10_000 ? `${Math.round(metres)} m` : `${Math.round(metres / 1000)} km`;
}
