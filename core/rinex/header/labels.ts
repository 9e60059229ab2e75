import type { Kind } from "../kind.ts";
import { formatReal, parseReal } from "../number.ts";
import { decodeText, type HeaderRecord, headerRecord, major } from "./header.ts";
import { type Difference, type Field, LABELS, LINE } from "./table.ts";

export type Placed = Field & { at: number };

export function isLabel(label: string): boolean {
  return Object.hasOwn(LABELS, label);
}

export function labelsWhere(...differences: Difference[]): string[] {
  return Object.keys(LABELS).filter((label) => differences.includes(LABELS[label].difference));
}

export function isNumeric({ format }: Field): boolean {
  return format === "integer" || format === "fixed" || format === "real";
}

const NAVIGATION_ONLY = /^(ION|DELTA-UTC|CORR TO|D-UTC|TIME SYSTEM|MERGED)/;
const IN_ANY_FILE = /^(PGM|COMMENT|DOI|LICENSE|STATION INFORMATION)/;

export function belongsTo(label: string, kind: Kind): boolean {
  if (IN_ANY_FILE.test(label)) return true;
  if (kind === "nav") return NAVIGATION_ONLY.test(label) || label === "LEAP SECONDS";
  if (kind === "met") return /^(SENSOR|MARKER N)/.test(label);
  return !NAVIGATION_ONLY.test(label) && !label.startsWith("SENSOR");
}

export function definedIn(label: string, version: number): boolean {
  return !isLabel(label) || (LABELS[label].versions?.includes(major(version)) ?? true);
}

const placed = new Map<readonly Field[], readonly Placed[]>();

/** A label's fields with their first columns, in the order in which crux rules number them. */
export function fieldsOf(label: string): readonly Placed[] {
  const fields = isLabel(label) ? LABELS[label].fields : LINE;
  const known = placed.get(fields);
  if (known) return known;
  const before = (index: number): number => fields.slice(0, index).reduce((sum, { width }) => sum + width, 0);
  const found = fields
    .map((field, index) => ({ ...field, at: before(index) }))
    .filter(({ format }) => format !== "blank");
  placed.set(fields, found);
  return found;
}

export function readFields({ label, text, exact }: HeaderRecord): Record<string, string> {
  const fields: Record<string, string> = {};
  for (const { name, at, width } of fieldsOf(label))
    fields[name] = exact?.[name] ?? decodeText(text.slice(at, at + width)).trim();
  return fields;
}

/** The fields of the first record with this label; all empty if there is none. */
export function findFields(records: readonly HeaderRecord[], label: string): Record<string, string> {
  return readFields(records.find((entry) => entry.label === label) ?? headerRecord(label, ""));
}

/** The value in its field's format, or undefined if it is not of that kind or is too wide. */
export function formatField(field: Field, value: string | number): string | undefined {
  const { width, format, decimals } = field;
  const given = String(value);
  if (!isNumeric(field) || given.trim() === "") return given.length <= width ? given.padEnd(width) : undefined;
  const number = parseReal(given);
  if (!Number.isFinite(number) || (format === "integer" && !Number.isInteger(number))) return undefined;
  const printed = format === "real" ? formatReal(number, width, decimals) : number.toFixed(decimals).padStart(width);
  return printed.length === width ? printed : undefined;
}

/** Sets the named fields and leaves all other columns. A value that does not fit leaves its field as it was. */
export function withFields(entry: HeaderRecord, values: Readonly<Record<string, string | number>>): HeaderRecord {
  let { text } = entry;
  for (const field of fieldsOf(entry.label)) {
    const printed = field.name in values ? formatField(field, values[field.name]) : undefined;
    if (printed) text = text.slice(0, field.at) + printed + text.slice(field.at + field.width);
  }
  return headerRecord(entry.label, text);
}

export function compose(label: string, values: Readonly<Record<string, string | number>>): HeaderRecord {
  return withFields(headerRecord(label, ""), values);
}
