// What a satellite can have sent. The bounds are wide: they catch wrong units and misplaced digits, not poor values.
import { WEEK } from "../time.ts";
import { fieldValue, isLegacyCorrection, minLineCount, type NavigationRecord, type RecordDefect } from "./record.ts";

type Range = readonly [least: number, most: number];
type Bound = readonly [name: string, field: number, most: number];

const DEGREE = Math.PI / 180;
const FULL_TURN = 2 * Math.PI + 1e-6;
/** In kilometres from the Earth's centre. */
const MEDIUM_ORBIT_KM: Range = [24_000, 31_000];
const SYNCHRONOUS_ORBIT_KM: Range = [40_000, 44_500];

/** Each system's kinds of orbit, with their inclinations in degrees. An angle in semicircles falls between them. */
// biome-ignore format: a table reads best with one system to a line
const ORBITS: Readonly<Record<string, ReadonlyArray<readonly [radius: Range, inclination: Range]>>> = {
  G: [[MEDIUM_ORBIT_KM, [45, 70]]],
  E: [[MEDIUM_ORBIT_KM, [45, 70]]],
  C: [[MEDIUM_ORBIT_KM, [45, 70]], [SYNCHRONOUS_ORBIT_KM, [45, 70]], [SYNCHRONOUS_ORBIT_KM, [0, 12]]],
  J: [[SYNCHRONOUS_ORBIT_KM, [30, 55]], [SYNCHRONOUS_ORBIT_KM, [0, 10]]],
  I: [[SYNCHRONOUS_ORBIT_KM, [20, 45]], [SYNCHRONOUS_ORBIT_KM, [0, 8]]],
};
// biome-ignore format: likewise
const KEPLERIAN_BOUNDS: readonly Bound[] = [
  ["the clock offset", 0, 0.1], ["the clock drift", 1, 1e-6],
  ["Crs", 4, 40_000], ["the change of mean motion", 5, 1e-6], ["the mean anomaly", 6, FULL_TURN],
  ["Cuc", 7, 1e-3], ["the eccentricity", 8, 0.5], ["Cus", 9, 1e-3],
  ["the time of week", 11, WEEK], ["Cic", 12, 1e-3], ["the node", 13, FULL_TURN], ["Cis", 14, 1e-3],
  ["Crc", 16, 40_000], ["the argument of perigee", 17, FULL_TURN], ["the rate of the node", 18, 1e-5],
  ["the rate of inclination", 19, 1e-7],
];
/** In kilometres a second: more than any of them makes against the turning Earth. */
const MAX_SPEED_KM_PER_S = 6;
/** Twice what the messages' bits hold, as some writers take them for unsigned. */
const KLOBUCHAR_BOUNDS = [-30, -27, -24, -24, 11, 14, 16, 16].map((power) => 256 * 2 ** power);
const NEQUICK_BOUNDS = [1024, 8, 0.5];
/** GLONASS time may stray from UTC by a millisecond, and all others are kept within a microsecond. */
const TIME_OFFSET_BOUNDS = [1e-3, 1e-8];

/** In degrees. An orbit that is inclined less looks possible in semicircles too. */
const MAX_EQUATORIAL_DEGREES = 12;

/** The rule that an orbit breaks if it would be possible with its angles in semicircles. */
const SEMICIRCLES_RULE = "semicircles";

/** Why no satellite of its system can have this ephemeris, if that is so. */
function findOrbitDefect(record: NavigationRecord): RecordDefect | undefined {
  const system = record.satellite[0];
  const value = (field: number): number => fieldValue(record, field);
  if (!Object.hasOwn(ORBITS, system)) {
    const radius = Math.hypot(value(3), value(7), value(11));
    const speed = Math.hypot(value(4), value(8), value(12));
    if (!isWithin(radius, system === "S" ? SYNCHRONOUS_ORBIT_KM : MEDIUM_ORBIT_KM)) return radiusDefect(radius);
    return speed > MAX_SPEED_KM_PER_S
      ? { rule: "speed", cause: `it moves at ${speed.toPrecision(3)} km/s` }
      : undefined;
  }

  const exceeded = KEPLERIAN_BOUNDS.find((bound) => Math.abs(value(bound[1])) > bound[2]);
  if (exceeded) return { rule: exceeded[0], cause: `${exceeded[0]} is ${value(exceeded[1])}` };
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

/** The same for the coefficients of a time offset, of Galileo's ionosphere model or of the others'. */
export function describeImpossibleCorrection(
  kind: "time" | "ionosphere",
  system: string | undefined,
  values: ReadonlyArray<number | undefined>,
): string | undefined {
  const bounds = kind === "time" ? TIME_OFFSET_BOUNDS : system === "E" ? NEQUICK_BOUNDS : KLOBUCHAR_BOUNDS;
  const index = bounds.findIndex((max, index) => Math.abs(values[index] ?? 0) > max);
  if (index < 0) return undefined;
  const name =
    bounds === KLOBUCHAR_BOUNDS
      ? `${index < 4 ? "alpha" : "beta"} ${index % 4}`
      : `${kind === "time" ? "A" : "ai"}${index}`;
  return `${name} is ${values[index]}`;
}

/** Why no satellite can have sent this record, if its layout is known and that is so. */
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
 * The impossible ones among a file's records, each with its cause. A writer that gives all of a system's inclined orbits
 * in semicircles gives the equatorial ones so too.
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
  return { rule: "radius", cause: `it lies ${Math.round(kilometres)} km from the Earth's centre` };
}
