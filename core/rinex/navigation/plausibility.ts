// Checks whether a satellite can have sent the values in a navigation record. The bounds are wide: they detect wrong
// units and misplaced digits, but not values that are merely inaccurate.

import { WEEK } from "../time.ts";
import { fieldValue, isLegacyCorrection, minLineCount, type NavigationRecord, type RecordDefect } from "./record.ts";

type Range = readonly [min: number, max: number];
/** The name of a value in messages, the index of its field, and the maximum of its absolute value. */
type Bound = readonly [name: string, field: number, max: number];

const DEGREE = Math.PI / 180;
const FULL_TURN = 2 * Math.PI + 1e-6;
/** The orbit radii are measured from the Earth's centre. */
const MEDIUM_ORBIT_KM: Range = [24_000, 31_000];
const SYNCHRONOUS_ORBIT_KM: Range = [40_000, 44_500];

/**
 * The kinds of orbit of each system with Keplerian ephemerides, with inclinations in degrees. An inclined orbit whose
 * angles are wrongly given in semicircles is outside all of these ranges.
 */
// biome-ignore format: a table reads best with one system to a line
const ORBITS: Readonly<Record<string, ReadonlyArray<readonly [radius: Range, inclination: Range]>>> = {
  G: [[MEDIUM_ORBIT_KM, [45, 70]]],
  E: [[MEDIUM_ORBIT_KM, [45, 70]]],
  C: [[MEDIUM_ORBIT_KM, [45, 70]], [SYNCHRONOUS_ORBIT_KM, [45, 70]], [SYNCHRONOUS_ORBIT_KM, [0, 12]]],
  J: [[SYNCHRONOUS_ORBIT_KM, [30, 55]], [SYNCHRONOUS_ORBIT_KM, [0, 10]]],
  I: [[SYNCHRONOUS_ORBIT_KM, [20, 45]], [SYNCHRONOUS_ORBIT_KM, [0, 8]]],
};
// biome-ignore format: a table reads best with related bounds on one line
const KEPLERIAN_BOUNDS: readonly Bound[] = [
  ["the clock offset", 0, 0.1], ["the clock drift", 1, 1e-6],
  ["Crs", 4, 40_000], ["the change of mean motion", 5, 1e-6], ["the mean anomaly", 6, FULL_TURN],
  ["Cuc", 7, 1e-3], ["the eccentricity", 8, 0.5], ["Cus", 9, 1e-3],
  ["the time of week", 11, WEEK], ["Cic", 12, 1e-3], ["the node", 13, FULL_TURN], ["Cis", 14, 1e-3],
  ["Crc", 16, 40_000], ["the argument of perigee", 17, FULL_TURN], ["the rate of the node", 18, 1e-5],
  ["the rate of inclination", 19, 1e-7],
];
/** No GLONASS or SBAS satellite moves this fast relative to the rotating Earth. */
const MAX_SPEED_KM_PER_S = 6;
/** The bounds are twice the range of the signed message fields, because some writers decode them as unsigned. */
const KLOBUCHAR_BOUNDS = [-30, -27, -24, -24, 11, 14, 16, 16].map((power) => 256 * 2 ** power);
const NEQUICK_BOUNDS = [1024, 8, 0.5];
/**
 * The bounds of A0 and A1. GLONASS time may differ from UTC by a millisecond, and the other systems stay within a
 * microsecond.
 */
const TIME_OFFSET_BOUNDS = [1e-3, 1e-8];

/** An orbit with a smaller inclination looks plausible even if its angles are wrongly given in semicircles. */
const MAX_EQUATORIAL_DEGREES = 12;

/** The rule name for an orbit that is implausible in radians, but would be plausible if its angles were semicircles. */
const SEMICIRCLES_RULE = "semicircles";

/** Returns a defect if no satellite of the record's system can have this orbit. */
function findOrbitDefect(record: NavigationRecord): RecordDefect | undefined {
  const system = record.satellite[0];
  const value = (field: number): number => fieldValue(record, field);
  if (!Object.hasOwn(ORBITS, system)) {
    // GLONASS and SBAS records have a position in km and a velocity in km/s. See `stateVectorFieldNames`.
    const radius = Math.hypot(value(3), value(7), value(11));
    const speed = Math.hypot(value(4), value(8), value(12));
    if (!isWithin(radius, system === "S" ? SYNCHRONOUS_ORBIT_KM : MEDIUM_ORBIT_KM)) return radiusDefect(radius);
    return speed > MAX_SPEED_KM_PER_S
      ? { rule: "speed", cause: `it moves at ${speed.toPrecision(3)} km/s` }
      : undefined;
  }

  const exceeded = KEPLERIAN_BOUNDS.find(([, field, max]) => Math.abs(value(field)) > max);
  if (exceeded) {
    const [name, field] = exceeded;
    return { rule: name, cause: `${name} is ${value(field)}` };
  }
  // Field 8 is the eccentricity, field 10 the square root of the semi-major axis in metres, and field 15 the
  // inclination.
  if (value(8) < 0) return { rule: "the eccentricity", cause: `the eccentricity is ${value(8)}` };
  const radius = value(10) ** 2 / 1000;
  const inclinations = ORBITS[system].filter((orbit) => isWithin(radius, orbit[0])).map((orbit) => orbit[1]);
  if (inclinations.length === 0) return radiusDefect(radius);
  const degrees = Math.abs(value(15)) / DEGREE;
  const fits = (angle: number): boolean => inclinations.some((range) => isWithin(angle, range));
  if (fits(degrees)) return undefined;
  const cause = `its inclination is ${degrees.toFixed(1)} degrees`;
  if (!fits(degrees * Math.PI)) return { rule: "inclination", cause };
  return { rule: SEMICIRCLES_RULE, cause: `${cause}, as if its angles were in semicircles` };
}

/**
 * Checks the coefficients of a time offset or of an ionosphere model, which is NeQuick for Galileo and Klobuchar for
 * the other systems. Describes the first impossible coefficient, or returns undefined if there is none.
 */
export function describeImpossibleCorrection(
  kind: "time" | "ionosphere",
  system: string | undefined,
  values: ReadonlyArray<number | undefined>,
): string | undefined {
  const ionosphereBounds = system === "E" ? NEQUICK_BOUNDS : KLOBUCHAR_BOUNDS;
  const bounds = kind === "time" ? TIME_OFFSET_BOUNDS : ionosphereBounds;
  const index = bounds.findIndex((max, position) => Math.abs(values[position] ?? 0) > max);
  if (index < 0) return undefined;
  const name =
    bounds === KLOBUCHAR_BOUNDS
      ? `${index < 4 ? "alpha" : "beta"} ${index % 4}`
      : `${kind === "time" ? "A" : "ai"}${index}`;
  return `${name} is ${values[index]}`;
}

/** Returns a defect if no satellite can have sent this record. A record with an unknown layout is not checked. */
export function findImpossibleValue(record: NavigationRecord): RecordDefect | undefined {
  if (record.type === "EPH") return minLineCount(record) ? findOrbitDefect(record) : undefined;
  const cause = describeImpossibleCorrectionRecord(record);
  return cause ? { rule: record.type, cause } : undefined;
}

function describeImpossibleCorrectionRecord(record: NavigationRecord): string | undefined {
  const { type, satellite } = record;
  const values = (from: number): number[] => KLOBUCHAR_BOUNDS.map((_, index) => fieldValue(record, from + index));
  if (type === "STO") return describeImpossibleCorrection("time", satellite[0], values(4));
  return isLegacyCorrection(record) ? describeImpossibleCorrection("ionosphere", satellite[0], values(0)) : undefined;
}

/**
 * Returns the impossible records of a file, each with its defect. If all inclined orbits of a system are in
 * semicircles, its equatorial orbits are returned too: they look plausible, but the writer has made the same mistake in
 * them.
 */
export function findImpossibleRecords(records: readonly NavigationRecord[]): Map<NavigationRecord, RecordDefect> {
  const defects = records.map(findImpossibleValue);
  const suspects = new Set(
    records.filter((_, index) => defects[index]?.rule === SEMICIRCLES_RULE).map(({ satellite }) => satellite[0]),
  );
  for (const system of suspects) {
    const rest = [...records.keys()].filter(
      (index) => !defects[index] && records[index].type === "EPH" && records[index].satellite[0] === system,
    );
    if (rest.some((index) => Math.abs(fieldValue(records[index], 15)) > MAX_EQUATORIAL_DEGREES * DEGREE)) continue;
    for (const index of rest)
      defects[index] = {
        rule: SEMICIRCLES_RULE,
        cause: "all inclined orbits of its system in this file are in semicircles",
      };
  }
  const found = new Map<NavigationRecord, RecordDefect>();
  for (const [index, defect] of defects.entries()) if (defect) found.set(records[index], defect);
  return found;
}

function isWithin(value: number, range: Range): boolean {
  return value >= range[0] && value <= range[1];
}

function radiusDefect(kilometres: number): RecordDefect {
  return { rule: "radius", cause: `it is ${Math.round(kilometres)} km from the Earth's centre` };
}
