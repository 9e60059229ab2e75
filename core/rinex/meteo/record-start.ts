// Reads the time at the start of a meteo record. Whether the year has two or four digits is detected for each line,
// because many writers do not follow the rule of their RINEX version.

import type { Assembler } from "../observation/assembler.ts";
import {
  confirmTime,
  DATE_FIELDS,
  isExpectedTime,
  parseWrittenTime,
  sampleTimes,
  type TimeSample,
  type WrittenTime,
} from "../observation/loose-time.ts";
import { compareTimes, DAY, parseTime, type Time, timeAt } from "../time.ts";
import { isInColumns, METEO_CELL_WIDTH } from "./cells.ts";

export interface RecordStart {
  time: Time;
  /** The text after the time. Its first character is the first column of the first cell. */
  values: string;
}

/**
 * Matches the seconds field, or the empty text if that field is missing. A number after more than three blanks is a
 * value and not the seconds. A damaged seconds field does not match at all.
 */
const SECOND = /(\s{1,3}\d\d?(?:[.,]0*)?|\d\d|(?! {1,2}\S{1,2}(?:\s|$)| \S\S\S{7}(?:\s|$)))(?![\d.,A-Za-z])/.source;
/** Matches the time. At most three blanks can precede it, because four blanks start a continuation line. */
const START = new RegExp(`^\\s{0,3}${DATE_FIELDS}${SECOND}`);
const FULL_WIDTH = /^(?:\d\d){1,2}(?: [ \d]\d){5}$/;

/** Returns the time and the values text of a line that starts a record, or undefined for any other line. */
export function readRecordStart(text: string, assembler: Assembler, line: number): RecordStart | undefined {
  const width = timeWidth(text);
  const values = text.slice(width);
  const isDigit = text[width - 1] >= "0" && text[width - 1] <= "9";
  const endsInColumn =
    isDigit && (values[0] === " " || !/^[\d.,]/.test(values) || isInColumns(values.slice(0, METEO_CELL_WIDTH)));
  const date = endsInColumn ? text.slice(0, width) : "";
  const time = date && (parseTime(date) ?? resolveHour24(date, assembler, line));
  if (time) return { time, values };
  const expected = repairSecond(text.slice(0, width), assembler, line);
  if (expected) return { time: expected, values };

  // The time is not in its columns, so it is read by its numbers and must be confirmed. See loose-time.ts.
  const loose = splitStart(text);
  const looseTime = loose?.values ? parseWrittenTime(loose.written) : undefined;
  if (!loose || !looseTime) return undefined;
  const sample = assembler.conventions.analyzeSample(sampleStarts);
  if (!confirmTime(looseTime, loose.written, sample, assembler)) return undefined;
  assembler.conventions.reportDeviation(
    "the times of records are out of their columns; read them number by number",
    line,
  );
  return { time: looseTime, values: loose.values };
}

/**
 * Returns the values text of any line of a record, and whether it is a continuation line. The time is not validated.
 */
export function valuesText(line: string): { values: string; continues: boolean } {
  if (/^ {4}/.test(line)) return { values: line.slice(4), continues: true };
  return { values: splitStart(line)?.values ?? line.slice(timeWidth(line)), continues: false };
}

/** Returns the number of columns of the time: 20 with a four-digit year, and 18 with a two-digit year. */
function timeWidth(line: string): number {
  return /^ *\d{4}/.test(line) ? 20 : 18;
}

function splitStart(text: string): { written: WrittenTime; values: string } | undefined {
  const match = START.exec(text);
  if (!match) return undefined;
  const fields = match.slice(1);
  const end = match[0].length;
  const width = fields[0].length > 2 ? 20 : 18;
  // The values are either shifted together with the time, or still in the columns that the format specifies.
  const unmoved = " ".repeat(end) + text.slice(end);
  const areValuesInPlace = !unmoved.slice(0, width).trim() && isInColumns(unmoved.slice(width));
  const written = {
    fields,
    shape: `${end} ${fields.map((field) => (/^\s/.test(field) ? " " : "+")).join("")}`,
    hasFullWidth: FULL_WIDTH.test(fields.join("")),
    endsInColumns: areValuesInPlace,
  };
  return { written, values: areValuesInPlace ? unmoved.slice(width) : text.slice(end) };
}

function sampleStarts(lines: readonly string[]): TimeSample {
  return sampleTimes(lines.flatMap((line) => splitStart(line)?.written ?? []));
}

/**
 * Repairs a second that has a letter in place of a digit. This succeeds only if exactly one digit gives the time that
 * the interval predicts.
 */
function repairSecond(date: string, assembler: Assembler, line: number): Time | undefined {
  const { latest, conventions } = assembler;
  const second = /^[ \d]+ ([ \d][A-Za-z]|[A-Za-z]\d)$/.exec(date)?.[1];
  if (!second || !latest) return undefined;
  const times = [..."0123456789"]
    .flatMap((digit) => parseTime(date.replace(/[A-Za-z]/, digit)) ?? [])
    .filter((time) => isExpectedTime(time, conventions.analyzeSample(sampleStarts), assembler));
  // With a shorter interval, another digit would also give a valid time: that of a record after a gap.
  const minStepSeconds = /\d$/.test(second) ? 60 : 10;
  if (times.length !== 1 || times[0].seconds - latest.seconds < minStepSeconds) return undefined;
  conventions.reportDeviation(
    "the second of a record has a letter in place of a digit; inferred the digit from the interval",
    line,
  );
  return times[0];
}

/**
 * Reads a time with hour 24. Some loggers write it with the date of the day that ends, and others with the date of the
 * day that begins. A neighbouring record decides which is meant.
 */
function resolveHour24(date: string, { conventions, latest: previous }: Assembler, line: number): Time | undefined {
  const sameDay = parseTime(date.replace(/ 24(?=.{6}$)/, "  0"));
  if (!sameDay) return undefined;
  const neighbour = previous ?? conventions.analyzeSample(sampleStarts).times.at(0);
  const isDateOfNewDay =
    neighbour && (previous ? compareTimes(previous, sameDay) < 0 : neighbour.seconds < sameDay.seconds + DAY);
  conventions.reportDeviation("hour 24 is written for hour 0; inferred the date from the neighbouring records", line);
  return isDateOfNewDay ? sameDay : timeAt(sameDay.seconds + DAY);
}
