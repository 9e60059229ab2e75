// Interprets meteo values that are not written as the format requires, which is right-aligned and with decimals.
//
// In this file, a column is the position of an observation type in the header's list, and not a position in a line.

import { parseDecimal } from "../number.ts";
import {
  assignWordsToCells,
  CELLS_ON_CONTINUATION_LINE,
  CELLS_ON_FIRST_LINE,
  endsAtUnits,
  METEO_CELL_WIDTH,
  type Word,
} from "./cells.ts";
import { valuesText } from "./record-start.ts";
import { formatValue } from "./write.ts";

/** The writer's formatting conventions, as inferred from the first records of a file. */
export interface MeteoSample {
  /** Whether most records have a word that is not aligned with its cell. */
  ignoresColumns: boolean;
  /** The columns in which at least three quarters of the values have no decimal point. */
  integerColumns: Set<number>;
  /** Whether any value without a point is plausible only as tenths, such as a pressure of 10132. */
  hasTenths: boolean;
  /** For each column, the first aligned value that has a point, in thousandths. It is NaN if there is none. */
  firstValues: number[];
  /** The length of the values text on the last line of a record, if at least three quarters of the records agree. */
  lastLength?: number;
}

export interface ParsedValue {
  /** The value, in thousandths. */
  value: number;
  /** The message that describes how the word deviates from the format, if it does. */
  deviation?: string;
}

/** The physically plausible minimum and maximum for each meteo observation type. */
const PLAUSIBLE_RANGES: Readonly<Record<string, readonly [number, number]>> = {
  PR: [300, 1200],
  TD: [-100, 70],
  HR: [0, 110],
  WD: [0, 360],
  WS: [0, 120],
  ZD: [600, 3000],
  ZT: [600, 3500],
  ZW: [0, 700],
};
const DEFAULT_RANGE = [-9999, 9999];
const INTEGER = /^[-+]?(0|[1-9]\d*)$/;
/** Loggers write nines, such as 999.9, if a sensor gave no value. */
const NINES = /^-?9{3,4}([.,]9*)?$/;

/** Interprets a word in a column of the observation type `type`. Returns undefined if it is invalid or ambiguous. */
export function readWord(word: Word, column: number, type: string, sample: MeteoSample): ParsedValue | undefined {
  const { text } = word;
  const value = parseDecimal(text.replace(",", "."), 3);
  if (Number.isNaN(value) || formatValue(value).length > METEO_CELL_WIDTH) return undefined;
  if (/[DdEe]/.test(text)) return { value, deviation: "values have an exponent; read as written" };
  if (/[.,]\d/.test(text)) return { value };

  const asInteger = { value, deviation: "values have no decimals; read as whole numbers" };
  if (/[.,]$/.test(text) || value === 0 || /^-?9999$/.test(text)) return asInteger;
  if (!INTEGER.test(text)) return undefined;
  // A number without a point is ambiguous, because Fortran reads 10132 as 1013.2. It is accepted only if its position,
  // the plausible range or the other values of its column show what is meant.
  const isPossible =
    Math.abs(Number(text)) <= Math.max(...(PLAUSIBLE_RANGES[type] ?? DEFAULT_RANGE).map(Math.abs)) || NINES.test(text);
  if (endsAtUnits(word) && isPossible) return asInteger;
  if (isOnlyPlausibleValue(Number(text) / 10, Number(text), type))
    return { value: value / 10, deviation: "values lack the point before their decimal; read as tenths" };
  const isConvention = sample.integerColumns.has(column) && !sample.hasTenths;
  return isPossible && (isConvention || isOnlyPlausibleValue(Number(text), Number(text) / 10, type))
    ? asInteger
    : undefined;
}

/**
 * Returns whether `value` is plausible for the type and `other` is not. A range can distinguish a number from a tenth
 * of it only if the range excludes zero. A number of only nines proves nothing.
 */
function isOnlyPlausibleValue(value: number, other: number, type: string): boolean {
  const [min, max] = PLAUSIBLE_RANGES[type] ?? DEFAULT_RANGE;
  const fits = (number: number): boolean => number >= min && number <= max;
  return min > 0 && fits(value) && !fits(other) && !/^9+$/.test(String(Math.max(value, other)));
}

/**
 * Returns whether a word may have lost or gained characters, which would change its value. Such damage shifts the word
 * and all words after it. `reference` is another value of the same column, in thousandths, or NaN.
 */
export function mayBeDamaged(words: readonly Word[], index: number, reference: number): boolean {
  const word = words[index];
  const before = words[index - 1]?.drift ?? 0;
  const after = words[index + 1]?.drift;
  // Lost decimals look the same as decimals that the writer omits, so the reference shows whether any are expected.
  const mayLackDecimals = reference % 1000 !== 0 && !Number.isNaN(reference);
  if (word.drift < 0 && /\d[.,]$/.test(word.text) && mayLackDecimals) return true;
  if (word.drift === 0 || word.drift === before || after === before || after === 0) return false;
  if (endsAtUnits(word)) return after === undefined ? mayLackDecimals : !endsAtUnits(words[index + 1]);
  return Number.isNaN(reference) || !hasFormOf(word, reference);
}

/** Returns whether a word has the same sign and the same number of digits as `value`. */
function hasFormOf({ text }: Word, value: number): boolean {
  const form = (number: string): string => number.replace(/\d/g, "0").replace(",", ".");
  const written = formatValue(value);
  return form(text) === form(written) || form(text) === form(written.replace(/^(-?)0\./, "$1."));
}

/** Infers the writer's formatting conventions from the first lines of data. */
export function sampleRecords(lines: readonly string[], types: readonly string[]): MeteoSample {
  const columns = types.map(() => ({ integers: 0, withPoint: 0 }));
  const firstValues = types.map(() => NaN);
  const lastLengths: number[] = [];
  const filled = lines.filter((line) => line !== "").map(valuesText);
  const irregularRecords = new Set<number>();
  let hasTenths = false;
  let first = 0;
  for (const [index, { values, continues }] of filled.entries()) {
    first = continues ? first + (first ? CELLS_ON_CONTINUATION_LINE : CELLS_ON_FIRST_LINE) : 0;
    const count = Math.min(continues ? CELLS_ON_CONTINUATION_LINE : CELLS_ON_FIRST_LINE, types.length - first);
    const words = assignWordsToCells(values, count, true)?.filter(({ cell }) => cell < count);
    if (!words || words.some((word) => word.drift !== 0 && !endsAtUnits(word)))
      irregularRecords.add(lastLengths.length);
    if (!filled[index + 1]?.continues) lastLengths.push(values.length);
    for (const { text, cell, drift } of words ?? []) {
      const column = first + cell;
      if (NINES.test(text)) continue;
      if (INTEGER.test(text)) {
        columns[column].integers++;
        hasTenths ||= isOnlyPlausibleValue(Number(text) / 10, Number(text), types[column]);
      } else if (/[.,]/.test(text)) {
        columns[column].withPoint++;
        if (drift === 0 && Number.isNaN(firstValues[column])) firstValues[column] = parseDecimal(text, 3);
      }
    }
  }

  // A single value without a point shows a convention only if no value in the sample has a point.
  const minIntegers = columns.some(({ withPoint }) => withPoint > 0) ? 2 : 0;
  const integerColumns = columns.flatMap(({ integers, withPoint }, column) =>
    integers >= minIntegers && integers >= 3 * withPoint ? [column] : [],
  );
  const medianLength = lastLengths.toSorted((a, b) => a - b)[lastLengths.length >> 1];
  const isUsual = lastLengths.filter((length) => length === medianLength).length >= 0.75 * lastLengths.length;
  return {
    ignoresColumns: 2 * irregularRecords.size > lastLengths.length,
    integerColumns: new Set(integerColumns),
    hasTenths,
    firstValues,
    lastLength: isUsual ? medianLength : undefined,
  };
}
