import type { NavigationRecord } from "../../rinex/navigation/record.ts";
import { DAY, HOUR } from "../../rinex/time.ts";
import type { Ephemeris, OrbitPurpose } from "./ephemeris.ts";
import { KeplerEphemeris, orbitEpochOf } from "./kepler.ts";
import { GlonassEphemeris, SbasEphemeris, stateEpochOf } from "./state-vector.ts";

/** How the navigation records of one system are evaluated. */
export interface OrbitModel {
  epochOf(record: NavigationRecord): number;
  Ephemeris: new (record: NavigationRecord) => Ephemeris;
  /** For each purpose, the seconds before and after its epoch during which a record may be used. */
  validity: Record<OrbitPurpose, readonly [before: number, after: number]>;
}

/**
 * A station logs no records while a satellite is out of view. To notice a satellite that rises and is not tracked, a
 * record of up to a day earlier or later must be usable for directions.
 */
export const MAX_VALIDITY_SECONDS = DAY;

const keplerModel = (before: number): OrbitModel => ({
  epochOf: orbitEpochOf,
  Ephemeris: KeplerEphemeris,
  validity: { range: [before, 2 * HOUR], direction: [MAX_VALIDITY_SECONDS, MAX_VALIDITY_SECONDS] },
});

export function orbitModelOf(system: string): OrbitModel {
  if (system === "R") {
    const validity = { range: [1800, 1800], direction: [MAX_VALIDITY_SECONDS, MAX_VALIDITY_SECONDS] } as const;
    return { epochOf: stateEpochOf, Ephemeris: GlonassEphemeris, validity };
  }
  if (system === "S") {
    const validity = { range: [360, 360], direction: [2 * HOUR, 2 * HOUR] } as const;
    return { epochOf: stateEpochOf, Ephemeris: SbasEphemeris, validity };
  }
  // Galileo's elements are fitted to the hours after their epoch. The other systems fit them to the hours around it.
  return keplerModel(system === "E" ? 0 : 2 * HOUR);
}
