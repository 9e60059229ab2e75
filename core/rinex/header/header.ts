import type { Kind } from "../kind.ts";

/** One header line. `text` is its first 60 bytes, one character a byte, whatever their encoding. */
export interface HeaderRecord {
  readonly label: string;
  readonly text: string;
  /** The fields as they were written, where they were moved into their columns and may have lost digits on the way. */
  readonly exact?: Readonly<Record<string, string>>;
}

/** A header without its first and last line. It is never changed in place. */
export interface Header {
  readonly kind: Kind;
  readonly version: number;
  /** A system's letter, or M. */
  readonly system: string;
  readonly records: readonly HeaderRecord[];
}

export function headerRecord(label: string, text: string): HeaderRecord {
  const start = text.slice(0, 60);
  // A slice keeps its whole string in memory, so that of an overlong line is copied.
  return { label, text: (text.length > 100 ? structuredClone(start) : start).padEnd(60) };
}

export function commentRecord(text: string): HeaderRecord {
  return headerRecord("COMMENT", text);
}

/** What is left of a record that cannot stay one. */
export function toLabelledComments({ label, text }: HeaderRecord): HeaderRecord[] {
  const labelled = `${label}: ${text.trim().replace(/ +/g, " ")}`;
  return labelled.length <= 60 ? [commentRecord(labelled)] : [commentRecord(`${label}:`), commentRecord(text)];
}

export function majorVersion(version: number): number {
  return Math.floor(version);
}

export function textsOf(records: readonly HeaderRecord[], label: string): string[] {
  return records.filter((entry) => entry.label === label).map((entry) => entry.text);
}

/** Puts `fresh` where the first record of that label stood, or at the end, and removes the old ones. */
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

export function wrapRecord(label: string, prefix: string, cells: readonly string[], perLine: number): HeaderRecord[] {
  return Array.from({ length: Math.max(1, Math.ceil(cells.length / perLine)) }, (_, row) => {
    const start = row === 0 ? prefix : " ".repeat(prefix.length);
    return headerRecord(label, start + cells.slice(row * perLine, (row + 1) * perLine).join(""));
  });
}

export function formatHeaderRecord({ label, text }: HeaderRecord): string {
  return `${text}${label}`.trimEnd();
}

/** Header bytes as readable text: UTF-8 where they are valid as such, else Latin-1. */
export function decodeText(bytes: string): string {
  if (!/[\x80-\xff]/.test(bytes)) return bytes;
  const decoded = Buffer.from(bytes, "latin1").toString("utf8");
  return decoded.includes("\ufffd") ? bytes : decoded;
}

export function encodeText(text: string): string {
  return Buffer.from(text, "utf8").toString("latin1");
}
