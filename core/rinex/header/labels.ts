import type { Kind } from "../kind.ts";
import { formatReal, parseReal } from "../number.ts";
import { decodeText, type HeaderRecord, headerRecord, majorVersion } from "./header.ts";
import { type Field, LABELS, type SpliceRule, WHOLE_LINE } from "./table.ts";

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

export function isLabelOfKind(label: string, kind: Kind): boolean {
  if (IN_ANY_FILE.test(label)) return true;
  if (kind === "nav") return NAVIGATION_ONLY.test(label) || label === "LEAP SECONDS";
  if (kind === "met") return /^(SENSOR|MARKER N)/.test(label);
  return !NAVIGATION_ONLY.test(label) && !label.startsWith("SENSOR");
}

export function isDefinedInVersion(label: string, version: number): boolean {
  return !isLabel(label) || (LABELS[label].versions?.includes(majorVersion(version)) ?? true);
}

const positionedCache = new Map<readonly Field[], readonly PositionedField[]>();

/** A label's fields with their first columns, in the order in which crux rules number them. */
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

export function composeRecord(label: string, values: Readonly<Record<string, string | number>>): HeaderRecord {
  return withFields(headerRecord(label, ""), values);
}
