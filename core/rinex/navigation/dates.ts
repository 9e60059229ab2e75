// An ephemeris states its time up to three times: as its epoch, as the orbit's time of week, and as a week. They must agree.
import { BEIDOU_FIRST_WEEK, DAY, gpsWeek, HOUR, WEEK } from "../time.ts";
import {
  fieldValue,
  isLegacy,
  type NavigationRecord,
  type RecordDefect,
  transmissionField,
  withField,
} from "./record.ts";

export const TIME_OF_WEEK_FIELD = 11;
export const WEEK_FIELD = 21;

/** The unit in which each message counts its reference time, in seconds. */
// biome-ignore format: a table reads best with one family to a line
const UNIT_SECONDS: Readonly<Record<string, number>> = {
  LNAV: 16, INAV: 60, FNAV: 60, D1: 8, D2: 8,
  CNAV: 300, CNV1: 300, CNV2: 300, CNV3: 300,
  FDMA: 900, L1OC: 90, L3OC: 90, SBAS: 16,
};

/** Whether the record has a time of week and a week for its orbit, beside its epoch. */
export function hasWeek(record: NavigationRecord): boolean {
  return isLegacy(record) && record.message !== "FDMA" && record.message !== "SBAS";
}

function hasTimeOfWeek(record: NavigationRecord): boolean {
  return hasWeek(record) || (record.type === "EPH" && record.satellite[0] === "C" && record.message.startsWith("CNV"));
}

/** The seconds from the record's epoch, which is that of the clock, to the reference time of its orbit. */
export function secondsFromEpochToOrbit(record: NavigationRecord): number {
  if (!hasTimeOfWeek(record)) return 0;
  const difference = fieldValue(record, TIME_OF_WEEK_FIELD) - gpsWeek(record.time.seconds).second;
  return difference - Math.round(difference / WEEK) * WEEK;
}

/** Whether the epoch is a whole number of its message's units, or the unit is not known. */
export function isInWholeUnits({ message, time }: NavigationRecord): boolean {
  return (
    !Object.hasOwn(UNIT_SECONDS, message) || (time.seconds % UNIT_SECONDS[message] === 0 && time.picoseconds === 0)
  );
}

/** Whether the epoch is one that its system uses as a rule. Others are possible, as after an upload to a GPS satellite. */
export function hasUsualEpoch({ message, time }: NavigationRecord): boolean {
  if (message === "SBAS") return false;
  return message === "FDMA" ? time.seconds % (HOUR / 2) === HOUR / 4 : time.seconds % (HOUR / 6) === 0;
}

/** Why the epoch or the orbit's reference time cannot be what the satellite sent, if that is so. */
export function findEpochDefect(record: NavigationRecord): RecordDefect | undefined {
  const { type, satellite, message } = record;
  // Many writers date SBAS records by their reception, and a geostationary satellite hardly moves in those seconds.
  if (type !== "EPH" || message === "SBAS" || !Object.hasOwn(UNIT_SECONDS, message)) return undefined;
  const unit = UNIT_SECONDS[message];
  if (!isInWholeUnits(record)) {
    const step = unit >= 300 ? `${unit / 60} minutes` : `${unit} s`;
    return { rule: `unit ${unit}`, cause: `its epoch is not a multiple of ${step}` };
  }
  // BeiDou's legacy pages have no common issue of data, so receivers pair an orbit with the clock of the hour before.
  const allowed = satellite[0] === "C" && isLegacy(record) ? HOUR : unit;
  // A time of week that was kept in floating point may be off by a fraction.
  const difference = Math.round(secondsFromEpochToOrbit(record));
  if (Math.abs(difference) <= allowed && difference % unit === 0) return undefined;
  const side = difference > 0 ? "after" : "before";
  return { rule: "time of week", cause: `its orbit's time of week is ${Math.abs(difference)} s ${side} its epoch` };
}

/**
 * The seconds from the epoch to the transmission, or undefined if the record does not say. Writers that do not know the
 * time give zero or a huge number. A time below a day may count from midnight, and so tells nothing about the day.
 */
export function secondsFromEpochToTransmission(record: NavigationRecord): number | undefined {
  const field = transmissionField(record);
  const declared = field === undefined ? 0 : fieldValue(record, field);
  if (declared === 0 || Math.abs(declared) > 2 * WEEK) return undefined;
  const period = Math.abs(declared) <= DAY ? DAY : WEEK;
  const difference = declared - gpsWeek(record.time.seconds).second;
  return difference - Math.round(difference / period) * period;
}

/** The week belongs to the orbit's time of week, and is continuous. All systems but BeiDou take the count of GPS. */
function expectedWeek(record: NavigationRecord): number {
  const weekStart = record.time.seconds + secondsFromEpochToOrbit(record) - fieldValue(record, TIME_OF_WEEK_FIELD);
  return gpsWeek(Math.round(weekStart)).week - (record.satellite[0] === "C" ? BEIDOU_FIRST_WEEK : 0);
}

/** Why the stated week is not that of the record's epoch, if that is so. */
export function findWeekDefect(record: NavigationRecord): RecordDefect | undefined {
  if (!hasWeek(record)) return undefined;
  const declared = fieldValue(record, WEEK_FIELD);
  const week = expectedWeek(record);
  if (declared === week) return undefined;
  return { rule: "week", cause: `it states week ${declared}, but its reference time is in week ${week}` };
}

/** The record with the week of its epoch. The time of transmission counts from the stated week, and so moves with it. */
export function withWeekOfEpoch(record: NavigationRecord): NavigationRecord {
  const week = expectedWeek(record);
  const corrected = withField(record, WEEK_FIELD, week);
  const field = transmissionField(record) as number;
  const sent = fieldValue(record, field) + (fieldValue(record, WEEK_FIELD) - week) * WEEK;
  const isSameInstant = Math.abs(sent - fieldValue(record, TIME_OF_WEEK_FIELD)) < WEEK / 2;
  return isSameInstant ? withField(corrected, field, sent) : corrected;
}
