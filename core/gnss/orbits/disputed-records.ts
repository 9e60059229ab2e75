import { isLegacyEphemeris, type NavigationRecord } from "../../rinex/navigation/record.ts";
import { HOUR } from "../../rinex/time.ts";
import type { SatelliteState } from "./ephemeris.ts";
import { orbitModelOf } from "./models.ts";

/**
 * Two records agree if they place the satellite within this distance of each other. No manoeuvre moves a satellite this
 * far from its old orbit within hours, while a GPS orbit from another day is 900 km off.
 */
const MAX_AGREEMENT_METRES = 200_000;
const MAX_NEIGHBOUR_SECONDS = 4 * HOUR;
const NEIGHBOURS_PER_SIDE = 4;

/** The result of comparing one record with the records around it. */
export interface NeighbourComparison<Item> {
  /** The neighbours that place the satellite where the record does. */
  agreeing: Item[];
  /** The largest group of neighbours that agree with each other on a different position. */
  opposing: Item[];
  /** The distance between the record's position and that of the opposing group. */
  metres: number;
}

/**
 * Finds the records that disagree with at least one neighbour about the satellite's position. A neighbour is a record
 * shortly before or after. Both sides of a disagreement are returned, and the caller decides which is wrong.
 *
 * All `items` must belong to one satellite. A record with a wrong satellite number or a wrong date is plausible by
 * itself, so only this comparison reveals it.
 */
export function findDisputedRecords<Item extends { record: NavigationRecord }>(
  items: readonly Item[],
): Map<Item, NeighbourComparison<Item>> {
  // SBAS is not checked: its numbers are reassigned to other satellites, and some records have only a nominal position.
  const entries = items
    .filter(({ record }) => isLegacyEphemeris(record) && record.satellite[0] !== "S")
    .map((item) => ({ item, ephemeris: new (orbitModelOf(item.record.satellite[0]).Ephemeris)(item.record) }))
    .filter(({ ephemeris }) => ephemeris.healthy)
    .sort((a, b) => a.ephemeris.epoch - b.ephemeris.epoch || (a.item.record.fields < b.item.record.fields ? -1 : 1));

  const disputed = new Map<Item, NeighbourComparison<Item>>();
  for (const [index, { item, ephemeris }] of entries.entries()) {
    const { epoch } = ephemeris;
    const ownPosition = ephemeris.stateAt(epoch, "direction");
    const neighbours = entries
      .slice(Math.max(0, index - NEIGHBOURS_PER_SIDE), index + 1 + NEIGHBOURS_PER_SIDE)
      .filter((other) => other.item !== item && Math.abs(other.ephemeris.epoch - epoch) <= MAX_NEIGHBOUR_SECONDS)
      .map((other) => ({ item: other.item, position: other.ephemeris.stateAt(epoch, "direction") }));
    const agreeing = neighbours.filter(({ position }) => distanceBetween(position, ownPosition) < MAX_AGREEMENT_METRES);
    const disagreeing = neighbours.filter((neighbour) => !agreeing.includes(neighbour));
    const [opposing] = disagreeing
      .map(({ position }) =>
        disagreeing.filter((other) => distanceBetween(other.position, position) < MAX_AGREEMENT_METRES),
      )
      .sort((a, b) => b.length - a.length);
    if (!opposing?.length) continue;
    disputed.set(item, {
      agreeing: agreeing.map((neighbour) => neighbour.item),
      opposing: opposing.map((neighbour) => neighbour.item),
      metres: distanceBetween(opposing[0].position, ownPosition),
    });
  }
  return disputed;
}

function distanceBetween(a: SatelliteState, b: SatelliteState): number {
  return Math.hypot(a.x - b.x, a.y - b.y, a.z - b.z);
}
