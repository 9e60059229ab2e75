import {
  FIELD_WIDTH,
  fieldValue,
  isJapanRegionModel,
  isLegacy,
  joinFields,
  type NavigationRecord,
  REGION_FIELD,
  withField,
} from "../../rinex/navigation/record.ts";
import { DAY, GPS_ORIGIN, WEEK } from "../../rinex/time.ts";

const FRAME_TIME_FIELD = 2;
const FOUR_LINES_LENGTH = 15 * FIELD_WIDTH;
/** Status flags, group delay, accuracy index and health flags, as the format marks them unknown. */
const UNKNOWN_FIFTH_LINE = joinFields([undefined, "  .999999999999E+09", 15, undefined]);

const VERSION_2_SYSTEMS = "GRS";
const MESSAGES_SINCE_4_02 = /^(L1NV|L1OC|L3OC|LXOC)/;

/** With `strict`, only what the version's standard defines. */
export function versionSupportsRecord(version: number, record: NavigationRecord, strict = false): boolean {
  if (version >= 4) return version >= 4.02 || record.version < 4.02 || !MESSAGES_SINCE_4_02.test(record.message);
  return isLegacy(record) && !(strict && version < 3 && !VERSION_2_SYSTEMS.includes(record.satellite[0]));
}

export function convertNavigationRecord(record: NavigationRecord, version: number): NavigationRecord {
  if (record.type === "ION" && record.satellite[0] === "J") return convertRegion(record, version);
  return record.type === "EPH" && record.message === "FDMA" ? convertGlonass(record, version) : record;
}

function convertRegion(record: NavigationRecord, version: number): NavigationRecord {
  if (record.version < 4.02 === version < 4.02) return record;
  const [message] = record.message.split(" ");
  const japan = isJapanRegionModel(record);
  if (version < 4.02) return withField({ ...record, message, version }, REGION_FIELD, Number(japan));
  return withField({ ...record, message: `${message} ${japan ? "JAPN" : "WIDE"}`, version }, REGION_FIELD, undefined);
}

/** The versions differ in how its frame time is counted, and in having a fifth line from 3.05 on. */
function convertGlonass(record: NavigationRecord, version: number): NavigationRecord {
  const fifth = version < 3.05 ? "" : record.fields.slice(FOUR_LINES_LENGTH) || UNKNOWN_FIFTH_LINE;
  const resized = { ...record, fields: record.fields.slice(0, FOUR_LINES_LENGTH) + fifth, version };
  const frame = fieldValue(record, FRAME_TIME_FIELD);
  if (record.version < 3 === version < 3 || Math.abs(frame) > 2 * WEEK) return resized;

  const ofDay = modulo(frame, DAY);
  if (version < 3) return withField(resized, FRAME_TIME_FIELD, ofDay);
  const ofWeek = modulo(record.time.seconds - GPS_ORIGIN, WEEK);
  const nearestDay = Math.round((ofWeek - ofDay) / DAY);
  return withField(resized, FRAME_TIME_FIELD, modulo(nearestDay * DAY + ofDay, WEEK));
}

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
