// The slow path for epoch lines: one that is out of its columns is read by its words.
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
  /** Its count is NaN where the writer gave none. */
  line: EpochLine;
  /** The text after the count. */
  rest: string;
}

type Position = Pick<Lines, "number" | "terminated">;

const EPOCH_MARK = /^(?:\s*>)?\s*/.source;
const SECOND = /(\s+-?\d{0,2}[.,]\d{0,12}|\s{1,11}\d\d?|\d\d[.,]\d{0,12}|(?= {11}))/.source;
/** This is a count with a letter for a digit. The letter of a satellite that stands early is none. */
const COUNT_WITH_LETTER = /(?<=[\d.,] {2}[016])(?=.{0,2}[A-Za-z])(?!.{0,2}[CEGIJRS] ?\d)[ \dA-Za-z]{3}/.source;
/**
 * The count stands apart, or fills its field, or is blank or no number. Fewer than three digits can touch only a flag
 * of 0, since `12` alone could be a count without a flag.
 */
const COUNT =
  /(?:\s{1,3}\d{1,3}|\d{3}|(?<=0)\d\d?)(?![\d.,]|[A-Za-z](?! ?\d))|(?<=[\d.,] {2}[01])(?:[^A-Z\d][^A-Z]{2}(?!\d)|$)/
    .source;
const DATED = new RegExp(`(${EPOCH_MARK}${DATE_FIELDS}${SECOND}\\s+)([0-6])(${COUNT_WITH_LETTER}|${COUNT})`);
const UNDATED = /^((?:\s*>)?\s+)([2-5])(\s{0,3}\d{1,3})$/;
const FULL_WIDTH = /^(?:\d\d){1,2}(?: [ \d]\d){5}[.,]\d{7}$/;
/** An hour of 24 or a minute of 60 closes a period, and so follows an epoch of its last minutes. */
const MAX_CARRY_GAP_SECONDS = 900;
/** Further from its column, a flag and a count in version 2 could be a list of satellites. */
const MAX_FLAG_DRIFT = 2;

const DROPPED_EVENT_TIMES: DroppedFieldKind = {
  code: "event-corrupt",
  describe: (count, text) => `left out the times of ${count} events, such as "${text}"; kept the events`,
};

/** Returns the epoch line that `text` is, if it is one. */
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
  // A flag that stands late passes for a blank flag and a count, and satellites without letters for a late count.
  if (strict && version < 3 && /^\d(?![ \d]{2}\d[A-Z])/.test(text.slice(flagAt + 3))) return strict;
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
  // Of three numbers after the time, any two could be the flag and the count.
  if (version >= 3 && /^ {1,2}\d+(?: |$)/.test(rest)) return undefined;

  const parsed = parseWrittenTime(written, assembler.utc);
  const time = parsed ?? carryOver(written, latest);
  // Events and cycle slips often have the time of the epoch before them.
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

/** An event needs no time. Its records can change what all later values mean, so it must not go with its time. */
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
    "epoch lines are not laid out as the format has them; read them by their numbers",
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
    // A digit in the gap before the flag would pass for an eighth decimal.
    endsInColumns: lead.length === flagAt && lead.endsWith("  "),
  };
}

function carryOver({ fields }: WrittenTime, latest: Time | undefined): Time | undefined {
  const [hour, minute] = [3, 4].map((index) => Number(fields[index]));
  const midnight = hour <= 24 && minute <= 60 && parseWrittenTime({ fields: fields.with(3, "0").with(4, "0") });
  if (!midnight || !latest) return undefined;
  const time = { ...midnight, seconds: midnight.seconds + hour * HOUR + minute * 60 };
  return Math.abs(time.seconds - latest.seconds) <= MAX_CARRY_GAP_SECONDS ? time : undefined;
}
