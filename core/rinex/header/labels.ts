import type { Kind } from "../kind.ts";
import { formatReal, parseReal } from "../number.ts";
import { decodeText, type HeaderRecord, headerRecord, major } from "./header.ts";

export interface Field {
  name: string;
  width: number;
  format: "text" | "integer" | "fixed" | "real" | "blank";
  decimals: number;
}

const text = (name: string, width: number): Field => ({ name, width, format: "text", decimals: 0 });
const integer = (name: string, width: number): Field => ({ name, width, format: "integer", decimals: 0 });
const fixed = (name: string, width: number, decimals: number): Field => ({ name, width, format: "fixed", decimals });
const real = (name: string, width: number, decimals: number): Field => ({ name, width, format: "real", decimals });
const blank = (width: number): Field => ({ name: "", width, format: "blank", decimals: 0 });

const line = [text("text", 60)];
const metres = (...names: string[]): Field[] => names.map((name) => fixed(name, 14, 4));
const xyz = metres("x", "y", "z");
const sixes = (...names: string[]): Field[] => names.map((name) => integer(name, 6));
const moment = [
  ...sixes("year", "month", "day", "hour", "minute"),
  fixed("second", 13, 7),
  blank(5),
  text("system", 3),
];
const coefficients = ["a", "b", "c", "d"].map((name) => real(name, 12, 4));
const applied = [text("system", 1), blank(1), text("program", 17), blank(1), text("source", 40)];
const polynomial = [real("a0", 19, 12), real("a1", 19, 12)];
const bias = (n: number): Field[] => [blank(1), text(`type${n}`, 3), blank(1), fixed(`bias${n}`, 8, 3)];

/** Every header label and its fields, for reading, writing, editing and checking alike. */
export const LABELS: Readonly<Record<string, readonly Field[]>> = {
  "RINEX VERSION / TYPE": [fixed("version", 9, 2), blank(11), text("type", 20), text("system", 20)],
  "PGM / RUN BY / DATE": [text("program", 20), text("agency", 20), text("date", 20)],
  COMMENT: line,
  "MARKER NAME": [text("name", 60)],
  "MARKER NUMBER": [text("number", 20)],
  "MARKER TYPE": [text("type", 20)],
  "OBSERVER / AGENCY": [text("observer", 20), text("agency", 40)],
  "REC # / TYPE / VERS": [text("number", 20), text("model", 20), text("firmware", 20)],
  "ANT # / TYPE": [text("number", 20), text("model", 16), text("radome", 4)],
  "APPROX POSITION XYZ": xyz,
  "ANTENNA: DELTA H/E/N": metres("h", "e", "n"),
  "ANTENNA: DELTA X/Y/Z": xyz,
  "ANTENNA: PHASECENTER": [text("system", 1), blank(1), text("type", 3), fixed("n", 9, 4), ...metres("e", "u")],
  "ANTENNA: B.SIGHT XYZ": xyz,
  "ANTENNA: ZERODIR AZI": metres("azimuth"),
  "ANTENNA: ZERODIR XYZ": xyz,
  "CENTER OF MASS: XYZ": xyz,
  DOI: line,
  "LICENSE OF USE": line,
  "STATION INFORMATION": line,
  "WAVELENGTH FACT L1/2": sixes("l1", "l2", "satellites"),
  "# / TYPES OF OBSERV": [integer("count", 6), text("types", 54)],
  "SYS / # / OBS TYPES": [text("system", 1), blank(2), integer("count", 3), text("types", 54)],
  "OBS SCALE FACTOR": [...sixes("factor", "count"), text("types", 48)],
  "SYS / SCALE FACTOR": [text("system", 1), integer("factor", 5), integer("count", 4), text("types", 50)],
  "SIGNAL STRENGTH UNIT": [text("unit", 20)],
  INTERVAL: [fixed("interval", 10, 3)],
  "TIME OF FIRST OBS": moment,
  "TIME OF LAST OBS": moment,
  "RCV CLOCK OFFS APPL": sixes("applied"),
  "SYS / DCBS APPLIED": applied,
  "SYS / PCVS APPLIED": applied,
  "SYS / PHASE SHIFT": [
    text("system", 1),
    blank(1),
    text("type", 3),
    blank(1),
    fixed("cycles", 8, 5),
    integer("count", 4),
  ],
  "GLONASS SLOT / FRQ #": [integer("count", 3), blank(1), text("slots", 56)],
  "GLONASS COD/PHS/BIS": [1, 2, 3, 4].flatMap(bias),
  "LEAP SECONDS": [...sixes("current", "future", "week", "day"), text("system", 3)],
  "# OF SATELLITES": sixes("count"),
  "PRN / # OF OBS": [blank(3), text("satellite", 3), text("counts", 54)],
  "SENSOR MOD/TYPE/ACC": [
    text("model", 20),
    text("type", 20),
    blank(6),
    fixed("accuracy", 7, 1),
    blank(4),
    text("of", 2),
  ],
  "SENSOR POS XYZ/H": [...metres("x", "y", "z", "h"), blank(1), text("of", 2)],
  "ION ALPHA": [blank(2), ...coefficients],
  "ION BETA": [blank(2), ...coefficients],
  "DELTA-UTC: A0,A1,T,W": [blank(3), ...polynomial, integer("second", 9), integer("week", 9)],
  "CORR TO SYSTEM TIME": [...sixes("year", "month", "day"), blank(3), real("a0", 19, 12)],
  "D-UTC A0,A1,T,W,S,U": [
    ...polynomial,
    integer("second", 7),
    integer("week", 5),
    blank(2),
    text("source", 5),
    integer("utc", 3),
  ],
  "IONOSPHERIC CORR": [text("name", 4), blank(1), ...coefficients, blank(1), text("hour", 1), integer("satellite", 3)],
  "TIME SYSTEM CORR": [
    ...[text("name", 4), blank(1), real("a0", 17, 10), real("a1", 16, 9), integer("second", 7), integer("week", 5)],
    ...[blank(1), text("source", 5), integer("utc", 3)],
  ],
  "MERGED FILE": [integer("count", 9)],
  "END OF HEADER": [],
};

/** The major versions that define a label, where not all do. */
const VERSIONS: Readonly<Record<string, readonly number[]>> = Object.fromEntries([
  ["WAVELENGTH FACT L1/2", [2]],
  ...["DOI", "LICENSE OF USE", "STATION INFORMATION", "MERGED FILE"].map((label) => [label, [4]]),
  ...[
    ...["MARKER TYPE", "SIGNAL STRENGTH UNIT", "CENTER OF MASS: XYZ", "GLONASS SLOT / FRQ #", "GLONASS COD/PHS/BIS"],
    ...["SYS / DCBS APPLIED", "SYS / PCVS APPLIED", "SYS / PHASE SHIFT", "ANTENNA: DELTA X/Y/Z"],
    ...["ANTENNA: PHASECENTER", "ANTENNA: B.SIGHT XYZ", "ANTENNA: ZERODIR AZI", "ANTENNA: ZERODIR XYZ"],
  ].map((label) => [label, [3, 4]]),
]);

export function isLabel(label: string): boolean {
  return Object.hasOwn(LABELS, label);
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
  return !Object.hasOwn(VERSIONS, label) || VERSIONS[label].includes(major(version));
}

/** A label's fields with their first columns, in the order in which crux rules number them. */
export function fieldsOf(label: string): Array<Field & { at: number }> {
  let at = 0;
  return (isLabel(label) ? LABELS[label] : line)
    .map((field) => {
      at += field.width;
      return { ...field, at: at - field.width };
    })
    .filter(({ format }) => format !== "blank");
}

export function readFields({ label, text }: HeaderRecord): Record<string, string> {
  return Object.fromEntries(
    fieldsOf(label).map(({ name, at, width }) => [name, decodeText(text.slice(at, at + width)).trim()]),
  );
}

/** The fields of the first record with this label; all empty if there is none. */
export function findFields(records: readonly HeaderRecord[], label: string): Record<string, string> {
  return readFields(records.find((entry) => entry.label === label) ?? headerRecord(label, ""));
}

/** The value in its field's format, or undefined if it is not of that kind or is too wide. */
export function formatField({ width, format, decimals }: Field, value: string | number): string | undefined {
  const given = String(value);
  if (format === "text" || given.trim() === "") return given.length <= width ? given.padEnd(width) : undefined;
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
