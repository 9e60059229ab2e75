import { type Kind, TYPE_LETTERS } from "./kind.ts";
import { LONG_ID_PATTERN } from "./station-id.ts";
import { calendarOf, DAY, fullYear, HOUR, pad, startOfDay } from "./time.ts";

/** What a file name claims. A part that the name does not give, or gives in no known form, is absent. */
export interface FileName {
  style: "short" | "long";
  /** Upper case: four characters in a short name, nine in a long one. */
  station: string;
  source?: string;
  start: number;
  /** In seconds. A sub-hourly short name does not say. */
  period?: number;
  /** In seconds. */
  interval?: number;
  kind?: Kind;
  /** A system's letter, or M. */
  system?: string;
  compact: boolean;
  /** As in `.gz`; empty if there is none. */
  packing: string;
}

export interface LongName {
  station: string;
  source: string;
  start: number;
  /** In seconds; unknown if absent. */
  period?: number;
  interval?: number;
  kind: Kind;
  system: string;
}

const KIND_BY_LETTER: Readonly<Record<string, Kind>> = { O: "obs", N: "nav", M: "met" };
const NAV_LETTER_BY_SYSTEM: Readonly<Record<string, string>> = {
  G: "n",
  R: "g",
  E: "l",
  S: "h",
  C: "c",
  J: "j",
  I: "i",
  M: "p",
};
const SYSTEM_BY_NAV_LETTER: Readonly<Record<string, string>> = {
  ...Object.fromEntries(Object.entries(NAV_LETTER_BY_SYSTEM).map(([system, letter]) => [letter.toUpperCase(), system])),
  F: "C",
  Q: "J",
};
const UNIT_SECONDS: Readonly<Record<string, number>> = { Y: 365 * DAY, D: DAY, H: HOUR, M: 60, S: 1 };

const LONG_NAME = new RegExp(
  String.raw`^(${LONG_ID_PATTERN})_([RSU])_(\d{4})(\d{3})([01]\d|2[0-3])([0-5]\d)_(\d\d[A-Z])(?:_(\d\d[A-Z]))?_([A-Z])([A-Z])`,
);
const SHORT_NAME = /^([A-Z0-9_]{4})(\d{3})(0|[A-X])([0-5]\d)?\.(\d\d)([A-Z])(?![A-Z0-9])/;

export function baseName(path: string): string {
  return path.slice(Math.max(path.lastIndexOf("/"), path.lastIndexOf("\\")) + 1);
}

/** Reads a short (version 2) or long (version 3) name in any case, with or without folders before it. */
export function parseFileName(path: string): FileName | undefined {
  const name = baseName(path);
  const packing = /\.(gz|z|bz2|zip)$/i.exec(name)?.[0] ?? "";
  const parsed = parseLongName(name.toUpperCase()) ?? parseShortName(name.toUpperCase());
  return parsed && !Number.isNaN(parsed.start) ? { ...parsed, packing } : undefined;
}

function parseLongName(name: string): Omit<FileName, "packing"> | undefined {
  const match = LONG_NAME.exec(name);
  if (!match) return undefined;
  const [, station, source, year, day, hour, minute, period, rate, system, type] = match;
  const hasKnownType = type in KIND_BY_LETTER && /[CEGIJRSM]/.test(system);
  return {
    style: "long",
    station,
    source,
    start: startOfDay(Number(year), Number(day)) + Number(hour) * HOUR + Number(minute) * 60,
    period: parseSpan(period),
    interval: rate ? parseSpan(rate) : undefined,
    kind: hasKnownType ? KIND_BY_LETTER[type] : undefined,
    system: hasKnownType ? system : undefined,
    compact: name.includes(".CRX"),
  };
}

function parseShortName(name: string): Omit<FileName, "packing"> | undefined {
  const match = SHORT_NAME.exec(name);
  if (!match) return undefined;
  const [, station, day, session, minute, year, type] = match;
  const hour = session === "0" ? 0 : session.charCodeAt(0) - 65;
  return {
    style: "short",
    station,
    start: startOfDay(fullYear(Number(year)), Number(day)) + hour * HOUR + Number(minute ?? 0) * 60,
    period: minute ? undefined : session === "0" ? DAY : HOUR,
    kind: type === "D" ? "obs" : type in SYSTEM_BY_NAV_LETTER ? "nav" : KIND_BY_LETTER[type],
    system: SYSTEM_BY_NAV_LETTER[type],
    compact: type === "D",
  };
}

/** The seconds in a period or rate such as `01D`, `30S` or `05Z`; undefined for `00U`. */
export function parseSpan(code: string): number | undefined {
  const amount = Number(code.slice(0, 2));
  const unit = code[2];
  const seconds = unit === "Z" ? 1 / amount : unit === "C" ? 0.01 / amount : amount * UNIT_SECONDS[unit];
  return seconds > 0 && Number.isFinite(seconds) ? seconds : undefined;
}

/** A period or rate in the largest unit that states it exactly, else as nearly as two digits can. */
export function formatSpan(seconds: number | undefined): string {
  if (!seconds) return "00U";
  if (seconds < 1) {
    const hertz = Math.round(1 / seconds);
    return hertz < 100 ? `${pad(hertz)}Z` : `${pad(Math.min(99, Math.round(hertz / 100)))}C`;
  }
  const fitting = Object.entries(UNIT_SECONDS).filter(([, size]) => Math.round(seconds / size) < 100);
  const [unit, size] = fitting.find(([, size]) => seconds % size === 0) ?? fitting.at(-1) ?? ["U", Infinity];
  return pad(Math.round(seconds / size)) + unit;
}

/** The long name without its extension. */
export function formatLongName({ station, source, start, period, interval, kind, system }: LongName): string {
  const { year, dayOfYear, hour, minute } = calendarOf(start);
  const rate = kind === "nav" ? [] : [formatSpan(interval)];
  const type = (kind === "met" ? "M" : system) + TYPE_LETTERS[kind];
  const time = `${year}${pad(dayOfYear, 3)}${pad(hour)}${pad(minute)}`;
  return [station, source, time, formatSpan(period), ...rate, type].join("_");
}

export type Session = "day" | "hour" | "minute";

export function formatShortName(name: Omit<LongName, "source">, session: Session, compact: boolean): string {
  const { year, dayOfYear, hour, minute } = calendarOf(name.start);
  const time = session === "day" ? "0" : String.fromCharCode(97 + hour) + (session === "minute" ? pad(minute) : "");
  const type =
    name.kind === "nav" ? NAV_LETTER_BY_SYSTEM[name.system] : name.kind === "met" ? "m" : compact ? "d" : "o";
  return `${name.station.slice(0, 4).toLowerCase()}${pad(dayOfYear, 3)}${time}.${pad(year % 100)}${type}`;
}
