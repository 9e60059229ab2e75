// Checks the times in an ephemeris against each other. An ephemeris gives its time in up to three places: the epoch of
// the record, the orbit's time of week, and the week number. They must be consistent.

import { BEIDOU_FIRST_WEEK, DAY, gpsWeek, HOUR, WEEK } from "../time.ts";
import {
  fieldValue,
  isLegacyEphemeris,
  type NavigationRecord,
  type RecordDefect,
  transmissionField,
  withField,
} from "./record.ts";

export const TIME_OF_WEEK_FIELD = 11;
export const WEEK_FIELD = 21;

/** The resolution of the reference time in each message type, in seconds. */
// biome-ignore format: a table reads best with one family to a line
const UNIT_SECONDS: Readonly<Record<string, number>> = {
  LNAV: 16, INAV: 60, FNAV: 60, D1: 8, D2: 8,
  CNAV: 300, CNV1: 300, CNV2: 300, CNV3: 300,
  FDMA: 900, L1OC: 90, L3OC: 90, SBAS: 16,
};

/** Returns whether a record has a week number and a time of week for its orbit, in addition to its epoch. */
export function hasWeek(record: NavigationRecord): boolean {
  return isLegacyEphemeris(record) && record.message !== "FDMA" && record.message !== "SBAS";
}

function hasTimeOfWeek(record: NavigationRecord): boolean {
  return hasWeek(record) || (record.type === "EPH" && record.satellite[0] === "C" && record.message.startsWith("CNV"));
}

/**
 * Returns the seconds from the record's epoch, which is the reference time of the clock, to the reference time of the
 * orbit. Returns 0 if the record has no time of week.
 */
export function secondsFromEpochToOrbit(record: NavigationRecord): number {
  if (!hasTimeOfWeek(record)) return 0;
  const difference = fieldValue(record, TIME_OF_WEEK_FIELD) - gpsWeek(record.time.seconds).second;
  return difference - Math.round(difference / WEEK) * WEEK;
}

/**
 * Returns whether the epoch is a multiple of the time resolution of its message type. Returns true if the resolution is
 * unknown.
 */
export function isInWholeUnits({ message, time }: NavigationRecord): boolean {
  return (
    !Object.hasOwn(UNIT_SECONDS, message) || (time.seconds % UNIT_SECONDS[message] === 0 && time.picoseconds === 0)
  );
}

/**
 * Returns whether the epoch is on the usual schedule of its system: at minute 15 or 45 for GLONASS FDMA, and otherwise
 * at a multiple of 10 minutes. SBAS has no schedule, so it gives false. Other epochs can be valid too, for example
 * after the ground control has sent new data to a GPS satellite.
 */
export function hasUsualEpoch({ message, time }: NavigationRecord): boolean {
  if (message === "SBAS") return false;
  return message === "FDMA" ? time.seconds % (HOUR / 2) === HOUR / 4 : time.seconds % (HOUR / 6) === 0;
}

/** Returns a defect if the satellite cannot have sent this epoch or this reference time of the orbit. */
export function findEpochDefect(record: NavigationRecord): RecordDefect | undefined {
  const { type, satellite, message } = record;
  // SBAS is not checked. Many writers use the time of reception as its epoch, which does little harm because a
  // geostationary satellite hardly moves in those seconds.
  if (type !== "EPH" || message === "SBAS" || !Object.hasOwn(UNIT_SECONDS, message)) return undefined;
  const unit = UNIT_SECONDS[message];
  if (!isInWholeUnits(record)) {
    const step = unit >= 300 ? `${unit / 60} minutes` : `${unit} s`;
    return { rule: `unit ${unit}`, cause: `its epoch is not a multiple of ${step}` };
  }
  // BeiDou's legacy message has no version number (issue of data) that links its pages. A receiver can therefore
  // combine an orbit with the clock of the previous hour.
  const allowed = satellite[0] === "C" && isLegacyEphemeris(record) ? HOUR : unit;
  // The difference is rounded, because a writer that stores the time of week in floating point can add a small error.
  const difference = Math.round(secondsFromEpochToOrbit(record));
  if (Math.abs(difference) <= allowed && difference % unit === 0) return undefined;
  const side = difference > 0 ? "after" : "before";
  return { rule: "time of week", cause: `its orbit's time of week is ${Math.abs(difference)} s ${side} its epoch` };
}

/**
 * Returns the seconds from the epoch to the time of transmission, or undefined if that time is unknown. Writers that do
 * not know it write zero or a huge number. A value of up to one day may count from midnight instead of from the start
 * of the week, so it is compared only as a time of day.
 */
export function secondsFromEpochToTransmission(record: NavigationRecord): number | undefined {
  const field = transmissionField(record);
  const declared = field === undefined ? 0 : fieldValue(record, field);
  if (declared === 0 || Math.abs(declared) > 2 * WEEK) return undefined;
  const period = Math.abs(declared) <= DAY ? DAY : WEEK;
  const difference = declared - gpsWeek(record.time.seconds).second;
  return difference - Math.round(difference / period) * period;
}

/**
 * Returns the week number that belongs to the orbit's time of week. The number is continuous, without rollovers. All
 * systems except BeiDou use GPS week numbers.
 */
function expectedWeek(record: NavigationRecord): number {
  const weekStart = record.time.seconds + secondsFromEpochToOrbit(record) - fieldValue(record, TIME_OF_WEEK_FIELD);
  return gpsWeek(Math.round(weekStart)).week - (record.satellite[0] === "C" ? BEIDOU_FIRST_WEEK : 0);
}

/** Returns a defect if the week number in a record does not match the record's epoch. */
export function findWeekDefect(record: NavigationRecord): RecordDefect | undefined {
  if (!hasWeek(record)) return undefined;
  const declared = fieldValue(record, WEEK_FIELD);
  const week = expectedWeek(record);
  if (declared === week) return undefined;
  return { rule: "week", cause: `it states week ${declared}, but its reference time is in week ${week}` };
}

/**
 * Returns the record with its week number corrected to match its epoch. The time of transmission counts from the start
 * of the declared week, so it is adjusted too, provided that the result is within half a week of the orbit's time.
 */
export function withWeekOfEpoch(record: NavigationRecord): NavigationRecord {
  const week = expectedWeek(record);
  const corrected = withField(record, WEEK_FIELD, week);
  const field = transmissionField(record) as number;
  const sent = fieldValue(record, field) + (fieldValue(record, WEEK_FIELD) - week) * WEEK;
  const isSameInstant = Math.abs(sent - fieldValue(record, TIME_OF_WEEK_FIELD)) < WEEK / 2;
  return isSameInstant ? withField(corrected, field, sent) : corrected;
}
