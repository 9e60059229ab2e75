// When the records that different receivers and converters wrote are one broadcast, and which of them stands for it.

import { TIME_OF_WEEK_FIELD } from "../../rinex/navigation/dates.ts";
import {
  FIELD_WIDTH,
  fieldText,
  fieldValue,
  type NavigationRecord,
  transmissionField,
} from "../../rinex/navigation/record.ts";
import { DAY, gpsWeek, WEEK } from "../../rinex/time.ts";

/** Some converters keep their numbers in single precision. */
const ROUNDING_TOLERANCE = 2e-7;
/** Converters print twelve or thirteen digits of one and the same number. */
const PRINTING_TOLERANCE = 1e-11;

/** One content of a record, and the inputs that hold it. */
export interface RecordVariant {
  record: NavigationRecord;
  inputs: Set<number>;
}

/** A variant in a network, where stations vote and not inputs. */
export interface Candidate extends RecordVariant {
  stations: Set<string>;
}

export function shareAnInput(one: RecordVariant, other: RecordVariant): boolean {
  return [...one.inputs].some((input) => other.inputs.has(input));
}

/** Fields by their index. */
export interface FieldRoles {
  /** Orbit and clock: if these agree, it is the same record. */
  defining: readonly number[];
  /** The issue of data. Records of one epoch that differ in it are two uploads, and both are right. */
  issue?: number;
  /** What else changes a user's result, so that it is told if copies differ in it. */
  significant: Readonly<Record<string, number>>;
}

const range = (first: number, last: number): number[] =>
  Array.from({ length: last - first + 1 }, (_, at) => first + at);
const STATE_VECTOR_FIELDS = [0, 1, 3, 4, 5, 7, 8, 9, 11, 12, 13];
const KEPLER_FIELDS = [0, 1, 2, ...range(4, 19)];

const STATE_VECTOR_WITHOUT_TIME = { key: 3, all: STATE_VECTOR_FIELDS };
const KEPLER_WITHOUT_TIME = { key: 6, all: KEPLER_FIELDS.filter((field) => field !== TIME_OF_WEEK_FIELD) };

/** The fields of an ephemeris that give orbit and clock but no time. `key` is one that changes with each record. */
export function orbitFieldsOf({ satellite }: NavigationRecord): { key: number; all: readonly number[] } {
  return "RS".includes(satellite[0]) ? STATE_VECTOR_WITHOUT_TIME : KEPLER_WITHOUT_TIME;
}

export function fieldRolesOf(record: NavigationRecord): FieldRoles {
  const { type, satellite, message, fields } = record;
  if (message === "SBAS" && type === "EPH") return { defining: STATE_VECTOR_FIELDS, significant: {} };
  if (message === "FDMA" && type === "EPH")
    return { defining: STATE_VECTOR_FIELDS, significant: { health: 6, channel: 10 } };
  if (type === "EPH" && /^(LNAV|INAV|FNAV|D1|D2)$/.test(message)) {
    // Galileo sends health and delays on other pages than the orbit, so a receiver may pair them with older ones.
    const significant: FieldRoles["significant"] = satellite[0] === "E" ? {} : { health: 24, "group delay": 25 };
    return { defining: KEPLER_FIELDS, issue: 3, significant };
  }
  const received = transmissionField(record);
  return {
    defining: range(type === "STO" ? 4 : 0, fields.length / FIELD_WIDTH - 1).filter((at) => at !== received),
    significant: {},
  };
}

export function agreeInField(
  field: number,
  a: NavigationRecord,
  b: NavigationRecord,
  tolerance = ROUNDING_TOLERANCE,
): boolean {
  if (fieldText(a, field) === fieldText(b, field)) return true;
  const [x, y] = [fieldValue(a, field), fieldValue(b, field)];
  return Math.abs(x - y) <= tolerance * Math.max(Math.abs(x), Math.abs(y));
}

/** The fields without the time of reception. */
export function contentWithoutReception(record: NavigationRecord): string {
  const received = transmissionField(record);
  const { fields } = record;
  return received === undefined
    ? fields
    : fields.slice(0, received * FIELD_WIDTH) + fields.slice((received + 1) * FIELD_WIDTH);
}

/** The one received first. A time that is unknown, or of the day where it should be of the week, comes last. */
export function compareByReception(a: NavigationRecord, b: NavigationRecord): number {
  return receptionDelay(a) - receptionDelay(b) || (a.since ?? 0) - (b.since ?? 0) || (a.fields < b.fields ? -1 : 1);
}

/** The seconds from the epoch to the reception, or a week where the record does not tell. */
function receptionDelay(record: NavigationRecord): number {
  const field = transmissionField(record);
  const ofWeek = field === undefined ? Infinity : fieldValue(record, field);
  if (Math.abs(ofWeek) > 2 * WEEK) return WEEK;
  const period = record.version < 3 && record.message === "FDMA" ? DAY : WEEK;
  const apart = ofWeek - gpsWeek(record.time.seconds).second;
  const after = apart - Math.round(apart / period) * period;
  return record.type === "EPH" && Math.abs(after) > DAY / 2 ? WEEK : after;
}

/** Copies that are alike but for their time of reception. */
export interface StationCopy {
  record: NavigationRecord;
  stations: ReadonlySet<string>;
}

/**
 * Of the readings of one record, the one that most stations bear out, field by field. Among equals it is the one that
 * says most, and then the one that was rounded least. No record is put together from several.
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
  const scored = copies.map((reading) => {
    const { record } = reading;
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
      reading,
      support: disputed.reduce((sum, field) => sum + countSupporters(field), 0),
      stated: values.filter((value) => value !== 0 && !isUnknown(value)).length,
      rounded: disputed.filter((field) => looksRounded(values[field])).length,
    };
  });
  return scored.sort(
    (a, b) =>
      b.support - a.support ||
      b.stated - a.stated ||
      a.rounded - b.rounded ||
      compareByReception(a.reading.record, b.reading.record),
  )[0].reading;
}

/** The format's mark is 0.9999e9, with as many nines as the writer likes. */
function isUnknown(value: number): boolean {
  return value > 0.999e9 && value < 1e9;
}

function looksRounded(value: number): boolean {
  return (
    Math.abs(Math.fround(value) - value) <= PRINTING_TOLERANCE * Math.abs(value) ||
    Number(value.toPrecision(9)) === value
  );
}
