import { type Header, type HeaderRecord, replaceLabel } from "../../rinex/header/header.ts";
import { compose, readFields } from "../../rinex/header/labels.ts";
import { MAX_LEAP_SECONDS } from "../../rinex/header/table.ts";
import { leapSeconds, leapTime } from "../../rinex/leap-seconds.ts";
import { BEIDOU_FIRST_WEEK, gpsWeek, ROLLOVER_WEEKS } from "../../rinex/time.ts";
import { nearestWeek, SHORT_WEEKS } from "./weeks.ts";

export const LEAP_SECONDS = "LEAP SECONDS";
/** BeiDou counts leap seconds and weeks from 2006, and the days of the week from 0. */
const BEIDOU_BEHIND = { current: 14, future: 14, week: BEIDOU_FIRST_WEEK, day: 1 };

type Counts = Partial<typeof BEIDOU_BEHIND>;

type Source = Pick<Header, "system" | "version">;

interface Output {
  version: number;
  /** Whether BeiDou's own count may stay, as it cannot where readers take the record for all systems. */
  beidouOnly: boolean;
}

/** The records with their leap seconds as the output counts them. `second` is a time of the data. */
export function withLeapSeconds(
  records: readonly HeaderRecord[],
  from: Source,
  second: number,
  output: Output,
): readonly HeaderRecord[] {
  const stated = records.filter(({ label }) => label === LEAP_SECONDS);
  if (stated.length === 0) return records;
  const restated = stated.map((entry) => restate(entry, from, second, output));
  // Some headers have a line for GPS and one for BeiDou, which now say the same.
  const fullest = restated.toSorted((a, b) => b.text.trimEnd().length - a.text.trimEnd().length)[0];
  return replaceLabel(records, LEAP_SECONDS, [fullest]);
}

function restate(entry: HeaderRecord, from: Source, second: number, { version, beidouOnly }: Output): HeaderRecord {
  const fields = readFields(entry);
  const announces = Number(fields.future) > 0 || Number(fields.week) > 0;
  const names = (["current", "future", "week", "day"] as const).slice(0, announces ? 4 : 1);
  const stated: Counts = Object.fromEntries(names.filter((name) => fields[name]).map((name) => [name, +fields[name]]));
  // Before 3.03 the line could not name its time system.
  const unnamed =
    !fields.system && /[CM]/.test(from.system) && stated.current === leapSeconds(second) - BEIDOU_BEHIND.current;
  const ofBeidou = /^BD[ST]$/.test(fields.system) || (unnamed && stated.current !== 0);

  const gps = ofBeidou ? moved(stated, 1) : { ...stated };
  if (Math.max(gps.current ?? 0, gps.future ?? 0) > MAX_LEAP_SECONDS) return entry;
  if (stated.week && gps.week && stated.week < ROLLOVER_WEEKS) gps.week = fullWeek(gps.week, gps, stated.week, second);
  if (version < 3 && (ofBeidou || from.version >= 3)) return compose(LEAP_SECONDS, { current: gps.current ?? "" });
  if (ofBeidou && beidouOnly && version >= 3.03 && version < 4)
    return compose(LEAP_SECONDS, { ...moved(gps, -1), system: version < 3.05 ? "BDS" : "BDT" });
  return ofBeidou || gps.week !== stated.week ? compose(LEAP_SECONDS, gps) : entry;
}

function moved(counts: Counts, sign: number): Counts {
  const entries = Object.entries(counts) as Array<[keyof Counts, number]>;
  return Object.fromEntries(entries.map(([name, count]) => [name, count + sign * BEIDOU_BEHIND[name]]));
}

/** Satellites send eight bits of the week, and go on doing so for years after the leap second. */
function fullWeek(week: number, { current, future = 0 }: Counts, written: number, second: number): number {
  const time = leapTime(future);
  const known = time === undefined ? undefined : gpsWeek(time - 1).week;
  if (known !== undefined) return (known - week) % SHORT_WEEKS === 0 ? known : week;
  return future !== current && written < SHORT_WEEKS ? nearestWeek(week, SHORT_WEEKS, second) : week;
}
