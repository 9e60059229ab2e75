// Validates times that are not in their columns. Such a time can still be parsed as a sequence of numbers. But a time
// that has lost or gained a digit is misaligned in the same way, and would assign values to a wrong epoch. So a
// misaligned time is accepted only if one of these conditions confirms it:
//
// 1. No digit can be missing, because every field has its full width or the text after the time is in its columns. The
//    fields must also be separated by blanks, and the time must be within a day of a neighbouring epoch.
// 2. Most of the first lines of the file are laid out in the same way.
// 3. The neighbouring epochs or the header predict exactly this time.

import { declaredInterval, declaredTime } from "../header/facts.ts";
import { compareTimes, DAY, parseTime, type Time } from "../time.ts";
import type { Assembler } from "./assembler.ts";

/** Captures the year, month, day, hour and minute as five groups. The blank before a two-digit field can be missing. */
export const DATE_FIELDS = `((?:19|2[01])\\d\\d|\\d\\d?)${"(\\s+\\d\\d?|\\d\\d)".repeat(4)}`;

/** A time as it is written in a line, before it is parsed. */
export interface WrittenTime {
  /** The six fields from the year to the second, with their leading blanks. The field of the second can be empty. */
  fields: readonly string[];
  /** A signature of the spacing. It is equal for lines that are laid out in the same way. */
  shape: string;
  /** Whether every field has the width that the format specifies. */
  hasFullWidth: boolean;
  /** Whether the text after the time is in the columns that the format specifies. */
  endsInColumns: boolean;
}

/** A summary of the times in the first lines of a file. */
export interface TimeSample {
  /** The `shape` of the majority of the lines. */
  usualShape?: string;
  /** The most common interval between consecutive times, in ticks. */
  usualStep?: number;
  times: Time[];
}

/** A tick is 100 ns, the resolution of the second in an epoch line. */
const TICKS_PER_SECOND = 1e7;
const PICOSECONDS_PER_TICK = 1e5;

export function parseWrittenTime({ fields }: Pick<WrittenTime, "fields">, utc = false): Time | undefined {
  // A decimal comma and a negative zero are accepted.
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

/**
 * Returns whether one of the three conditions at the top of this file confirms a time. An unconfirmed time is stored in
 * the assembler, because it can still confirm the next time.
 */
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

/**
 * Returns whether a time is one known interval away from a neighbouring epoch, or is the first or last time that the
 * header declares.
 */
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

/**
 * Returns the most common value. A value that occurs only once is not evidence, because it may come from the suspect
 * line itself.
 */
function mostCommonOf<Value>(values: readonly Value[]): { value: Value; count: number } | undefined {
  const counts = new Map<Value, number>();
  for (const value of values) counts.set(value, (counts.get(value) ?? 0) + 1);
  return Array.from(counts, ([value, count]) => ({ value, count }))
    .sort((a, b) => b.count - a.count)
    .find(({ count }) => count > 1);
}
