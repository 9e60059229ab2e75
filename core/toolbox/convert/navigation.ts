import {
  FIELD_WIDTH,
  fieldValue,
  isJapanRegionModel,
  isLegacyEphemeris,
  joinFields,
  type NavigationRecord,
  REGION_FIELD,
  withField,
} from "../../rinex/navigation/record.ts";
import { DAY, GPS_ORIGIN, WEEK } from "../../rinex/time.ts";

/** The index of the message frame time in a GLONASS ephemeris. */
const FRAME_TIME_FIELD = 2;
/** The length of the fields of a GLONASS ephemeris without the fifth line that version 3.05 added. */
const FOUR_LINES_LENGTH = 15 * FIELD_WIDTH;
/** A fifth line whose status flags, group delay, accuracy index and health flags are all marked as unknown. */
const UNKNOWN_FIFTH_LINE = joinFields([undefined, "  .999999999999E+09", 15, undefined]);

const VERSION_2_SYSTEMS = "GRS";
const MESSAGES_SINCE_4_02 = /^(L1NV|L1OC|L3OC|LXOC)/;

/**
 * Checks whether a record can be written in a version. With `strict`, version 2 accepts only the systems that its
 * standard defines.
 */
export function versionSupportsRecord(version: number, record: NavigationRecord, strict = false): boolean {
  if (version >= 4) return version >= 4.02 || record.version < 4.02 || !MESSAGES_SINCE_4_02.test(record.message);
  return isLegacyEphemeris(record) && !(strict && version < 3 && !VERSION_2_SYSTEMS.includes(record.satellite[0]));
}

/** Converts a record to a version. Only QZSS ionosphere models and GLONASS ephemerides differ between versions. */
export function convertNavigationRecord(record: NavigationRecord, version: number): NavigationRecord {
  if (record.type === "ION" && record.satellite[0] === "J") return convertRegion(record, version);
  return record.type === "EPH" && record.message === "FDMA" ? convertGlonass(record, version) : record;
}

/** Converts the region of a QZSS ionosphere model, which is a field before version 4.02 and a subtype from then on. */
function convertRegion(record: NavigationRecord, version: number): NavigationRecord {
  if (record.version < 4.02 === version < 4.02) return record;
  const [message] = record.message.split(" ");
  const japan = isJapanRegionModel(record);
  if (version < 4.02) return withField({ ...record, message, version }, REGION_FIELD, Number(japan));
  return withField({ ...record, message: `${message} ${japan ? "JAPN" : "WIDE"}`, version }, REGION_FIELD, undefined);
}

/**
 * Converts a GLONASS ephemeris. Its frame time is in seconds of the day in version 2, and in seconds of the week in
 * later versions. From version 3.05 on, the record has a fifth line.
 */
function convertGlonass(record: NavigationRecord, version: number): NavigationRecord {
  const fifth = version < 3.05 ? "" : record.fields.slice(FOUR_LINES_LENGTH) || UNKNOWN_FIFTH_LINE;
  const resized = { ...record, fields: record.fields.slice(0, FOUR_LINES_LENGTH) + fifth, version };
  const frame = fieldValue(record, FRAME_TIME_FIELD);
  // A frame time of more than two weeks is a marker for "unknown", and is left as it is.
  if (record.version < 3 === version < 3 || Math.abs(frame) > 2 * WEEK) return resized;

  const ofDay = modulo(frame, DAY);
  if (version < 3) return withField(resized, FRAME_TIME_FIELD, ofDay);
  const ofWeek = modulo(record.time.seconds - GPS_ORIGIN, WEEK);
  const nearestDay = Math.round((ofWeek - ofDay) / DAY);
  return withField(resized, FRAME_TIME_FIELD, modulo(nearestDay * DAY + ofDay, WEEK));
}

/** Checks whether a GLONASS ephemeris has data in its fifth line that the version cannot store. */
export function losesFifthLine(record: NavigationRecord, version: number): boolean {
  const fifth = record.fields.slice(FOUR_LINES_LENGTH);
  return (
    record.type === "EPH" &&
    record.message === "FDMA" &&
    version < 3.05 &&
    fifth.trim() !== "" &&
    fifth !== UNKNOWN_FIFTH_LINE
  );
}

function modulo(value: number, period: number): number {
  return ((value % period) + period) % period;
}
