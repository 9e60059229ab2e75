// Parses and formats the standard names of RINEX files: short names such as `pots001a.25o`, and long names such as
// `POTS00DEU_R_20250010000_01H_30S_MO.rnx`.

import { type Kind, TYPE_LETTERS } from "./kind.ts";
import { LONG_ID_PATTERN } from "./station-id.ts";
import { calendarOf, DAY, fullYear, HOUR, pad, startOfDay } from "./time.ts";

/** The parts of a file name. A part is absent if the name does not have it, or has it in an unknown form. */
export interface FileName {
  style: "short" | "long";
  /** The station ID in upper case: four characters in a short name, nine in a long name. */
  station: string;
  /** The data source of a long name: R (receiver), S (stream) or U (unknown). */
  source?: string;
  /** The start of the file's period, in seconds since 1970. */
  start: number;
  /** The length of the file's period, in seconds. A short name for less than an hour does not give the length. */
  period?: number;
  /** The sampling interval, in seconds. */
  interval?: number;
  kind?: Kind;
  /** The letter of a satellite system, or M for mixed. */
  system?: string;
  /** Whether the name marks the file as Hatanaka-compressed. */
  compact: boolean;
  /** The extension of the compression, such as `.gz`, or an empty text. */
  packing: string;
}

/** The parts from which a name is formatted. They have the same meanings as in `FileName`. */
export interface LongName {
  station: string;
  source: string;
  start: number;
  /** The length of the period, in seconds. If it is absent, the name has `00U` (unknown). */
  period?: number;
  interval?: number;
  kind: Kind;
  system: string;
}

const KIND_BY_LETTER: Readonly<Record<string, Kind>> = { O: "obs", N: "nav", M: "met" };
/** The last letter of the short name of a navigation file, for each satellite system. */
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
/** The reverse mapping. It also has the letters F and Q, which are read but never written. */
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

/** Returns the last part of a path. Both `/` and `\` count as separators on every platform. */
export function baseName(path: string): string {
  return path.slice(Math.max(path.lastIndexOf("/"), path.lastIndexOf("\\")) + 1);
}

/**
 * Parses a short (version 2) or long (version 3) name, in upper or lower case, with or without folders. Returns
 * undefined for any other name.
 */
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
  // The session is 0 for a whole day, or a letter from A to X for the hour.
  const hour = session === "0" ? 0 : session.charCodeAt(0) - 65;
  const sessionSeconds = session === "0" ? DAY : HOUR;
  const kind = type in SYSTEM_BY_NAV_LETTER ? "nav" : KIND_BY_LETTER[type];
  return {
    style: "short",
    station,
    start: startOfDay(fullYear(Number(year)), Number(day)) + hour * HOUR + Number(minute ?? 0) * 60,
    period: minute ? undefined : sessionSeconds,
    kind: type === "D" ? "obs" : kind,
    system: SYSTEM_BY_NAV_LETTER[type],
    compact: type === "D",
  };
}

/**
 * Converts a period or rate such as `01D`, `30S` or `05Z` to seconds. Returns undefined for `00U` or an invalid code.
 */
export function parseSpan(code: string): number | undefined {
  const amount = Number(code.slice(0, 2));
  const unit = code[2];
  // The unit Z is hertz, and the unit C is 100 hertz.
  const seconds = unit === "Z" ? 1 / amount : unit === "C" ? 0.01 / amount : amount * UNIT_SECONDS[unit];
  return seconds > 0 && Number.isFinite(seconds) ? seconds : undefined;
}

/**
 * Formats a period or rate as two digits and a unit. It uses the largest unit that gives the value exactly. If there is
 * no such unit, the value is rounded in the smallest unit for which two digits are enough. Less than one second is
 * written as a frequency.
 */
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

/** Formats a long name, without an extension. */
export function formatLongName({ station, source, start, period, interval, kind, system }: LongName): string {
  const { year, dayOfYear, hour, minute } = calendarOf(start);
  const rate = kind === "nav" ? [] : [formatSpan(interval)];
  const type = (kind === "met" ? "M" : system) + TYPE_LETTERS[kind];
  const time = `${year}${pad(dayOfYear, 3)}${pad(hour)}${pad(minute)}`;
  return [station, source, time, formatSpan(period), ...rate, type].join("_");
}

/**
 * How precisely a short name gives the start: `pots0010` for a day, `pots001a` for an hour, `pots001a15` for a minute.
 */
export type Session = "day" | "hour" | "minute";

export function formatShortName(name: Omit<LongName, "source">, session: Session, compact: boolean): string {
  const { year, dayOfYear, hour, minute } = calendarOf(name.start);
  const time = session === "day" ? "0" : String.fromCharCode(97 + hour) + (session === "minute" ? pad(minute) : "");
  const type = shortTypeLetter(name, compact);
  return `${name.station.slice(0, 4).toLowerCase()}${pad(dayOfYear, 3)}${time}.${pad(year % 100)}${type}`;
}

function shortTypeLetter({ kind, system }: Pick<LongName, "kind" | "system">, compact: boolean): string {
  if (kind === "nav") return NAV_LETTER_BY_SYSTEM[system];
  if (kind === "met") return "m";
  return compact ? "d" : "o";
}
