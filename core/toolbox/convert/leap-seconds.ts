import { type Header, type HeaderRecord, replaceLabel } from "../../rinex/header/header.ts";
import { composeRecord, readFields } from "../../rinex/header/labels.ts";
import { MAX_LEAP_SECONDS } from "../../rinex/header/table.ts";
import { leapSecondsAt, timeOfLeapSecond } from "../../rinex/leap-seconds.ts";
import { BEIDOU_FIRST_WEEK, gpsWeek, ROLLOVER_WEEKS } from "../../rinex/time.ts";
import { EIGHT_BIT_CYCLE_WEEKS, nearestWeek } from "./weeks.ts";

export const LEAP_SECONDS_LABEL = "LEAP SECONDS";
/**
 * The amounts to add to the fields of a BeiDou line to get the GPS values. BeiDou counts leap seconds and weeks from
 * 2006, and numbers the days of the week from 0.
 */
const BEIDOU_OFFSETS = { current: 14, future: 14, week: BEIDOU_FIRST_WEEK, day: 1 };

type LeapFields = Partial<typeof BEIDOU_OFFSETS>;

type SourceHeader = Pick<Header, "system" | "version">;

interface OutputFormat {
  version: number;
  /**
   * Whether the output has only BeiDou data, so that the line may stay in BeiDou time. In any other file, readers would
   * apply the line to all systems.
   */
  beidouOnly: boolean;
}

/**
 * Returns the header records with one LEAP SECONDS line, converted to the output's version and time system. `second` is
 * any time within the data.
 */
export function convertLeapSeconds(
  records: readonly HeaderRecord[],
  from: SourceHeader,
  second: number,
  output: OutputFormat,
): readonly HeaderRecord[] {
  const lines = records.filter(({ label }) => label === LEAP_SECONDS_LABEL);
  if (lines.length === 0) return records;
  const converted = lines.map((entry) => convertLine(entry, from, second, output));
  // Some headers have one line for GPS and one for BeiDou. After conversion they agree, so the more complete is kept.
  const longest = converted.toSorted((a, b) => b.text.trimEnd().length - a.text.trimEnd().length)[0];
  return replaceLabel(records, LEAP_SECONDS_LABEL, [longest]);
}

function convertLine(
  entry: HeaderRecord,
  from: SourceHeader,
  second: number,
  { version, beidouOnly }: OutputFormat,
): HeaderRecord {
  const fields = readFields(entry);
  const hasFutureLeap = Number(fields.future) > 0 || Number(fields.week) > 0;
  const names = (["current", "future", "week", "day"] as const).slice(0, hasFutureLeap ? 4 : 1);
  const declared: LeapFields = Object.fromEntries(
    names.filter((name) => fields[name]).map((name) => [name, +fields[name]]),
  );
  // Before version 3.03 the line had no field for the time system, so only the count shows that it is in BeiDou time.
  const looksLikeBeidou =
    !fields.system && /[CM]/.test(from.system) && declared.current === leapSecondsAt(second) - BEIDOU_OFFSETS.current;
  const isBeidou = /^BD[ST]$/.test(fields.system) || (looksLikeBeidou && declared.current !== 0);

  const gps = isBeidou ? addBeidouOffsets(declared, 1) : { ...declared };
  if (Math.max(gps.current ?? 0, gps.future ?? 0) > MAX_LEAP_SECONDS) return entry;
  if (declared.week && gps.week && declared.week < ROLLOVER_WEEKS)
    gps.week = resolveLeapWeek(gps.week, gps, declared.week, second);
  if (version < 3 && (isBeidou || from.version >= 3))
    return composeRecord(LEAP_SECONDS_LABEL, { current: gps.current ?? "" });
  if (isBeidou && beidouOnly && version >= 3.03 && version < 4)
    return composeRecord(LEAP_SECONDS_LABEL, { ...addBeidouOffsets(gps, -1), system: version < 3.05 ? "BDS" : "BDT" });
  return isBeidou || gps.week !== declared.week ? composeRecord(LEAP_SECONDS_LABEL, gps) : entry;
}

/** Converts the fields from BeiDou time to GPS time if `sign` is 1, and the other way if it is -1. */
function addBeidouOffsets(counts: LeapFields, sign: number): LeapFields {
  const entries = Object.entries(counts) as Array<[keyof LeapFields, number]>;
  return Object.fromEntries(entries.map(([name, count]) => [name, count + sign * BEIDOU_OFFSETS[name]]));
}

/**
 * Returns the full GPS week of a leap second. Satellites broadcast only eight bits of this week, and keep broadcasting
 * it for years after the leap second. So the table of known leap seconds is tried first, and the time of the data is
 * used only for a future leap second that is not in the table. `written` is the week as the header has it.
 */
function resolveLeapWeek(week: number, { current, future = 0 }: LeapFields, written: number, second: number): number {
  const time = timeOfLeapSecond(future);
  const known = time === undefined ? undefined : gpsWeek(time - 1).week;
  if (known !== undefined) return (known - week) % EIGHT_BIT_CYCLE_WEEKS === 0 ? known : week;
  return future !== current && written < EIGHT_BIT_CYCLE_WEEKS
    ? nearestWeek(week, EIGHT_BIT_CYCLE_WEEKS, second)
    : week;
}
