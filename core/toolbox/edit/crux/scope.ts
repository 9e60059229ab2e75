import type { Kind } from "../../../rinex/kind.ts";
import { STATION_ID } from "../../../rinex/station-id.ts";
import { HOUR, secondsOf, startOfDay } from "../../../rinex/time.ts";
import type { TextLine } from "../../model/text-lines.ts";
import { ALWAYS, type Scope, type Span } from "./rules.ts";

const KINDS: Readonly<Record<string, Kind>> = { O: "obs", M: "met", N: "nav" };
const PREFIX = /^(?:([OMN]{1,3})\s*(?:-|(?=\d{7}))\s*)?(?:(\d+:\d+)\s+(\d+:\d+)\s*-\s*)?(?:-\s*)?/;

/** Reads `[OMN -] [from to -]` off the front of a text, and gives what follows. */
export function readPrefix(text: string, line: TextLine): { kinds: Kind[]; span: Span; rest: string } {
  const [prefix, letters = "OMN", from, to] = PREFIX.exec(text) as RegExpExecArray;
  return {
    kinds: [...letters].map((letter) => KINDS[letter]),
    span: from ? readSpan(from, to, line) : ALWAYS,
    rest: text.slice(prefix.length),
  };
}

export function readStations(text: string, line: TextLine): Scope["stations"] {
  const names = text
    .toUpperCase()
    .split(".")
    .map((name) => name.trim());
  const invalid = names.find((name) => name !== "ALL" && !STATION_ID.test(name));
  if (invalid !== undefined) throw line.fault(`"${invalid}" is neither ALL nor a station of 4 or 9 characters`);
  return names.includes("ALL") ? [] : names;
}

export function readSpan(from: string, to: string, line: TextLine): Span {
  const span = { from: readSpanEnd(from, line) ?? -Infinity, to: readSpanEnd(to, line) ?? Infinity };
  if (span.to < span.from) throw line.fault(`the interval ends (${to}) before it begins (${from})`);
  return span;
}

/** Undefined for zeros, which leave that end open. */
function readSpanEnd(text: string, line: TextLine): number | undefined {
  const [date, time] = text.split(":");
  if (Number(date) === 0) return undefined;
  const part = (from: string, at: number, length: number): number => Number(from.slice(at, at + length));
  const year = part(date, 0, 4);
  const day =
    date.length === 7
      ? startOfDay(year, part(date, 4, 3))
      : date.length === 8
        ? secondsOf(year, part(date, 4, 2), part(date, 6, 2))
        : NaN;
  const second =
    time.length === 6
      ? secondsOf(1970, 1, 1, part(time, 0, 2), part(time, 2, 2), part(time, 4, 2))
      : time.length === 5
        ? Number(time)
        : NaN;
  if (!(day + second >= 0 && second <= 24 * HOUR)) {
    throw line.fault(`"${text}" is not YYYYDDD or YYYYMMDD, a colon, and SSSSS or HHMMSS`);
  }
  return day + second;
}
