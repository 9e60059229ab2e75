import { isLegacy, type NavigationRecord } from "../../rinex/navigation/record.ts";
import { HOUR } from "../../rinex/time.ts";
import type { SatelliteState } from "./ephemeris.ts";
import { orbitModelOf } from "./models.ts";

/** No manoeuvre takes a satellite this far from its old orbit within hours. A GPS orbit of another day is 900 km off. */
const MAX_AGREEMENT_METRES = 200_000;
const MAX_NEIGHBOUR_SECONDS = 4 * HOUR;
const NEIGHBOURS_PER_SIDE = 4;

/** The result of comparing one record with the records around it. */
export interface NeighbourComparison<Item> {
  /** Those that put the satellite where it does. */
  agreeing: Item[];
  /** Those that agree with each other on another place, and how far away that is. */
  opposing: Item[];
  metres: number;
}

/**
 * Of one satellite's records, those that put it somewhere else than records around them do. Each is possible by
 * itself, as is one under a wrong satellite's number or a wrong date.
 */
export function findDisputedRecords<Item extends { record: NavigationRecord }>(
  items: readonly Item[],
): Map<Item, NeighbourComparison<Item>> {
  // SBAS numbers pass from one satellite to another, and some of its records hold no more than a nominal place.
  const entries = items
    .filter(({ record }) => isLegacy(record) && record.satellite[0] !== "S")
    .map((each) => ({ each, ephemeris: new (orbitModelOf(each.record.satellite[0]).Ephemeris)(each.record) }))
    .filter(({ ephemeris }) => ephemeris.healthy)
    .sort((a, b) => a.ephemeris.epoch - b.ephemeris.epoch || (a.each.record.fields < b.each.record.fields ? -1 : 1));

  const disputed = new Map<Item, NeighbourComparison<Item>>();
  for (const [index, { each, ephemeris }] of entries.entries()) {
    const { epoch } = ephemeris;
    const ownPosition = ephemeris.stateAt(epoch, "direction");
    const neighbours = entries
      .slice(Math.max(0, index - NEIGHBOURS_PER_SIDE), index + 1 + NEIGHBOURS_PER_SIDE)
      .filter((other) => other.each !== each && Math.abs(other.ephemeris.epoch - epoch) <= MAX_NEIGHBOUR_SECONDS)
      .map((other) => ({ each: other.each, place: other.ephemeris.stateAt(epoch, "direction") }));
    const agreeing = neighbours.filter(({ place }) => distanceBetween(place, ownPosition) < MAX_AGREEMENT_METRES);
    const disagreeing = neighbours.filter((neighbour) => !agreeing.includes(neighbour));
    const [opposing] = disagreeing
      .map(({ place }) => disagreeing.filter((other) => distanceBetween(other.place, place) < MAX_AGREEMENT_METRES))
      .sort((a, b) => b.length - a.length);
    if (!opposing?.length) continue;
    disputed.set(each, {
      agreeing: agreeing.map((neighbour) => neighbour.each),
      opposing: opposing.map((neighbour) => neighbour.each),
      metres: distanceBetween(opposing[0].place, ownPosition),
    });
  }
  return disputed;
}

function distanceBetween(a: SatelliteState, b: SatelliteState): number {
  return Math.hypot(a.x - b.x, a.y - b.y, a.z - b.z);
}
