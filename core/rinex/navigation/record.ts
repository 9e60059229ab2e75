// This folder reads, checks and writes navigation records. This file defines the record and the access to its fields.
//
// parse.ts and write.ts convert between records and text, and field-names.ts names the fields. Three files find records
// that are well-formed but wrong: plausibility.ts checks the values, dates.ts checks the times within a record, and
// transmission-days.ts finds records that are dated on the wrong day.
//
// "Legacy" means a message type that RINEX 2 and 3 can represent. A "correction" is a time offset or an ionosphere
// model.

import { formatReal, parseReal } from "../number.ts";
import { compareTimes, gpsWeek, type Time, WEEK } from "../time.ts";

/** One navigation record. Its numbers are kept as text, so that reading and writing cannot change a digit. */
export interface NavigationRecord {
  /**
   * The record type: EPH (ephemeris), or in version 4 also STO (time offset), EOP (Earth orientation) or ION
   * (ionosphere).
   */
  readonly type: string;
  /** The satellite, such as `G01`, or only the letter of a system. */
  readonly satellite: string;
  /** The message type, such as `LNAV`, followed by its subtype if it has one. For versions 2 and 3 it is inferred. */
  readonly message: string;
  readonly time: Time;
  /** The concatenated fields, of 19 columns each: three from the first line, and four from each continuation line. */
  readonly fields: string;
  /** The RINEX version of the file from which the record was read. */
  readonly version: number;
  /** The number of the record's first line in that file. */
  readonly line?: number;
  /**
   * For a record that was converted from a header line, the time from which it applied in its file, in seconds since
   * 1970.
   */
  readonly since?: number;
}

/**
 * A problem with a record. Defects with the same `rule` are reported together, and `cause` is the text for the message.
 */
export interface RecordDefect {
  rule: string;
  cause: string;
}

export const FIELD_WIDTH = 19;
export const FIRST_LINE_WIDTH = 3 * FIELD_WIDTH;
export const CONTINUATION_LINE_WIDTH = 4 * FIELD_WIDTH;

const EPHEMERIS_LINE_COUNTS: Readonly<Record<string, number>> = {
  LNAV: 8,
  INAV: 8,
  FNAV: 8,
  D1: 8,
  D2: 8,
  FDMA: 4,
  SBAS: 4,
  CNAV: 9,
  CNV1: 10,
  CNV2: 10,
  CNV3: 9,
  L1OC: 9,
  L3OC: 9,
};
const LEGACY_MESSAGES = ["LNAV", "INAV", "FNAV", "D1", "D2", "FDMA", "SBAS"];
const LEGACY_CORRECTION_MESSAGES = [...LEGACY_MESSAGES, "IFNV", "D1D2", "LEG"];
const GALILEO_SOURCES_FIELD = 20;
/** The index of the region code, which follows the eight coefficients of a Klobuchar model. */
export const REGION_FIELD = 8;

/**
 * Returns the minimum number of lines of a complete record, without the `>` line of version 4. Returns undefined for a
 * type whose length is not known for certain.
 */
export function minLineCount({
  type,
  message,
  satellite,
}: Pick<NavigationRecord, "type" | "message" | "satellite">): number | undefined {
  if (type === "EPH") return Object.hasOwn(EPHEMERIS_LINE_COUNTS, message) ? EPHEMERIS_LINE_COUNTS[message] : undefined;
  if (type === "STO") return 2;
  if (type === "EOP") return 3;
  if (type !== "ION") return undefined;
  if (satellite[0] === "R") return 1;
  return satellite[0] === "E" ? 2 : 3;
}

/** Returns whether a record is an ephemeris that versions 2 and 3 can represent. */
export function isLegacyEphemeris({ type, message }: NavigationRecord): boolean {
  return type === "EPH" && LEGACY_MESSAGES.includes(message);
}

/**
 * Returns whether a record is a correction from a legacy message. Some writers label such a correction with the message
 * type of another system or of the ephemeris. Those labels are accepted, because each system has only one set of legacy
 * corrections.
 */
export function isLegacyCorrection({ type, satellite, message }: NavigationRecord): boolean {
  const hasModel = type === "STO" || (type === "ION" && !"RS".includes(satellite[0]));
  return hasModel && LEGACY_CORRECTION_MESSAGES.includes(message.split(" ")[0]);
}

/** Infers the message type of a record from version 2 or 3, which do not write it. */
export function legacyMessage(satellite: string, fields: string): string {
  const number = Number(satellite.slice(1));
  switch (satellite[0]) {
    case "R":
      return "FDMA";
    case "S":
      return "SBAS";
    case "E":
      // Bit 1 of the data sources means F/NAV, and bits 0 and 2 mean I/NAV.
      return (fieldValue({ fields }, GALILEO_SOURCES_FIELD) & 0b111) === 0b010 ? "FNAV" : "INAV";
    case "C":
      // The geostationary satellites send D2.
      return number <= 5 || number >= 59 ? "D2" : "D1";
    default:
      return "LNAV";
  }
}

export function fieldText({ fields }: Pick<NavigationRecord, "fields">, index: number): string {
  return fields.slice(index * FIELD_WIDTH, (index + 1) * FIELD_WIDTH);
}

/** Returns the number in a field. A blank field counts as zero. */
export function fieldValue(record: Pick<NavigationRecord, "fields">, index: number): number {
  return parseReal(fieldText(record, index)) || 0;
}

/** Formats numbers and texts as consecutive fields. An undefined value gives a blank field. */
export function joinFields(values: ReadonlyArray<number | string | undefined>): string {
  return values
    .map((value) =>
      typeof value === "number" ? formatReal(value, FIELD_WIDTH, 12) : (value ?? "").padEnd(FIELD_WIDTH),
    )
    .join("");
}

export function withField(record: NavigationRecord, index: number, value: number | undefined): NavigationRecord {
  const { fields } = record;
  return {
    ...record,
    fields: fields.slice(0, index * FIELD_WIDTH) + joinFields([value]) + fields.slice((index + 1) * FIELD_WIDTH),
  };
}

/**
 * Returns the "data sources" field of a Galileo ephemeris, or 0 for any other record. Galileo sends I/NAV on two
 * signals, and this field distinguishes them.
 */
export function dataSource(record: NavigationRecord): number {
  return record.type === "EPH" && record.satellite[0] === "E" ? fieldValue(record, GALILEO_SOURCES_FIELD) : 0;
}

/** Returns the index of the field with the time of transmission, or undefined if the record type has no such field. */
export function transmissionField({ type, message, fields }: NavigationRecord): number | undefined {
  if (type === "STO") return 3;
  if (type === "EOP") return 7;
  if (type !== "EPH") return undefined;
  if (message === "FDMA" || message === "SBAS") return 2;
  // The time is in the last line: it is the last field for GLONASS CDMA, and the first field for all others.
  const fieldCount = fields.length / FIELD_WIDTH;
  return message === "L1OC" || message === "L3OC" ? fieldCount - 1 : fieldCount - 4;
}

/**
 * Returns the time from which a correction was available, in seconds since 1970. The record's epoch is used only if
 * nothing better is known, because the epoch of a time offset is the reference time of its polynomial, which can be
 * days away.
 */
export function transmissionTime(record: NavigationRecord): number {
  const { time, since } = record;
  const field = transmissionField(record);
  const ofWeek = field !== undefined && fieldText(record, field).trim() ? fieldValue(record, field) : NaN;
  return since ?? (Math.abs(ofWeek) <= 2 * WEEK ? time.seconds - gpsWeek(time.seconds).second + ofWeek : time.seconds);
}

/**
 * Returns whether a record is the QZSS ionosphere model for Japan, and not the wide-area model. Version 4.00
 * distinguishes the two by a region code, and version 4.02 by a subtype.
 */
export function isJapanRegionModel(record: NavigationRecord): boolean {
  const { type, satellite, message } = record;
  return type === "ION" && satellite[0] === "J" && (message.endsWith("JAPN") || fieldValue(record, REGION_FIELD) === 1);
}

/**
 * Returns a key for what a correction describes. A later correction with the same key replaces an earlier one, even if
 * another satellite sends it.
 */
export function correctionSubject(record: NavigationRecord): string {
  const { type, satellite, message, fields } = record;
  const detail = type === "STO" ? fields.slice(0, FIRST_LINE_WIDTH).replaceAll(" ", "") : isJapanRegionModel(record);
  return [type, satellite[0], message, detail].join();
}

const TYPE_ORDER = ["STO", "EOP", "ION", "EPH"];
const byText = (a: string, b: string): number => (a < b ? -1 : a > b ? 1 : 0);
const byType = (a: NavigationRecord, b: NavigationRecord): number =>
  TYPE_ORDER.indexOf(a.type) - TYPE_ORDER.indexOf(b.type) || byText(a.type, b.type);

/** Orders records by type, then by satellite, time and message type. */
export function bySatellite(a: NavigationRecord, b: NavigationRecord): number {
  return (
    byType(a, b) || byText(a.satellite, b.satellite) || compareTimes(a.time, b.time) || byText(a.message, b.message)
  );
}

/** Orders records by time, and then as `bySatellite` does. */
export function byTime(a: NavigationRecord, b: NavigationRecord): number {
  return compareTimes(a.time, b.time) || bySatellite(a, b);
}
