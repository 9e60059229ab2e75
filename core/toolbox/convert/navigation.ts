import { FIELD, fieldValue, joinFields, type NavigationRecord, withField } from "../../rinex/navigation/record.ts";
import { DAY, GPS_ORIGIN, WEEK } from "../../rinex/time.ts";

const FRAME_TIME = 2;
const FOUR_LINES = 15 * FIELD;
/** Status flags, group delay, accuracy index and health flags, as the format marks them unknown. */
const UNKNOWN_FIFTH_LINE = joinFields([undefined, "  .999999999999E+09", 15, undefined]);

/** GLONASS alone differs between versions: in how its frame time is counted, and in having a fifth line from 3.05 on. */
export function convertNavigationRecord(record: NavigationRecord, version: number): NavigationRecord {
  if (record.type !== "EPH" || record.message !== "FDMA") return record;
  const fifth = version < 3.05 ? "" : record.fields.slice(FOUR_LINES) || UNKNOWN_FIFTH_LINE;
  const resized = { ...record, fields: record.fields.slice(0, FOUR_LINES) + fifth, version };
  const frame = fieldValue(record, FRAME_TIME);
  if (record.version < 3 === version < 3 || Math.abs(frame) > 2 * WEEK) return resized;

  const ofDay = modulo(frame, DAY);
  if (version < 3) return withField(resized, FRAME_TIME, ofDay);
  const ofWeek = modulo(record.time.seconds - GPS_ORIGIN, WEEK);
  const nearestDay = Math.round((ofWeek - ofDay) / DAY);
  return withField(resized, FRAME_TIME, modulo(nearestDay * DAY + ofDay, WEEK));
}

export function losesFifthLine(record: NavigationRecord, version: number): boolean {
  const fifth = record.fields.slice(FOUR_LINES);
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
