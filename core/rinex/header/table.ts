// The table of all header labels: the fields of each label, the versions that define it, and how a splice treats it.

export interface Field {
  name: string;
  width: number;
  /**
   * A `text` can contain blanks and a `word` cannot. A `list` takes the rest of the line. `fixed` is a number with a
   * fixed number of decimals, `real` is a number with an exponent, and `blank` is a filler.
   */
  format: "text" | "word" | "list" | "integer" | "fixed" | "real" | "blank";
  decimals: number;
  /** The minimum and maximum of a valid value. */
  range?: readonly [number, number];
  /**
   * Whether the rest of the record is still meaningful if this field is dropped. This is not true of a single
   * coordinate or coefficient.
   */
  separable?: boolean;
  /**
   * Whether a blank in this field is an error instead of a zero. A record that is entirely blank or zero is still
   * accepted.
   */
  required?: boolean;
}

/**
 * What a splice does if its inputs have different records for a label.
 *
 * - `nothing`: the record describes the file and not the data, so the record of the first input is kept.
 * - `restated`: the record is recomputed from the data of the output.
 * - `dated`: the record is valid for a limited time, and each output gets the record that is valid for its period.
 * - `event`: the new record is written as a header event, before the first epoch to which it applies.
 * - `warning`: the same as `event`, but with a warning. The values have a different meaning after the change, and many
 *   programs skip events.
 * - `refusal`: the inputs are refused as different stations, unless their names or the caller say that they are one.
 */
export type SpliceRule = "nothing" | "restated" | "dated" | "event" | "warning" | "refusal";

export interface LabelDefinition {
  fields: readonly Field[];
  spliceRule: SpliceRule;
  /** The fields that identify the subject of a record, if a header has one record for each system, signal or sensor. */
  subjectFields?: readonly string[];
  /** The field values that a header implies by not having this label. If undefined, such a header implies nothing. */
  absent?: Readonly<Record<string, number>>;
  /** The major versions that define the label. If undefined, all versions do. */
  versions?: readonly number[];
}

const field =
  (format: Field["format"]) =>
  (name: string, width: number, decimals = 0): Field => ({ name, width, format, decimals });
const text = field("text");
const word = field("word");
const list = field("list");
const integer = field("integer");
const fixed = field("fixed");
const real = field("real");
const blank = (width: number): Field => field("blank")("", width);
const upTo = (max: number, name: string): Field => ({ ...integer(name, 6), range: [0, max] });
const separable = (field: Field): Field => ({ ...field, separable: true });
const required = (field: Field): Field => ({ ...field, required: true });

export const MAX_LEAP_SECONDS = 99;
export const WHOLE_LINE = [text("text", 60)];
const metres = (...names: string[]): Field[] => names.map((name) => fixed(name, 14, 4));
/** Returns integer fields of six columns each. */
const sixes = (...names: string[]): Field[] => names.map((name) => integer(name, 6));
const bias = (n: number): Field[] => [blank(1), word(`type${n}`, 3), blank(1), separable(fixed(`bias${n}`, 8, 3))];
const xyz = metres("x", "y", "z");
const date = sixes("year", "month", "day");
const dateTime = [...date, ...sixes("hour", "minute"), fixed("second", 13, 7), blank(5), word("system", 3)];
const signal = [word("system", 1), blank(1), word("type", 3)];
const applied = [word("system", 1), blank(1), text("program", 17), blank(1), text("source", 40)];
const coefficients = ["a", "b", "c", "d"].map((name) => real(name, 12, 4));
const polynomial = [real("a0", 19, 12), real("a1", 19, 12)];
const reference = [integer("second", 7), integer("week", 5), blank(1), word("source", 5), separable(integer("utc", 3))];

const label =
  (spliceRule: SpliceRule) =>
  (fields: readonly Field[], more: Partial<LabelDefinition> = {}): LabelDefinition => ({ fields, spliceRule, ...more });
const nothing = label("nothing");
const restated = label("restated");
const dated = label("dated");
const event = label("event");
const warning = label("warning");
const refusal = label("refusal");
const FROM_3 = { versions: [3, 4] };
const FROM_4 = { versions: [4] };
/**
 * Marks a label of versions 3 and 4 whose absence means "none": the correction was not applied, or the property does
 * not exist.
 */
const NONE_IF_ABSENT = { ...FROM_3, absent: {} };

/** Every header label with its fields. Reading, writing, editing, checking and splicing all use this table. */
// biome-ignore format: a table reads best with one label to a line
export const LABELS: Readonly<Record<string, LabelDefinition>> = {
  "RINEX VERSION / TYPE": restated([fixed("version", 9, 2), blank(11), text("type", 20), text("system", 20)]),
  "PGM / RUN BY / DATE": nothing([text("program", 20), text("agency", 20), text("date", 20)]),
  COMMENT: nothing(WHOLE_LINE),
  "MARKER NAME": refusal([text("name", 60)]),
  "MARKER NUMBER": event([text("number", 20)]),
  "MARKER TYPE": event([text("type", 20)], NONE_IF_ABSENT),
  "OBSERVER / AGENCY": event([text("observer", 20), text("agency", 40)]),
  "REC # / TYPE / VERS": event([text("number", 20), text("model", 20), text("firmware", 20)]),
  "ANT # / TYPE": event([text("number", 20), text("model", 16), text("radome", 4)]),
  "APPROX POSITION XYZ": event(xyz.map(required)),
  "ANTENNA: DELTA H/E/N": event(metres("h", "e", "n").map(separable)),
  "ANTENNA: DELTA X/Y/Z": event(xyz, NONE_IF_ABSENT),
  "ANTENNA: PHASECENTER": event([...signal, fixed("n", 9, 4), ...metres("e", "u")], { ...NONE_IF_ABSENT, subjectFields: ["system", "type"] }),
  "ANTENNA: B.SIGHT XYZ": event(xyz, NONE_IF_ABSENT),
  "ANTENNA: ZERODIR AZI": event(metres("azimuth"), NONE_IF_ABSENT),
  "ANTENNA: ZERODIR XYZ": event(xyz, NONE_IF_ABSENT),
  "CENTER OF MASS: XYZ": event(xyz, NONE_IF_ABSENT),
  DOI: event(WHOLE_LINE, FROM_4),
  "LICENSE OF USE": event(WHOLE_LINE, FROM_4),
  "STATION INFORMATION": event(WHOLE_LINE, FROM_4),
  "WAVELENGTH FACT L1/2": warning([upTo(2, "l1"), separable(upTo(2, "l2")), integer("satellites", 6), list("names", 42)], { versions: [2], absent: { l1: 1, l2: 1 } }),
  "# / TYPES OF OBSERV": restated([integer("count", 6), list("types", 54)]),
  "SYS / # / OBS TYPES": restated([word("system", 1), blank(2), integer("count", 3), list("types", 54)]),
  "OBS SCALE FACTOR": restated([...sixes("factor", "count"), list("types", 48)]),
  "SYS / SCALE FACTOR": restated([word("system", 1), integer("factor", 5), integer("count", 4), list("types", 50)]),
  "SIGNAL STRENGTH UNIT": warning([text("unit", 20)], NONE_IF_ABSENT),
  INTERVAL: restated([fixed("interval", 10, 3)]),
  "TIME OF FIRST OBS": restated(dateTime),
  "TIME OF LAST OBS": restated(dateTime),
  "RCV CLOCK OFFS APPL": warning([upTo(1, "applied")], { absent: { applied: 0 } }),
  "SYS / DCBS APPLIED": warning(applied, { ...NONE_IF_ABSENT, subjectFields: ["system"] }),
  "SYS / PCVS APPLIED": warning(applied, { ...NONE_IF_ABSENT, subjectFields: ["system"] }),
  "SYS / PHASE SHIFT": warning([...signal, blank(1), separable(fixed("cycles", 8, 5)), integer("count", 4), list("names", 42)], { ...NONE_IF_ABSENT, subjectFields: ["system", "type"] }),
  "GLONASS SLOT / FRQ #": warning([separable(integer("count", 3)), blank(1), list("slots", 56)], FROM_3),
  "GLONASS COD/PHS/BIS": warning([1, 2, 3, 4].flatMap(bias), NONE_IF_ABSENT),
  "LEAP SECONDS": event([upTo(MAX_LEAP_SECONDS, "current"), ...[upTo(MAX_LEAP_SECONDS, "future"), ...sixes("week", "day")].map(separable), word("system", 3)]),
  "# OF SATELLITES": restated(sixes("count")),
  "PRN / # OF OBS": restated([blank(3), word("satellite", 3), list("counts", 54)]),
  "SENSOR MOD/TYPE/ACC": warning([text("model", 20), text("type", 20), blank(6), separable(fixed("accuracy", 7, 1)), blank(4), word("of", 2)], { subjectFields: ["of"] }),
  "SENSOR POS XYZ/H": warning([...metres("x", "y", "z", "h").map(separable), blank(1), word("of", 2)], { subjectFields: ["of"] }),
  "ION ALPHA": dated([blank(2), ...coefficients]),
  "ION BETA": dated([blank(2), ...coefficients]),
  "DELTA-UTC: A0,A1,T,W": dated([blank(3), ...polynomial, integer("second", 9), integer("week", 9)]),
  "CORR TO SYSTEM TIME": dated([...date, blank(3), real("a0", 19, 12)]),
  "D-UTC A0,A1,T,W,S,U": dated([...polynomial, ...reference]),
  "IONOSPHERIC CORR": dated([word("name", 4), blank(1), ...coefficients, blank(1), word("hour", 1), separable(integer("satellite", 3))]),
  "TIME SYSTEM CORR": dated([word("name", 4), blank(1), real("a0", 17, 10), real("a1", 16, 9), ...reference]),
  "MERGED FILE": nothing([integer("count", 9)], FROM_4),
  "END OF HEADER": restated([]),
};
