// Realigns header records whose numbers are not in their columns.
//
// If a shifted number were sliced at the column boundaries, the result could be a different number that still looks
// valid. So the line is read word by word instead, where a word is a number or a name:
//
// 1. List every possible assignment of the words to the fields, in order. Each assignment is an `Interpretation`.
// 2. Choose the interpretation in which the words are shifted least. If two are equally good, the line is ambiguous.
// 3. Drop the values that are ambiguous or out of range, and format the other values into their columns.

import type { FindingReporter } from "../findings.ts";
import { parseReal } from "../number.ts";
import { dropMalformedSlots, GLONASS_SLOTS_LABEL } from "./glonass-slots.ts";
import { type HeaderRecord, headerRecord, toLabelledComments } from "./header.ts";
import { composeRecord, fieldsOf, isNumeric, type PositionedField, readFields } from "./labels.ts";
import { LABELS } from "./table.ts";

/** A line to be interpreted. `fields` has only the fields after the label's last free-text field, without the list. */
interface ParsedLine {
  text: string;
  fields: readonly PositionedField[];
  /** Whether a list, such as a list of satellites, follows the fields. */
  hasList: boolean;
}

interface Interpretation {
  values: Record<string, string>;
  /** The column after the last word that was assigned to a field. */
  end: number;
  /**
   * The sum, over all words, of the columns by which a word is shifted relative to the previous word. Lower is better.
   */
  cost: number;
}

/** Matches a number. An exponent has up to two digits, or three if no other number follows without a blank. */
const NUMBER = /^[-+]?(?:\d+(?:[.,]\d*)?|[.,]\d+)(?:[DdEe][-+ ]?(?:\d{3}(?![\d.,])|\d\d?))?/;
/**
 * Matches a satellite, an observation type or another word. It distinguishes these from a number that has a letter in
 * place of a digit.
 */
const NAME = /^(?:[CEGIJRS][ \d]\d|[CDLPSTX]\d[A-Z]?|[A-Za-z]{2,})(?![\d.,])/;
/** This cost is so high that a number stays unassigned only if no field can accept it. */
const UNASSIGNED_NUMBER_COST = 100;

/**
 * Lines that are known to need no repair. Each header is read several times, and the headers of a station's files
 * hardly differ.
 */
const validLineCache = new Set<string>();
const MAX_CACHED_LINES = 1000;

/**
 * Returns the record with its numbers in their columns. A number that is ambiguous or out of range is left blank. If
 * the other numbers are meaningless without it, the whole record is dropped. In both cases the result starts with a
 * comment that has the original line. The exception is a record with the splice rule `restated`: its bad number is
 * reported, but the record is returned unchanged.
 */
export function alignNumbers(entry: HeaderRecord, lineNumber: number, report: FindingReporter): HeaderRecord[] {
  const aligned = alignFields(entry, lineNumber, report, true);
  if (entry.label !== GLONASS_SLOTS_LABEL) return aligned;
  return aligned.flatMap((each) =>
    each.label === GLONASS_SLOTS_LABEL ? dropMalformedSlots(each, lineNumber, report) : [each],
  );
}

/** Does the work of `alignNumbers`. If `mayKeepPart` is false, one bad field always drops the whole record. */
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
  const line = { text, fields, hasList: list !== undefined };
  // A number that is shifted to the left can start within the free text before its field.
  const start = afterText > 0 ? text.slice(0, fields[0].at).search(/[-+\d.]*$/) : 0;

  const [best, next] = listInterpretations(line, 0, start, 0).sort((a, b) => a.cost - b.cost);
  const interpretation = best?.cost !== next?.cost ? best : undefined;
  const byColumn = readFields(entry);
  const values = interpretation?.values ?? byColumn;
  // Without a single best interpretation, only the numbers that are exactly in their columns can be trusted.
  const unreadable = interpretation ? [] : fields.filter((_, index) => !fillsItsColumns(line, index));
  const outOfRangeFields = findOutOfRangeFields(fields, values);
  const hasNonZeroValue = fields.some(({ name }) => Number(values[name]));
  const missing = fields.filter(({ name, required }) => required && hasNonZeroValue && !values[name]);
  const dropped = fields.filter((field) =>
    [unreadable, outOfRangeFields, missing].some((group) => group.includes(field)),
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

  let cause = `${label}: its numbers are unreadable or ambiguous`;
  if (unreadable.length === 0)
    cause = outOfRangeFields[0]
      ? `${label}: ${values[outOfRangeFields[0].name]} is out of range`
      : `${label}: "${missing[0].name}" is blank`;
  // A record that is recomputed for the output is kept unchanged. layout.ts and facts.ts parse such records themselves,
  // and may still find the observation types or the time system.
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

/**
 * Returns whether a repaired record is valid and not blank. It is invalid if the damage extends into its words or its
 * list, and then no part of it can be kept.
 */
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

/**
 * Returns whether a non-zero number lacks the decimal point that its field needs. Fortran would read its last digits as
 * decimals, so it must be rewritten.
 */
function lacksPoint({ name, decimals }: PositionedField, values: Interpretation["values"]): boolean {
  return decimals > 0 && Boolean(parseReal(values[name] ?? "")) && !values[name].includes(".");
}

/** Returns whether a value is outside the range of its field, or is too large for the width of the field. */
function isOutOfRange({ name, range, format, width }: PositionedField, values: Interpretation["values"]): boolean {
  const value = parseReal(values[name] ?? "");
  if (Math.abs(value) >= (format === "real" ? Infinity : 10 ** width)) return true;
  return range !== undefined && (value < range[0] || value > range[1]);
}

/**
 * Returns the fields whose values are out of range. If the line also lacks a number and its last number is `separable`,
 * the first such value may have moved there from a later field. The fields of all later values are then returned too.
 */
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

/**
 * Lists every way to assign the words from column `from` onward to the fields from index `first` onward. `drift` is the
 * number of columns by which the previous word is shifted to the right.
 */
function listInterpretations(line: ParsedLine, first: number, from: number, drift: number): Interpretation[] {
  const { text, fields, hasList } = line;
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
    // Numbers are right-aligned in their fields, and names are left-aligned.
    const wordDrift = isNumeric(field) ? at + word.length - endOf(field) : at - field.at;
    if (isPastLastField && !isNumber && Math.abs(wordDrift - drift) > field.width) return [];
    const value = isNumeric(field) ? word.replace(",", ".").replace(" ", "+") : word;
    return listInterpretations(line, index + 1, at + word.length, wordDrift).map((later) => ({
      values: { [field.name]: value, ...later.values },
      end: later.end,
      cost: later.cost + Math.abs(wordDrift - drift),
    }));
  });
  // The assignment can also end here, if the rest of the line is the record's list or a remark after the last field.
  const startsList = hasList && (isPastLastField || (first > 0 && isNumeric(fields[first - 1]) && /^[A-Z]/.test(rest)));
  const isRemark = isPastLastField && skipped > 0;
  const mayStop = (startsList || isRemark) && (isNumber || candidates.length === 0);
  return mayStop ? [...candidates, { values: {}, end: from, cost: isNumber ? UNASSIGNED_NUMBER_COST : 0 }] : candidates;
}

/**
 * Returns whether the word at column `at` is a number with a letter in place of a digit. Such a word must not be read
 * as a number followed by a word.
 */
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

/** Returns the word or number at the start of `text`, if the field with this index can accept it. */
function matchWord({ fields }: ParsedLine, index: number, text: string): string | undefined {
  const field = fields[index];
  if (!isNumeric(field)) {
    const word = /^[A-Za-z][A-Za-z\d]*/.exec(text)?.[0];
    if (!word || word.length <= field.width) return word;
    // The letter for the hour can be followed by the satellite's number without a blank.
    return field.name === "hour" ? word[0] : undefined;
  }
  const number = NUMBER.exec(text)?.[0];
  if (number === undefined) return undefined;
  // If the digits of the next number follow without a blank, only a two-digit exponent shows where this number ends.
  const after = text.slice(number.length);
  if (/^[\d.,]/.test(after) && !(/[DdEe][-+]\d\d$/.test(number) && /^\d/.test(after))) return undefined;
  if (field.format === "real") return number;
  // If digits fill a whole field directly after another numeric field, they could be two numbers without a blank.
  const followsNumber = index > 0 && isNumeric(fields[index - 1]);
  const maxDigits = field.width - (field.decimals && field.decimals + 1) - Number(followsNumber);
  const integerDigits = /\d+/.exec(number.split(/[.,]/)[0])?.[0].length ?? 0;
  const fits = integerDigits <= maxDigits;
  return fits && (field.format === "fixed" || /^[-+]?\d+(\.0*)?$/.test(number)) ? number : undefined;
}

/**
 * Returns whether a field can be read by its columns: it is not numeric, or is blank, or has a right-aligned number
 * that does not extend into the neighbouring fields.
 */
function fillsItsColumns(line: ParsedLine, index: number): boolean {
  const field = line.fields[index];
  const cell = line.text.slice(field.at, endOf(field));
  if (!isNumeric(field) || !cell.trim()) return true;
  const before = line.text[field.at - 1] ?? " ";
  const after = line.text[endOf(field)] ?? " ";
  const startsInField = /^[-+ ]/.test(cell) ? !/[-+]/.test(before) : before === " ";
  return startsInField && !/[\d.,]/.test(after) && matchWord(line, index, cell.trimStart()) === cell.trimStart();
}

function isSameValue(field: PositionedField, value: string, byColumn: string): boolean {
  return value === byColumn || (isNumeric(field) && parseReal(value) === parseReal(byColumn));
}

function endOf({ at, width }: PositionedField): number {
  return at + width;
}
