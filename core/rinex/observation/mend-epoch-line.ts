// The slow path for epoch lines: one that is laid out as most of its file's are is written anew, as the format has it.
import { at, DAY, parseTime, type Time } from "../time.ts";
import type { Assembler } from "./assembler.ts";
import { type EpochLine, formatEpochLine, parseEpochLine } from "./epoch-line.ts";

const COUNT = /( {2}\d| \d\d|\d{3}| \d(?!\d))/.source;
const DATED = new RegExp(`^(>? *(\\d{1,4}(?: +\\d\\d?){4} +(?:\\d{0,2}[.,]\\d{0,7}|\\d\\d?)) +)([0-6])${COUNT}`);
const UNDATED = new RegExp(`^(>? +)()([2-5])${COUNT}$`);
const EVENLY_SPACED = /\d( [ \d]\d){5}(?!\d)/;
/** An hour of 24 closes a day, and so follows an epoch of its last minutes. */
const LAST_MINUTES = 900;

/** The epoch line that `text` is, if any, and its text in the columns of the format. */
export function readEpochLine(
  text: string,
  version: 2 | 3,
  out: Assembler,
  number: number,
): { line: EpochLine; text: string } | undefined {
  const strict = parseEpochLine(text, version, out.utc);
  // A flag that stands a column late would pass for a blank flag and a count.
  const mended = strict && text[version < 3 ? 28 : 31] !== " " ? undefined : mend(text, version, out, number);
  const line = mended ? parseEpochLine(mended, version, out.utc) : strict;
  return line && { line, text: mended ?? text };
}

function mend(text: string, version: number, { habits, utc, latest }: Assembler, number: number): string | undefined {
  const match = DATED.exec(text) ?? UNDATED.exec(text);
  if (!match || (text[0] === ">") !== version >= 3) return undefined;
  const [head, lead, date, flag, count] = match;
  const usual = habits.shown(usualShape);
  if (date ? shapeOf(match) !== usual : !usual?.startsWith(`${lead.length} `)) return undefined;

  const written = date.replace(",", ".");
  const stated = parseTime(written, utc);
  const time = stated ?? endOfDay(written, latest);
  if (date && !time) return undefined;
  const fresh = formatEpochLine(time, Number(flag), Number(count), version);
  if (date.includes(",")) habits.tellOfComma(number);
  if (date && !stated) habits.tell("midnight is written as hour 24; read as hour 0 of the next day", number);
  if (head.length !== fresh.length || /^>\d/.test(head))
    habits.tell("epoch lines are out of their columns, all in the same way; read as they stand", number);
  return fresh + text.slice(head.length).replace(",", ".");
}

function endOfDay(date: string, previous: Time | undefined): Time | undefined {
  const day = /^(.*) 24( +00? +0*\.?0*)$/.exec(date);
  const start = day && parseTime(`${day[1]} 0${day[2]}`);
  const midnight = start && at(start.seconds + DAY);
  return midnight && previous && Math.abs(midnight.seconds - previous.seconds) <= LAST_MINUTES ? midnight : undefined;
}

/** The columns of the flag, of the end of the time and of its decimal mark. */
function shapeOf([, lead]: RegExpExecArray): string {
  return `${lead.length} ${lead.trimEnd().length} ${lead.indexOf(".")} ${lead.indexOf(",")}`;
}

/** A line that has lost a digit of its time has a shape too, so one line alone shows a habit only if it has them all. */
function usualShape(lines: readonly string[]): string | undefined {
  const matches = lines.flatMap((line) => [DATED.exec(line)].filter((match) => match !== null));
  const shapes = matches.map(shapeOf);
  const usual = shapes.find((shape) => 2 * shapes.filter((other) => other === shape).length > shapes.length);
  return matches.length > 1 || EVENLY_SPACED.test(matches[0]?.[2] ?? "") ? usual : undefined;
}
