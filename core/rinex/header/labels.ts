// Looks up labels in the table of table.ts, and reads and sets the fields of header records.

import type { Kind } from "../kind.ts";
import { formatReal, parseReal } from "../number.ts";
import { decodeText, type HeaderRecord, headerRecord, majorVersion } from "./header.ts";
import { type Field, LABELS, type SpliceRule, WHOLE_LINE } from "./table.ts";

/** A field with its position: `at` is its first column, counted from 0. */
export type PositionedField = Field & { at: number };

export function isLabel(label: string): boolean {
  return Object.hasOwn(LABELS, label);
}

export function labelsWithRule(...rules: SpliceRule[]): string[] {
  return Object.keys(LABELS).filter((label) => rules.includes(LABELS[label].spliceRule));
}

export function isNumeric({ format }: Field): boolean {
  return format === "integer" || format === "fixed" || format === "real";
}

const NAVIGATION_ONLY = /^(ION|DELTA-UTC|CORR TO|D-UTC|TIME SYSTEM|MERGED)/;
const IN_ANY_FILE = /^(PGM|COMMENT|DOI|LICENSE|STATION INFORMATION)/;

/** Returns whether a label can appear in the header of this kind of file. */
export function isLabelOfKind(label: string, kind: Kind): boolean {
  if (IN_ANY_FILE.test(label)) return true;
  if (kind === "nav") return NAVIGATION_ONLY.test(label) || label === "LEAP SECONDS";
  if (kind === "met") return /^(SENSOR|MARKER N)/.test(label);
  return !NAVIGATION_ONLY.test(label) && !label.startsWith("SENSOR");
}

/** Returns whether a RINEX version allows a label. An unknown label is allowed in every version. */
export function isDefinedInVersion(label: string, version: number): boolean {
  return !isLabel(label) || (LABELS[label].versions?.includes(majorVersion(version)) ?? true);
}

const positionedCache = new Map<readonly Field[], readonly PositionedField[]>();

/**
 * Returns the fields of a label without the blank fillers, in the order in which crux rules number them. An unknown
 * label has one text field.
 */
export function fieldsOf(label: string): readonly PositionedField[] {
  const fields = isLabel(label) ? LABELS[label].fields : WHOLE_LINE;
  const cached = positionedCache.get(fields);
  if (cached) return cached;
  const widthBefore = (index: number): number => fields.slice(0, index).reduce((sum, { width }) => sum + width, 0);
  const positioned = fields
    .map((field, index) => ({ ...field, at: widthBefore(index) }))
    .filter(({ format }) => format !== "blank");
  positionedCache.set(fields, positioned);
  return positioned;
}

/** Returns the trimmed text of each field, by name. A realigned record gives its original values. */
export function readFields({ label, text, exact }: HeaderRecord): Record<string, string> {
  const fields: Record<string, string> = {};
  for (const { name, at, width } of fieldsOf(label))
    fields[name] = exact?.[name] ?? decodeText(text.slice(at, at + width)).trim();
  return fields;
}

/** Returns the fields of the first record with this label. If there is no such record, every field is an empty text. */
export function findFields(records: readonly HeaderRecord[], label: string): Record<string, string> {
  return readFields(records.find((entry) => entry.label === label) ?? headerRecord(label, ""));
}

/**
 * Formats a value for a field. Returns undefined if the value is too wide, or is not the kind of number that the field
 * requires.
 */
export function formatField(field: Field, value: string | number): string | undefined {
  const { width, format, decimals } = field;
  const given = String(value);
  if (!isNumeric(field) || given.trim() === "") return given.length <= width ? given.padEnd(width) : undefined;
  const number = parseReal(given);
  if (!Number.isFinite(number) || (format === "integer" && !Number.isInteger(number))) return undefined;
  const printed = format === "real" ? formatReal(number, width, decimals) : number.toFixed(decimals).padStart(width);
  return printed.length === width ? printed : undefined;
}

/**
 * Returns a copy of a record with the given fields set. All other columns stay unchanged, and so does a field whose new
 * value does not fit.
 */
export function withFields(entry: HeaderRecord, values: Readonly<Record<string, string | number>>): HeaderRecord {
  let { text } = entry;
  for (const field of fieldsOf(entry.label)) {
    const printed = field.name in values ? formatField(field, values[field.name]) : undefined;
    if (printed) text = text.slice(0, field.at) + printed + text.slice(field.at + field.width);
  }
  return headerRecord(entry.label, text);
}

/** Creates a record from field values. Fields without a value are blank. */
export function composeRecord(label: string, values: Readonly<Record<string, string | number>>): HeaderRecord {
  return withFields(headerRecord(label, ""), values);
}
