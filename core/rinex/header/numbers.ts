// A number cut at its columns can become another that looks as good. So each is read whole, wherever it stands, and
// given to the field that it lies nearest to.
import type { FindingReporter } from "../findings.ts";
import { parseReal } from "../number.ts";
import { dropMalformedSlots, GLONASS_SLOTS_LABEL } from "./glonass-slots.ts";
import { type HeaderRecord, headerRecord, toLabelledComments } from "./header.ts";
import { composeRecord, fieldsOf, isNumeric, type PositionedField, readFields } from "./labels.ts";
import { LABELS } from "./table.ts";

/** A line's text, with the fields of it that hold a number or a word, and whether a list follows them. */
interface ParsedLine {
  text: string;
  fields: readonly PositionedField[];
  listed: boolean;
}

interface Interpretation {
  values: Record<string, string>;
  /** Where the text starts that no field takes. */
  end: number;
  /** The columns by which its words were moved against each other. */
  cost: number;
}

/** An exponent has two digits, or three where no further number is glued to it. */
const NUMBER = /^[-+]?(?:\d+(?:[.,]\d*)?|[.,]\d+)(?:[DdEe][-+ ]?(?:\d{3}(?![\d.,])|\d\d?))?/;
/** How a satellite, a type or any other word of a header starts, unlike a number with a letter for a digit. */
const NAME = /^(?:[CEGIJRS][ \d]\d|[CDLPSTX]\d[A-Z]?|[A-Za-z]{2,})(?![\d.,])/;
/** A number is left over only where no field can take it. */
const UNASSIGNED_NUMBER_COST = 100;

/** Lines that were found in order. Each header is read several times, and those of a station's files hardly differ. */
const validLineCache = new Set<string>();
const MAX_CACHED_LINES = 1000;

/**
 * Returns the record with its numbers in their columns. A number that has no single reading is left blank, or costs the
 * line where the others mean nothing without it. In both cases a comment keeps the line as it was written.
 */
export function alignNumbers(entry: HeaderRecord, lineNumber: number, report: FindingReporter): HeaderRecord[] {
  const aligned = alignFields(entry, lineNumber, report, true);
  if (entry.label !== GLONASS_SLOTS_LABEL) return aligned;
  return aligned.flatMap((each) =>
    each.label === GLONASS_SLOTS_LABEL ? dropMalformedSlots(each, lineNumber, report) : [each],
  );
}

function alignFields(
  entry: HeaderRecord,
  lineNumber: number,
  report: FindingReporter,
  mayKeepPart: boolean,
): HeaderRecord[] {
  const { label, text } = entry;
  const allFields = fieldsOf(label);
  if (!allFields.some(isNumeric) || label === "RINEX VERSION / TYPE" || validLineCache.has(text + label))
    return [entry];
  const afterText = allFields.findLastIndex(({ format }) => format === "text") + 1;
  const fields = allFields.slice(afterText).filter(({ format }) => format !== "list");
  const list = allFields.find(({ format }) => format === "list");
  const line = { text, fields, listed: list !== undefined };
  const start = afterText > 0 ? text.slice(0, fields[0].at).search(/[-+\d.]*$/) : 0;

  const [best, next] = listInterpretations(line, 0, start, 0).sort((a, b) => a.cost - b.cost);
  const interpretation = best?.cost !== next?.cost ? best : undefined;
  const byColumn = readFields(entry);
  const values = interpretation?.values ?? byColumn;
  const unreadable = interpretation ? [] : fields.filter((_, index) => !fillsItsColumns(line, index));
  const outOfRangeFields = findOutOfRangeFields(fields, values);
  const hasNonZeroValue = fields.some(({ name }) => Number(values[name]));
  const missing = fields.filter(({ name, required }) => required && hasNonZeroValue && !values[name]);
  const dropped = fields.filter((field) =>
    [unreadable, outOfRangeFields, missing].some((some) => some.includes(field)),
  );
  const isRecomputed = LABELS[label].spliceRule === "restated";
  const isInColumns = fields.every((field) => isSameValue(field, values[field.name] ?? "", byColumn[field.name]));
  if (dropped.length === 0 && isInColumns && (isRecomputed || !fields.some((field) => lacksPoint(field, values)))) {
    if (validLineCache.size === MAX_CACHED_LINES) validLineCache.clear();
    validLineCache.add(text + label);
    return [entry];
  }

  const kept = Object.fromEntries(
    fields.filter((field) => values[field.name] && !dropped.includes(field)).map(({ name }) => [name, values[name]]),
  );
  const aligned =
    text.slice(0, Math.min(start, fields[0].at)).padEnd(fields[0].at) +
    composeRecord(label, kept).text.slice(fields[0].at, list?.at);
  const listText = list
    ? text.slice(interpretation?.end ?? list.at).replace(/^ */, aligned.endsWith(" ") ? "" : " ")
    : "";
  const repaired = { ...headerRecord(label, aligned + listText), exact: kept };
  const details = { line: lineNumber, subject: label };
  if (dropped.length === 0) {
    const problem = isInColumns ? "a number has no decimals" : "the fields are out of their columns";
    const repair = `${label}: ${problem}; read as ${Object.values(kept).join(" ")}`;
    if (/\d,\d/.test(text.slice(start))) reportDecimalComma(report, lineNumber);
    else report("field-repaired", repair, details);
    return [repaired];
  }

  let cause = `${label}: its numbers have no single reading`;
  if (unreadable.length === 0)
    cause = outOfRangeFields[0]
      ? `${label}: ${values[outOfRangeFields[0].name]} is out of range`
      : `${label}: "${missing[0].name}" is blank`;
  // What is worked out anew has a reader of its own, which may still find the types or the time system in it.
  if (isRecomputed) {
    report("field-corrupt", cause, details);
    return [entry];
  }
  const keepsRest = mayKeepPart && dropped.every(({ separable }) => separable) && isWellFormed(repaired);
  const outcome = keepsRest
    ? `left out ${dropped.map(({ name }) => `"${name}"`).join(" and ")}`
    : "did not use the line";
  report("field-corrupt", `${cause}; ${outcome}`, { line: lineNumber });
  return [...toLabelledComments(entry), ...(keepsRest ? [repaired] : [])];
}

/** Damage that runs on into the line's words, or into its list, leaves nothing that could be kept. */
function isWellFormed(entry: HeaderRecord): boolean {
  let hasFinding = false;
  alignFields(
    entry,
    0,
    () => {
      hasFinding = true;
    },
    false,
  );
  return !hasFinding && entry.text.trim() !== "";
}

/** Fortran takes the last digits of such a number for its decimals, so only zero can stay as it is written. */
function lacksPoint({ name, decimals }: PositionedField, values: Interpretation["values"]): boolean {
  return decimals > 0 && Boolean(parseReal(values[name] ?? "")) && !values[name].includes(".");
}

/** A number that is too large to be written in its field is out of range too. */
function isOutOfRange({ name, range, format, width }: PositionedField, values: Interpretation["values"]): boolean {
  const value = parseReal(values[name] ?? "");
  if (Math.abs(value) >= (format === "real" ? Infinity : 10 ** width)) return true;
  return range !== undefined && (value < range[0] || value > range[1]);
}

/** Where the line also lacks a number, one that is out of range may have moved up, and so may all after it. */
function findOutOfRangeFields(fields: readonly PositionedField[], values: Interpretation["values"]): PositionedField[] {
  const numbers = fields.filter(isNumeric);
  const given = numbers.filter(({ name }) => values[name]);
  const first = given.findIndex((field) => isOutOfRange(field, values));
  if (first < 0) return [];
  return given.length < numbers.length && numbers.at(-1)?.separable
    ? given.slice(first)
    : given.filter((field) => isOutOfRange(field, values));
}

export function reportDecimalComma(report: FindingReporter, line: number): void {
  report("writer-habit", "numbers have a decimal comma; read as a point", { line });
}

/** Every way to give the words from column `from` on to the fields from `first` on. The word before was `drift` off. */
function listInterpretations(line: ParsedLine, first: number, from: number, drift: number): Interpretation[] {
  const { text, fields, listed } = line;
  const skipped = text.slice(from).search(/\S/);
  if (skipped < 0) return [{ values: {}, end: from, cost: 0 }];
  const at = from + skipped;
  const rest = text.slice(at);
  if (hasLetterForDigit(line, at, drift)) return [];
  const isNumber = NUMBER.test(rest);
  const isPastLastField = at >= endOf(fields[fields.length - 1]);

  const candidates = fields.flatMap((field, index) => {
    const word = index >= first ? matchWord(line, index, rest) : undefined;
    if (!word) return [];
    const wordDrift = isNumeric(field) ? at + word.length - endOf(field) : at - field.at;
    if (isPastLastField && !isNumber && Math.abs(wordDrift - drift) > field.width) return [];
    const value = isNumeric(field) ? word.replace(",", ".").replace(" ", "+") : word;
    return listInterpretations(line, index + 1, at + word.length, wordDrift).map((later) => ({
      values: { [field.name]: value, ...later.values },
      end: later.end,
      cost: later.cost + Math.abs(wordDrift - drift),
    }));
  });
  const startsList = listed && (isPastLastField || (first > 0 && isNumeric(fields[first - 1]) && /^[A-Z]/.test(rest)));
  const isRemark = isPastLastField && skipped > 0;
  const mayStop = (startsList || isRemark) && (isNumber || candidates.length === 0);
  return mayStop ? [...candidates, { values: {}, end: from, cost: isNumber ? UNASSIGNED_NUMBER_COST : 0 }] : candidates;
}

/** Whether the word in this column is a number with a letter in it, which must not pass for a number and a word. */
function hasLetterForDigit({ text, fields }: ParsedLine, at: number, drift: number): boolean {
  const word = text.slice(at).split(" ", 1)[0];
  const number = NUMBER.exec(word)?.[0] ?? "";
  const letterAt = at + number.length;
  if (!/[A-Za-z]/.test(text[letterAt] ?? "") || NUMBER.exec(text.slice(at))?.[0].includes(" ")) return false;
  const numbers = fields.filter(isNumeric);
  const end = at + word.length;
  const endsWithField = numbers.some((field) => end === endOf(field) || end === endOf(field) + drift);
  if (number && endsWithField) return true;
  const isInField = numbers.some((field) => letterAt >= field.at && letterAt < endOf(field));
  const mayBeHour =
    fields.some(({ name }) => name === "hour") && /^[A-X](?: |\d\d?(?: |$)|$)/.test(text.slice(letterAt));
  return isInField && !mayBeHour && !NAME.test(text.slice(letterAt));
}

/** The start of `text`, if it is of the kind that this field takes. */
function matchWord({ fields }: ParsedLine, index: number, text: string): string | undefined {
  const field = fields[index];
  if (!isNumeric(field)) {
    const word = /^[A-Za-z][A-Za-z\d]*/.exec(text)?.[0];
    // An hour's letter may touch the number of its satellite.
    return word && word.length > field.width ? (field.name === "hour" ? word[0] : undefined) : word;
  }
  const number = NUMBER.exec(text)?.[0];
  if (number === undefined) return undefined;
  // Only an exponent shows where a number ends that touches the digits of the next.
  const after = text.slice(number.length);
  if (/^[\d.,]/.test(after) && !(/[DdEe][-+]\d\d$/.test(number) && /^\d/.test(after))) return undefined;
  if (field.format === "real") return number;
  // Digits that fill a field right after another number may be two numbers that touch.
  const followsNumber = index > 0 && isNumeric(fields[index - 1]);
  const room = field.width - (field.decimals && field.decimals + 1) - Number(followsNumber);
  const fits = (/\d+/.exec(number.split(/[.,]/)[0])?.[0].length ?? 0) <= room;
  return fits && (field.format === "fixed" || /^[-+]?\d+(\.0*)?$/.test(number)) ? number : undefined;
}

function fillsItsColumns(line: ParsedLine, index: number): boolean {
  const field = line.fields[index];
  const cell = line.text.slice(field.at, endOf(field));
  if (!isNumeric(field) || !cell.trim()) return true;
  const [before = " ", after = " "] = [line.text[field.at - 1], line.text[endOf(field)]];
  const starts = /^[-+ ]/.test(cell) ? !/[-+]/.test(before) : before === " ";
  return starts && !/[\d.,]/.test(after) && matchWord(line, index, cell.trimStart()) === cell.trimStart();
}

function isSameValue(field: PositionedField, value: string, byColumn: string): boolean {
  return value === byColumn || (isNumeric(field) && parseReal(value) === parseReal(byColumn));
}

function endOf({ at, width }: PositionedField): number {
  return at + width;
}
