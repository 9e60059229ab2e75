import { isLegacy, type NavigationRecord } from "../../rinex/navigation/record.ts";
import { HOUR } from "../../rinex/time.ts";
import type { State } from "./ephemeris.ts";
import { modelOf } from "./models.ts";

/** No manoeuvre takes a satellite this far from its old orbit within the hours that a witness may lie away. */
const STRAY_METRES = 1_000_000;
const WITNESS_SECONDS = 4 * HOUR;
const WITNESSES_EACH_SIDE = 4;

/**
 * Of one satellite's records, those that put it somewhere else than all the records around them do, and by how many
 * metres. Each is possible by itself, as is one under a wrong satellite's number. Two witnesses must agree against it.
 */
export function strays(records: readonly NavigationRecord[]): Map<NavigationRecord, number> {
  // SBAS numbers pass from one satellite to another, and some of its records hold no more than a nominal place.
  const entries = records
    .filter((record) => isLegacy(record) && record.satellite[0] !== "S")
    .map((record) => ({ record, ephemeris: new (modelOf(record.satellite[0]).Ephemeris)(record) }))
    .filter(({ ephemeris }) => ephemeris.healthy)
    .sort((a, b) => a.ephemeris.epoch - b.ephemeris.epoch || (a.record.fields < b.record.fields ? -1 : 1));

  const found = new Map<NavigationRecord, number>();
  for (const [index, { record, ephemeris }] of entries.entries()) {
    const { epoch } = ephemeris;
    const claim = ephemeris.stateAt(epoch, "direction");
    const witnesses = entries
      .slice(Math.max(0, index - WITNESSES_EACH_SIDE), index + 1 + WITNESSES_EACH_SIDE)
      .map((entry) => entry.ephemeris)
      .filter((other) => other !== ephemeris && Math.abs(other.epoch - epoch) <= WITNESS_SECONDS)
      .sort((a, b) => Math.abs(a.epoch - epoch) - Math.abs(b.epoch - epoch));
    if (witnesses.some((other) => apart(other.stateAt(epoch, "direction"), claim) < STRAY_METRES)) continue;
    const places = witnesses.map((other) => other.stateAt(epoch, "direction"));
    const agreed = places.find((place) =>
      places.some((other) => other !== place && apart(other, place) < STRAY_METRES),
    );
    if (agreed) found.set(record, apart(agreed, claim));
  }
  return found;
}

function apart(a: State, b: State): number {
  return Math.hypot(a.x - b.x, a.y - b.y, a.z - b.z);
}
