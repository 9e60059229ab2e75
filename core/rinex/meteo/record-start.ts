// The time that starts a meteo record. The width of the year is taken from each line, as writers do not keep to it.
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
  /** The text after the time, starting where the first cell does. */
  values: string;
}

/** After more than three blanks, a number is a value and not the second. A damaged second is not a missing one. */
const SECOND = /(\s{1,3}\d\d?(?:[.,]0*)?|\d\d|(?! {1,2}\S{1,2}(?:\s|$)| \S\S\S{7}(?:\s|$)))(?![\d.,A-Za-z])/.source;
/** Four blanks start a line that continues a record. */
const START = new RegExp(`^\\s{0,3}${DATE_FIELDS}${SECOND}`);
const FULL_WIDTH = /^(?:\d\d){1,2}(?: [ \d]\d){5}$/;

/** Returns the time and the rest of a line that starts a record. */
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

  const loose = splitStart(text);
  const looseTime = loose?.values ? parseWrittenTime(loose.written) : undefined;
  if (
    !loose ||
    !looseTime ||
    !confirmTime(looseTime, loose.written, assembler.conventions.analyzeSample(sampleStarts), assembler)
  )
    return undefined;
  assembler.conventions.reportDeviation(
    "the times of records are out of their columns; read them by their numbers",
    line,
  );
  return { time: looseTime, values: loose.values };
}

/** Returns the cells' text of any line of a record. It does not check the time. */
export function valuesText(line: string): { values: string; continues: boolean } {
  if (/^ {4}/.test(line)) return { values: line.slice(4), continues: true };
  return { values: splitStart(line)?.values ?? line.slice(timeWidth(line)), continues: false };
}

function timeWidth(line: string): number {
  return /^ *\d{4}/.test(line) ? 20 : 18;
}

function splitStart(text: string): { written: WrittenTime; values: string } | undefined {
  const match = START.exec(text);
  if (!match) return undefined;
  const fields = match.slice(1);
  const end = match[0].length;
  const width = fields[0].length > 2 ? 20 : 18;
  // The values have either moved with the time, or stayed where the format has them.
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

/** A second with a letter for a digit has one reading if the interval gives that digit, and allows no other. */
function repairSecond(date: string, assembler: Assembler, line: number): Time | undefined {
  const { latest, conventions } = assembler;
  const second = /^[ \d]+ ([ \d][A-Za-z]|[A-Za-z]\d)$/.exec(date)?.[1];
  if (!second || !latest) return undefined;
  const times = [..."0123456789"]
    .flatMap((digit) => parseTime(date.replace(/[A-Za-z]/, digit)) ?? [])
    .filter((time) => isExpectedTime(time, conventions.analyzeSample(sampleStarts), assembler));
  // At a shorter interval, the record could also be the one after a gap.
  const minStepSeconds = /\d$/.test(second) ? 60 : 10;
  if (times.length !== 1 || times[0].seconds - latest.seconds < minStepSeconds) return undefined;
  conventions.reportDeviation(
    "the second of a record has a letter for a digit; took that digit from the interval",
    line,
  );
  return times[0];
}

/** Some loggers give hour 24 to the day that ends, others to the day that begins. The records beside it say which. */
function resolveHour24(date: string, { conventions, latest: previous }: Assembler, line: number): Time | undefined {
  const sameDay = parseTime(date.replace(/ 24(?=.{6}$)/, "  0"));
  if (!sameDay) return undefined;
  const neighbour = previous ?? conventions.analyzeSample(sampleStarts).times.at(0);
  const hasBegun =
    neighbour && (previous ? compareTimes(previous, sameDay) < 0 : neighbour.seconds < sameDay.seconds + DAY);
  conventions.reportDeviation("hour 24 is written for hour 0; dated by the records beside it", line);
  return hasBegun ? sameDay : timeAt(sameDay.seconds + DAY);
}
