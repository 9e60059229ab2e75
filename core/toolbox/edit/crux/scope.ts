import type { Kind } from "../../../rinex/kind.ts";
import { STATION_ID } from "../../../rinex/station-id.ts";
import { HOUR, secondsOf, startOfDay } from "../../../rinex/time.ts";
import type { TextLine } from "../../model/text-lines.ts";
import { ALWAYS, type Scope, type Span } from "./rules.ts";

const KINDS: Readonly<Record<string, Kind>> = { O: "obs", M: "met", N: "nav" };
const PREFIX = /^(?:([OMN]{1,3})\s*(?:-|(?=\d{7}))\s*)?(?:(\d+:\d+)\s+(\d+:\d+)\s*-\s*)?(?:-\s*)?/;

/**
 * Reads the optional prefix `[OMN -] [from to -]` of a rule, and returns it with the rest of the text. The letters
 * select observation, meteo and navigation data.
 */
export function readPrefix(text: string, line: TextLine): { kinds: Kind[]; span: Span; rest: string } {
  const [prefix, letters = "OMN", from, to] = PREFIX.exec(text) as RegExpExecArray;
  return {
    kinds: [...letters].map((letter) => KINDS[letter]),
    span: from ? readSpan(from, to, line) : ALWAYS,
    rest: text.slice(prefix.length),
  };
}

/** Reads station names that are separated by dots. Returns an empty list if one of them is `ALL`. */
export function readStations(text: string, line: TextLine): Scope["stations"] {
  const names = text
    .toUpperCase()
    .split(".")
    .map((name) => name.trim());
  const invalid = names.find((name) => name !== "ALL" && !STATION_ID.test(name));
  if (invalid !== undefined) throw line.createError(`"${invalid}" is neither ALL nor a station of 4 or 9 characters`);
  return names.includes("ALL") ? [] : names;
}

export function readSpan(from: string, to: string, line: TextLine): Span {
  const span = { from: readSpanEnd(from, line) ?? -Infinity, to: readSpanEnd(to, line) ?? Infinity };
  if (span.to < span.from) throw line.createError(`the interval ends (${to}) before it begins (${from})`);
  return span;
}

/** Reads `date:time` as seconds since 1970. Returns undefined for a date of zeros, which leaves that end open. */
function readSpanEnd(text: string, line: TextLine): number | undefined {
  const [date, time] = text.split(":");
  if (Number(date) === 0) return undefined;
  const day = parseDate(date);
  const second = parseTimeOfDay(time);
  if (!(day + second >= 0 && second <= 24 * HOUR)) {
    throw line.createError(`"${text}" is not YYYYDDD or YYYYMMDD, a colon, and SSSSS or HHMMSS`);
  }
  return day + second;
}

/** Returns the start of the day YYYYDDD or YYYYMMDD in seconds since 1970, or NaN if the date is malformed. */
function parseDate(date: string): number {
  const year = numberAt(date, 0, 4);
  if (date.length === 7) return startOfDay(year, numberAt(date, 4, 3));
  if (date.length === 8) return secondsOf(year, numberAt(date, 4, 2), numberAt(date, 6, 2));
  return NaN;
}

/** Returns the time HHMMSS or SSSSS in seconds since midnight, or NaN if the time is malformed. */
function parseTimeOfDay(time: string): number {
  if (time.length === 6) return secondsOf(1970, 1, 1, numberAt(time, 0, 2), numberAt(time, 2, 2), numberAt(time, 4, 2));
  return time.length === 5 ? Number(time) : NaN;
}

function numberAt(text: string, start: number, length: number): number {
  return Number(text.slice(start, start + length));
}
