// Recognizes epoch lines. A line that is in its columns is read by epoch-line.ts. Any other line takes the slow path in
// this file: it is matched word by word, and loose-time.ts must confirm its time.

import { isLabel } from "../header/labels.ts";
import { toPrintable } from "../header/read-record.ts";
import type { Lines } from "../input/lines.ts";
import { compareTimes, HOUR, type Time } from "../time.ts";
import type { Assembler } from "./assembler.ts";
import { type EpochLine, flagColumn, isEventFlag, parseEpochLine } from "./epoch-line.ts";
import {
  confirmTime,
  DATE_FIELDS,
  parseWrittenTime,
  sampleTimes,
  type TimeSample,
  type WrittenTime,
} from "./loose-time.ts";
import type { DroppedFieldKind } from "./writer-conventions.ts";

export interface FoundEpochLine {
  /** The parsed line. Its `count` is NaN if the count is missing or unreadable. */
  line: EpochLine;
  /** The text after the count. */
  rest: string;
}

type Position = Pick<Lines, "number" | "terminated">;

const EPOCH_MARK = /^(?:\s*>)?\s*/.source;
const SECOND = /(\s+-?\d{0,2}[.,]\d{0,12}|\s{1,11}\d\d?|\d\d[.,]\d{0,12}|(?= {11}))/.source;
/**
 * Matches a count that has a letter in place of a digit. It does not match the letter of a satellite that is shifted to
 * the left.
 */
const COUNT_WITH_LETTER = /(?<=[\d.,] {2}[016])(?=.{0,2}[A-Za-z])(?!.{0,2}[CEGIJRS] ?\d)[ \dA-Za-z]{3}/.source;
/**
 * Matches a count that follows a blank, or fills its three columns, or is blank or not a number. A count of one or two
 * digits may directly follow the flag only if the flag is 0, because `12` could also be a count without a flag.
 */
const COUNT =
  /(?:\s{1,3}\d{1,3}|\d{3}|(?<=0)\d\d?)(?![\d.,]|[A-Za-z](?! ?\d))|(?<=[\d.,] {2}[01])(?:[^A-Z\d][^A-Z]{2}(?!\d)|$)/
    .source;
/**
 * Matches an epoch line with a time. Group 1 is all text before the flag, groups 2 to 7 are the fields of the time,
 * group 8 is the flag and group 9 is the count.
 */
const DATED = new RegExp(`(${EPOCH_MARK}${DATE_FIELDS}${SECOND}\\s+)([0-6])(${COUNT_WITH_LETTER}|${COUNT})`);
/** Matches an event line without a time. The groups are the text before the flag, the flag and the count. */
const UNDATED = /^((?:\s*>)?\s+)([2-5])(\s{0,3}\d{1,3})$/;
const FULL_WIDTH = /^(?:\d\d){1,2}(?: [ \d]\d){5}[.,]\d{7}$/;
/**
 * Hour 24 or minute 60 marks the end of a day or an hour, so such a time is accepted only this close to the previous
 * epoch.
 */
const MAX_CARRY_GAP_SECONDS = 900;
/**
 * The maximum number of columns by which the flag of an undated event may be shifted. In version 2, numbers that are
 * further away could be a list of satellites. The limit does not apply to a later version's line that has its `>`.
 */
const MAX_FLAG_DRIFT = 2;

const DROPPED_EVENT_TIMES: DroppedFieldKind = {
  code: "event-corrupt",
  describe: (count, text) => `left out the times of ${count} events, such as "${text}"; kept the events`,
};

/** Parses a text as an epoch line. Returns undefined if it is not an epoch line. */
export function readEpochLine(
  text: string,
  version: 2 | 3,
  assembler: Assembler,
  position: Position,
): FoundEpochLine | undefined {
  const flagAt = flagColumn(version);
  const line = parseEpochLine(text, version, assembler.utc);
  const strict = line && { line, rest: text.slice(flagAt + 4) };
  if (strict && text[flagAt] !== " ") return strict;
  // The flag column is blank. A flag that is shifted to the right looks like a blank flag and a count, so the line is
  // also tried word by word. The exception is a version 2 line whose count is in place, because satellites without
  // letters after it would look like a shifted count.
  if (strict && version < 3 && /^\d(?![ \d]{2}\d[A-Z])/.test(text.slice(flagAt + 3))) return strict;
  // Within an event, a line with a header label is not repaired into an epoch line.
  if (assembler.inEvent && isLabel(text.slice(60))) return strict;
  return (
    readDatedLine(text, version, assembler, position) ?? strict ?? readUndatedEvent(text, version, assembler, position)
  );
}

function sampleEpochLines(lines: readonly string[]): TimeSample {
  const matches = lines.map((line) => DATED.exec(line)).filter((match) => match !== null);
  return sampleTimes(matches.map((match) => toWrittenTime(match, NaN)));
}

function readDatedLine(
  text: string,
  version: number,
  assembler: Assembler,
  position: Position,
): FoundEpochLine | undefined {
  const match = DATED.exec(text);
  if (!match) return undefined;
  const { conventions, latest } = assembler;
  const flagAt = flagColumn(version);
  const written = toWrittenTime(match, flagAt);
  const flag = Number(match[8]);
  const count = /^\s*\d+$/.test(match[9]) ? Number(match[9]) : NaN;
  if (Number.isNaN(count) && !position.terminated) return undefined;
  const rest = text.slice(match[0].length);
  // If three numbers follow the time, it is unknown which two are the flag and the count.
  if (version >= 3 && /^ {1,2}\d+(?: |$)/.test(rest)) return undefined;

  const parsed = parseWrittenTime(written, assembler.utc);
  const time = parsed ?? carryOver(written, latest);
  // Events and cycle slips often repeat the time of the previous epoch, so that time needs no other confirmation.
  const repeats = time && latest && flag >= 2 && compareTimes(time, latest) === 0;
  const isConfirmed =
    time && (repeats || confirmTime(time, written, conventions.analyzeSample(sampleEpochLines), assembler));
  if (!isConfirmed && !(isEventFlag(flag) && rest === "")) return undefined;

  const { number } = position;
  const head = match[0].replace(",", ".");
  if (head !== match[0]) conventions.reportDecimalComma(number);
  if (!isConfirmed) conventions.countDropped(DROPPED_EVENT_TIMES, written.fields.join(""), number);
  else if (!parsed) conventions.reportDeviation("a time is written as hour 24 or minute 60; carried it over", number);
  else if (Number.isNaN(count))
    conventions.reportDeviation("epoch lines lack a readable number of satellites; counted them", number);
  else if (head === match[0] || !parseEpochLine(head, version, assembler.utc))
    reportMisalignedEpochLine(assembler, number);

  const carried = Number.parseInt(written.fields[5], 10) === 60 && time !== undefined && time.seconds % 60 === 0;
  return { line: { time: isConfirmed ? time : undefined, carried, flag, count }, rest };
}

/**
 * Reads an event line whose time is missing or corrupt. The event is kept without a time, because its records can
 * change the meaning of all later values.
 */
function readUndatedEvent(
  text: string,
  version: number,
  assembler: Assembler,
  { number }: Position,
): FoundEpochLine | undefined {
  const flagAt = flagColumn(version);
  const date = text.slice(1, flagAt - 2);
  const undated = UNDATED.exec(text);
  if (undated && (Math.abs(undated[1].length - flagAt) <= MAX_FLAG_DRIFT || (version >= 3 && text.includes(">")))) {
    reportMisalignedEpochLine(assembler, number);
    return { line: { carried: false, flag: Number(undated[2]), count: Number(undated[3]) }, rest: "" };
  }
  const isEvent = /^ {2}[2-5][ \d]{2}\d$/.test(text.slice(flagAt - 2));
  const line = isEvent && parseEpochLine(text[0].padEnd(flagAt - 2) + text.slice(flagAt - 2), version, assembler.utc);
  if (!line) return undefined;
  assembler.conventions.countDropped(DROPPED_EVENT_TIMES, toPrintable(date.trim()), number);
  return { line, rest: "" };
}

export function reportMisalignedEpochLine({ conventions }: Assembler, number: number): void {
  conventions.reportDeviation(
    "epoch lines do not follow the columns of the format; read them number by number",
    number,
  );
}

function toWrittenTime(match: RegExpExecArray, flagAt: number): WrittenTime {
  const lead = match[1];
  const fields = match.slice(2, 8);
  const touching = fields.map((field) => (/^\d/.test(field) ? "+" : " ")).join("");
  return {
    fields,
    shape: `${lead.length} ${lead.trimEnd().length} ${lead.search(/[.,]/)} ${touching}`,
    hasFullWidth: FULL_WIDTH.test(fields.join("")),
    // Two blanks are required before the flag, because a stray digit there would be read as an eighth decimal.
    endsInColumns: lead.length === flagAt && lead.endsWith("  "),
  };
}

/**
 * Converts a time with hour 24 or minute 60 to a valid time. Returns undefined unless the result is close to `latest`.
 */
function carryOver({ fields }: WrittenTime, latest: Time | undefined): Time | undefined {
  const hour = Number(fields[3]);
  const minute = Number(fields[4]);
  const midnight = hour <= 24 && minute <= 60 && parseWrittenTime({ fields: fields.with(3, "0").with(4, "0") });
  if (!midnight || !latest) return undefined;
  const time = { ...midnight, seconds: midnight.seconds + hour * HOUR + minute * 60 };
  return Math.abs(time.seconds - latest.seconds) <= MAX_CARRY_GAP_SECONDS ? time : undefined;
}
