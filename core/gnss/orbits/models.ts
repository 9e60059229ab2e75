import type { NavigationRecord } from "../../rinex/navigation/record.ts";
import { DAY, HOUR } from "../../rinex/time.ts";
import type { Ephemeris, Purpose } from "./ephemeris.ts";
import { KeplerEphemeris, orbitEpochOf } from "./kepler.ts";
import { GlonassEphemeris, SbasEphemeris, stateEpochOf } from "./state-vector.ts";

export interface Model {
  epochOf(record: NavigationRecord): number;
  Ephemeris: new (record: NavigationRecord) => Ephemeris;
  /** For how many seconds before and after its epoch a record serves. */
  reach: Record<Purpose, readonly [before: number, after: number]>;
}

/** A station logs no record of a satellite out of view, so one that rises unseen must be found by an old one. */
export const LONGEST_REACH = DAY;

const kepler = (before: number): Model => ({
  epochOf: orbitEpochOf,
  Ephemeris: KeplerEphemeris,
  reach: { range: [before, 2 * HOUR], direction: [LONGEST_REACH, LONGEST_REACH] },
});

export function modelOf(system: string): Model {
  if (system === "R") {
    const reach = { range: [1800, 1800], direction: [LONGEST_REACH, LONGEST_REACH] } as const;
    return { epochOf: stateEpochOf, Ephemeris: GlonassEphemeris, reach };
  }
  if (system === "S") {
    const reach = { range: [360, 360], direction: [2 * HOUR, 2 * HOUR] } as const;
    return { epochOf: stateEpochOf, Ephemeris: SbasEphemeris, reach };
  }
  // Galileo's elements are fitted to the hours after their epoch, and the others' to the hours around it.
  return kepler(system === "E" ? 0 : 2 * HOUR);
}
