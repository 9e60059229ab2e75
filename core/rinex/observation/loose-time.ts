// A time that is out of its columns can be read by its numbers. But one that has lost or gained a digit looks the
// same, and would put values at a wrong time. So such a time counts only if something else confirms it:
//
// 1. each of its fields has its full width, or what follows it is in its columns, so that no digit can be missing;
// 2. or most of the file's first lines are laid out in the same way;
// 3. or it is the time that the epochs beside it, or the header, lead one to expect.
import { declaredInterval, declaredTime } from "../header/facts.ts";
import { compareTimes, DAY, parseTime, type Time } from "../time.ts";
import type { Assembler } from "./assembler.ts";

/** The year, month, day, hour and minute, as five groups. A field of two digits may touch the one before it. */
export const DATE_FIELDS = `((?:19|2[01])\\d\\d|\\d\\d?)${"(\\s+\\d\\d?|\\d\\d)".repeat(4)}`;

export interface WrittenTime {
  /** The six fields, each with the blanks before it. The second may be empty. */
  fields: readonly string[];
  /** It is the same for lines that are laid out alike. */
  shape: string;
  hasFullWidth: boolean;
  /** Whether what follows the time is in the columns of the format. */
  endsInColumns: boolean;
}

/** What the first lines of a file show of its times. */
export interface TimeSample {
  usualShape?: string;
  usualStep?: number;
  times: Time[];
}

/** An epoch line counts in tenths of a microsecond. */
const TICKS_PER_SECOND = 1e7;
const PICOSECONDS_PER_TICK = 1e5;

export function parseWrittenTime({ fields }: Pick<WrittenTime, "fields">, utc = false): Time | undefined {
  const second = fields[5].replace(",", ".").replace(/-(?=0*\.0*$)/, "");
  return parseTime([...fields.slice(0, 5), second || "0"].map((field) => field.trim()).join(" "), utc);
}

export function sampleTimes(written: readonly WrittenTime[]): TimeSample {
  const times = written.flatMap((each) => parseWrittenTime(each) ?? []);
  const steps = times.slice(1).map((time, index) => ticksBetween(times[index], time));
  const isSingleFullWidth = written.length === 1 && written[0].hasFullWidth;
  return {
    usualShape: isSingleFullWidth ? written[0].shape : majorityOf(written.map(({ shape }) => shape)),
    usualStep: mostCommonOf(steps.filter((step) => step > 0))?.value,
    times,
  };
}

/** Returns whether the time is confirmed in one of the three ways. One that is not can still confirm the next. */
export function confirmTime(time: Time, written: WrittenTime, sample: TimeSample, assembler: Assembler): boolean {
  const neighbour =
    assembler.latest ?? sample.times.at(1) ?? declaredTime(assembler.context.header, "TIME OF FIRST OBS");
  const isNear = !neighbour || Math.abs(time.seconds - neighbour.seconds) <= DAY;
  const areFieldsSeparated = written.fields.slice(1).every((field) => /^\s/.test(field));
  const isComplete = areFieldsSeparated && isNear && (written.hasFullWidth || written.endsInColumns);
  if (isComplete || written.shape === sample.usualShape || isExpectedTime(time, sample, assembler)) return true;
  assembler.unconfirmedTime = time;
  return false;
}

export function isExpectedTime(time: Time, sample: TimeSample, assembler: Assembler): boolean {
  if (time.picoseconds % PICOSECONDS_PER_TICK !== 0) return false;
  const { latest, beforeLatest, unconfirmedTime } = assembler;
  const { header } = assembler.context;
  const steps = [
    latest && beforeLatest && ticksBetween(beforeLatest, latest),
    Math.round((declaredInterval(header) ?? 0) * TICKS_PER_SECOND),
    sample.usualStep,
  ].filter((step) => step !== undefined && step > 0);
  const follows = (earlier: Time | undefined, later: Time): boolean =>
    earlier !== undefined && steps.includes(ticksBetween(earlier, later));
  if (follows(latest, time) || follows(unconfirmedTime, time)) return true;

  const declared = declaredTime(header, latest ? "TIME OF LAST OBS" : "TIME OF FIRST OBS");
  if (declared && compareTimes(declared, time) === 0) return true;
  const next = sample.times.at(1);
  return !latest && next !== undefined && follows(time, next);
}

function ticksBetween(earlier: Time, later: Time): number {
  const fraction = Math.round((later.picoseconds - earlier.picoseconds) / PICOSECONDS_PER_TICK);
  return (later.seconds - earlier.seconds) * TICKS_PER_SECOND + fraction;
}

function majorityOf<Value>(values: readonly Value[]): Value | undefined {
  const mostCommon = mostCommonOf(values);
  return mostCommon && 2 * mostCommon.count > values.length ? mostCommon.value : undefined;
}

/** A value that comes only once shows nothing, since it may be the very one in doubt. */
function mostCommonOf<Value>(values: readonly Value[]): { value: Value; count: number } | undefined {
  const counts = new Map<Value, number>();
  for (const value of values) counts.set(value, (counts.get(value) ?? 0) + 1);
  return Array.from(counts, ([value, count]) => ({ value, count }))
    .sort((a, b) => b.count - a.count)
    .find(({ count }) => count > 1);
}
