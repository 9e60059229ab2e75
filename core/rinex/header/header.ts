// This folder reads, repairs and writes RINEX headers. A header is kept as a list of lines, so that a line that is not
// edited is written back unchanged.
//
// This file has the types and the basic operations. table.ts defines every label and its fields, and labels.ts reads
// and sets fields by that table. read.ts reads a header: read-record.ts repairs the label of each line, and numbers.ts
// realigns its numbers. facts.ts extracts single values, changes.ts applies events, and write.ts formats a header.

import type { Kind } from "../kind.ts";

/** One header line. `text` is its first 60 bytes, with one character for each byte, whatever the encoding is. */
export interface HeaderRecord {
  readonly label: string;
  readonly text: string;
  /** The original values of the fields, if the record was realigned. Formatting them into `text` can lose digits. */
  readonly exact?: Readonly<Record<string, string>>;
}

/** An immutable header. `records` excludes the lines `RINEX VERSION / TYPE` and `END OF HEADER`. */
export interface Header {
  readonly kind: Kind;
  readonly version: number;
  /** The letter of a satellite system, or M for mixed. */
  readonly system: string;
  readonly records: readonly HeaderRecord[];
}

/** Creates a record, with the text truncated or padded to 60 columns. */
export function headerRecord(label: string, text: string): HeaderRecord {
  const start = text.slice(0, 60);
  // A slice keeps the whole original string in memory, so the slice of an overlong line is copied.
  return { label, text: (text.length > 100 ? structuredClone(start) : start).padEnd(60) };
}

export function commentRecord(text: string): HeaderRecord {
  return headerRecord("COMMENT", text);
}

/** Converts a record that cannot be kept as a record into one or two comments that show its label and its text. */
export function toLabelledComments({ label, text }: HeaderRecord): HeaderRecord[] {
  const labelled = `${label}: ${text.trim().replace(/ +/g, " ")}`;
  return labelled.length <= 60 ? [commentRecord(labelled)] : [commentRecord(`${label}:`), commentRecord(text)];
}

export function majorVersion(version: number): number {
  return Math.floor(version);
}

/** Returns the texts of all records with this label. */
export function textsOf(records: readonly HeaderRecord[], label: string): string[] {
  return records.filter((entry) => entry.label === label).map((entry) => entry.text);
}

/**
 * Replaces all records with this label. The replacements take the position of the first old record, or are appended if
 * there is none.
 */
export function replaceLabel(
  records: readonly HeaderRecord[],
  label: string,
  replacements: readonly HeaderRecord[],
): HeaderRecord[] {
  const first = records.findIndex((entry) => entry.label === label);
  const others = records.filter((entry) => entry.label !== label);
  const place = first < 0 ? others.length : first;
  return [...others.slice(0, place), ...replacements, ...others.slice(place)];
}

/**
 * Wraps a list of cells into records. The first line starts with `prefix`, and continuation lines start with as many
 * blanks.
 */
export function wrapRecord(label: string, prefix: string, cells: readonly string[], perLine: number): HeaderRecord[] {
  return Array.from({ length: Math.max(1, Math.ceil(cells.length / perLine)) }, (_, row) => {
    const start = row === 0 ? prefix : " ".repeat(prefix.length);
    return headerRecord(label, start + cells.slice(row * perLine, (row + 1) * perLine).join(""));
  });
}

export function formatHeaderRecord({ label, text }: HeaderRecord): string {
  return `${text}${label}`.trimEnd();
}

/**
 * Decodes header bytes, given as one character for each byte. They are read as UTF-8 if that is valid, and otherwise as
 * Latin-1.
 */
export function decodeText(bytes: string): string {
  if (!/[\x80-\xff]/.test(bytes)) return bytes;
  const decoded = Buffer.from(bytes, "latin1").toString("utf8");
  return decoded.includes("\ufffd") ? bytes : decoded;
}

/** Encodes a text as UTF-8, and returns one character for each byte, as `HeaderRecord.text` requires. */
export function encodeText(text: string): string {
  return Buffer.from(text, "utf8").toString("latin1");
}
