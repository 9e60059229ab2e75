// Different receivers and converters write the same broadcast message with small differences. This file decides when
// two navigation records are copies of one broadcast, and which copy is the best.

import { TIME_OF_WEEK_FIELD } from "../../rinex/navigation/dates.ts";
import {
  FIELD_WIDTH,
  fieldText,
  fieldValue,
  type NavigationRecord,
  transmissionField,
} from "../../rinex/navigation/record.ts";
import { DAY, gpsWeek, WEEK } from "../../rinex/time.ts";

/** The relative difference that rounding can cause. Some converters store their numbers in single precision. */
const ROUNDING_TOLERANCE = 2e-7;
/** The relative difference that printing can cause. Converters print twelve or thirteen digits of the same number. */
const PRINTING_TOLERANCE = 1e-11;

/** One version of the content of a navigation record, and the indexes of the inputs that contain it. */
export interface RecordVariant {
  record: NavigationRecord;
  inputs: Set<number>;
}

/** A variant in the merge of a network, where each station has one vote however many inputs it has. */
export interface Candidate extends RecordVariant {
  stations: Set<string>;
}

/** Checks whether some input contains both variants. This suggests that the satellite really broadcast both. */
export function shareAnInput(one: RecordVariant, other: RecordVariant): boolean {
  return [...one.inputs].some((input) => other.inputs.has(input));
}

/** Describes how the fields of a record are used to compare copies. All numbers are indexes of fields. */
export interface FieldRoles {
  /** The fields that define the record, such as orbit and clock. Records that agree in these are copies. */
  defining: readonly number[];
  /**
   * The issue of data. Records of one epoch with different issues come from two uploads to the satellite, and both are
   * valid.
   */
  issue?: number;
  /** Other fields that affect a user's results, by name. A finding reports copies that differ in one of them. */
  significant: Readonly<Record<string, number>>;
}

const range = (first: number, last: number): number[] =>
  Array.from({ length: last - first + 1 }, (_, at) => first + at);
/** The clock, position, velocity and acceleration of a GLONASS or SBAS ephemeris. */
const STATE_VECTOR_FIELDS = [0, 1, 3, 4, 5, 7, 8, 9, 11, 12, 13];
/** The clock and the Keplerian elements of the other systems, without the issue of data (field 3). */
const KEPLER_FIELDS = [0, 1, 2, ...range(4, 19)];

const STATE_VECTOR_WITHOUT_TIME = { key: 3, all: STATE_VECTOR_FIELDS };
const KEPLER_WITHOUT_TIME = { key: 6, all: KEPLER_FIELDS.filter((field) => field !== TIME_OF_WEEK_FIELD) };

/**
 * Returns the fields of an ephemeris that describe the orbit and the clock, without any time. `key` is a field that
 * differs between any two orbits: the X coordinate, or the mean anomaly.
 */
export function orbitFieldsOf({ satellite }: NavigationRecord): { key: number; all: readonly number[] } {
  return "RS".includes(satellite[0]) ? STATE_VECTOR_WITHOUT_TIME : KEPLER_WITHOUT_TIME;
}

export function fieldRolesOf(record: NavigationRecord): FieldRoles {
  const { type, satellite, message, fields } = record;
  if (message === "SBAS" && type === "EPH") return { defining: STATE_VECTOR_FIELDS, significant: {} };
  if (message === "FDMA" && type === "EPH")
    return { defining: STATE_VECTOR_FIELDS, significant: { health: 6, channel: 10 } };
  if (type === "EPH" && /^(LNAV|INAV|FNAV|D1|D2)$/.test(message)) {
    // Galileo broadcasts health and group delays on other pages than the orbit, so a receiver may combine an orbit with
    // older values. Differences in them are therefore not reported.
    const significant: FieldRoles["significant"] = satellite[0] === "E" ? {} : { health: 24, "group delay": 25 };
    return { defining: KEPLER_FIELDS, issue: 3, significant };
  }
  // In other records, every number except the time of reception is defining. An STO record starts with three texts.
  const received = transmissionField(record);
  return {
    defining: range(type === "STO" ? 4 : 0, fields.length / FIELD_WIDTH - 1).filter((at) => at !== received),
    significant: {},
  };
}

/** Checks whether two records have the same value in a field, within a relative tolerance. */
export function agreeInField(
  field: number,
  a: NavigationRecord,
  b: NavigationRecord,
  tolerance = ROUNDING_TOLERANCE,
): boolean {
  if (fieldText(a, field) === fieldText(b, field)) return true;
  const x = fieldValue(a, field);
  const y = fieldValue(b, field);
  return Math.abs(x - y) <= tolerance * Math.max(Math.abs(x), Math.abs(y));
}

/** Returns a record's fields without the time of reception (RINEX's "transmission time"), which differs by station. */
export function contentWithoutReception(record: NavigationRecord): string {
  const received = transmissionField(record);
  const { fields } = record;
  return received === undefined
    ? fields
    : fields.slice(0, received * FIELD_WIDTH) + fields.slice((received + 1) * FIELD_WIDTH);
}

/**
 * Sorts copies so that the one received first comes first. A copy comes last if its time of reception is unknown, or is
 * in seconds of the day where it should be in seconds of the week.
 */
export function compareByReception(a: NavigationRecord, b: NavigationRecord): number {
  return receptionDelay(a) - receptionDelay(b) || (a.since ?? 0) - (b.since ?? 0) || (a.fields < b.fields ? -1 : 1);
}

/**
 * Returns the seconds from a record's epoch to its reception, or a whole week if that time is missing or implausible.
 */
function receptionDelay(record: NavigationRecord): number {
  const field = transmissionField(record);
  const ofWeek = field === undefined ? Infinity : fieldValue(record, field);
  if (Math.abs(ofWeek) > 2 * WEEK) return WEEK;
  const period = record.version < 3 && record.message === "FDMA" ? DAY : WEEK;
  const apart = ofWeek - gpsWeek(record.time.seconds).second;
  const after = apart - Math.round(apart / period) * period;
  return record.type === "EPH" && Math.abs(after) > DAY / 2 ? WEEK : after;
}

/** A record, and the stations whose copies are identical to it except for the time of reception. */
export interface StationCopy {
  record: NavigationRecord;
  stations: ReadonlySet<string>;
}

/**
 * Chooses the best of several copies of one record. Fields of different copies are never mixed. The best copy is:
 *
 * 1. the one that most stations agree with, summed over the fields in which the copies differ;
 * 2. then the one with the most fields that are neither zero nor unknown;
 * 3. then the one with the fewest values that look rounded;
 * 4. then the one that was received first.
 */
export function chooseBestCopy<Each extends StationCopy>(copies: readonly Each[]): Each {
  if (copies.length === 1) return copies[0];
  const received = transmissionField(copies[0].record);
  const shared = Math.min(...copies.map(({ record }) => record.fields.length)) / FIELD_WIDTH;
  const disputed = range(0, shared - 1).filter(
    (field) =>
      field !== received &&
      copies.some(({ record }) => fieldText(record, field) !== fieldText(copies[0].record, field)),
  );
  const scored = copies.map((copy) => {
    const { record } = copy;
    const countSupporters = (field: number): number =>
      new Set(
        copies.flatMap((other) =>
          agreeInField(field, record, other.record, PRINTING_TOLERANCE) ? [...other.stations] : [],
        ),
      ).size;
    const values = range(0, record.fields.length / FIELD_WIDTH - 1).map((field) =>
      field === received ? 0 : fieldValue(record, field),
    );
    return {
      copy,
      support: disputed.reduce((sum, field) => sum + countSupporters(field), 0),
      filled: values.filter((value) => value !== 0 && !isUnknown(value)).length,
      rounded: disputed.filter((field) => looksRounded(values[field])).length,
    };
  });
  return scored.sort(
    (a, b) =>
      b.support - a.support ||
      b.filled - a.filled ||
      a.rounded - b.rounded ||
      compareByReception(a.copy.record, b.copy.record),
  )[0].copy;
}

/** RINEX marks an unknown value as 0.9999e9. Writers differ in the number of nines. */
function isUnknown(value: number): boolean {
  return value > 0.999e9 && value < 1e9;
}

/** Checks whether a value fits in single precision or in nine digits, which suggests that a converter rounded it. */
function looksRounded(value: number): boolean {
  return (
    Math.abs(Math.fround(value) - value) <= PRINTING_TOLERANCE * Math.abs(value) ||
    Number(value.toPrecision(9)) === value
  );
}
