import { isLegacy, type NavigationRecord } from "../../rinex/navigation/record.ts";
import { HOUR } from "../../rinex/time.ts";
import type { State } from "./ephemeris.ts";
import { modelOf } from "./models.ts";

/** No manoeuvre takes a satellite this far from its old orbit within hours. A GPS orbit of another day is 900 km off. */
const STRAY_METRES = 200_000;
const WITNESS_SECONDS = 4 * HOUR;
const WITNESSES_EACH_SIDE = 4;

/** The result of comparing one record with the records around it. */
export interface Comparison<Each> {
  /** Those that put the satellite where it does. */
  agreeing: Each[];
  /** Those that agree with each other on another place, and how far away that is. */
  opposing: Each[];
  metres: number;
}

/**
 * Of one satellite's records, those that put it somewhere else than records around them do. Each is possible by
 * itself, as is one under a wrong satellite's number or a wrong date.
 */
export function disputedAmong<Each extends { record: NavigationRecord }>(
  all: readonly Each[],
): Map<Each, Comparison<Each>> {
  // SBAS numbers pass from one satellite to another, and some of its records hold no more than a nominal place.
  const entries = all
    .filter(({ record }) => isLegacy(record) && record.satellite[0] !== "S")
    .map((each) => ({ each, ephemeris: new (modelOf(each.record.satellite[0]).Ephemeris)(each.record) }))
    .filter(({ ephemeris }) => ephemeris.healthy)
    .sort((a, b) => a.ephemeris.epoch - b.ephemeris.epoch || (a.each.record.fields < b.each.record.fields ? -1 : 1));

  const found = new Map<Each, Comparison<Each>>();
  for (const [index, { each, ephemeris }] of entries.entries()) {
    const { epoch } = ephemeris;
    const claim = ephemeris.stateAt(epoch, "direction");
    const witnesses = entries
      .slice(Math.max(0, index - WITNESSES_EACH_SIDE), index + 1 + WITNESSES_EACH_SIDE)
      .filter((other) => other.each !== each && Math.abs(other.ephemeris.epoch - epoch) <= WITNESS_SECONDS)
      .map((other) => ({ each: other.each, place: other.ephemeris.stateAt(epoch, "direction") }));
    const agreeing = witnesses.filter(({ place }) => apart(place, claim) < STRAY_METRES);
    const others = witnesses.filter((witness) => !agreeing.includes(witness));
    const [opposing] = others
      .map(({ place }) => others.filter((other) => apart(other.place, place) < STRAY_METRES))
      .sort((a, b) => b.length - a.length);
    if (!opposing?.length) continue;
    found.set(each, {
      agreeing: agreeing.map((witness) => witness.each),
      opposing: opposing.map((witness) => witness.each),
      metres: apart(opposing[0].place, claim),
    });
  }
  return found;
}

function apart(a: State, b: State): number {
  return Math.hypot(a.x - b.x, a.y - b.y, a.z - b.z);
}
