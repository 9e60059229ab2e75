// What the word in a meteo cell means, where it is not a number with decimals that ends with its cell.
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

/** What the first records show of their writer. */
export interface MeteoSample {
  /** Whether most records have a word that is out of its cell. */
  ignoresColumns: boolean;
  /** The columns in which all but a few values lack a point. */
  integerColumns: Set<number>;
  /** Whether any value can only be tenths without their point. */
  hasTenths: boolean;
  /** For each column, the first value that has a point and is in its cell. */
  firstValues: number[];
  /** The length of the values on the last line of a record, if it is the same for all but a few. */
  lastLength?: number;
}

export interface ParsedValue {
  /** In thousandths. */
  value: number;
  /** What the writer does otherwise than the format. */
  habit?: string;
}

/** The least and the most that the weather allows. */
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
/** Nines are how loggers say that a sensor gave nothing. */
const NINES = /^-?9{3,4}([.,]9*)?$/;

/** Returns the value of a word in the column of this type, if it has exactly one. */
export function readWord(word: Word, column: number, type: string, sample: MeteoSample): ParsedValue | undefined {
  const { text } = word;
  const value = parseDecimal(text.replace(",", "."), 3);
  if (Number.isNaN(value) || formatValue(value).length > METEO_CELL_WIDTH) return undefined;
  if (/[DdEe]/.test(text)) return { value, habit: "values have an exponent; read as they stand" };
  if (/[.,]\d/.test(text)) return { value };

  const asInteger = { value, habit: "values have no decimals; read as whole numbers" };
  if (/[.,]$/.test(text) || value === 0 || /^-?9999$/.test(text)) return asInteger;
  if (!INTEGER.test(text)) return undefined;
  // Fortran reads 10132 as 1013.2, so a number without a point needs its place, the weather or its column to tell.
  const isPossible =
    Math.abs(Number(text)) <= Math.max(...(PLAUSIBLE_RANGES[type] ?? DEFAULT_RANGE).map(Math.abs)) || NINES.test(text);
  if (endsAtUnits(word) && isPossible) return asInteger;
  if (isOnlyPlausibleValue(Number(text) / 10, Number(text), type))
    return { value: value / 10, habit: "values lack the point before their decimal; read as tenths" };
  const isConvention = sample.integerColumns.has(column) && !sample.hasTenths;
  return isPossible && (isConvention || isOnlyPlausibleValue(Number(text), Number(text) / 10, type))
    ? asInteger
    : undefined;
}

/** Only where a type's range does not reach down to zero can it tell a number from its tenth. */
function isOnlyPlausibleValue(value: number, other: number, type: string): boolean {
  const [min, max] = PLAUSIBLE_RANGES[type] ?? DEFAULT_RANGE;
  const fits = (number: number): boolean => number >= min && number <= max;
  return min > 0 && fits(value) && !fits(other) && !/^9+$/.test(String(Math.max(value, other)));
}

/**
 * Whether a word may have lost or gained characters, and so have another value than was written. That would have moved
 * it and all words after it. `above` is another value of its column, in thousandths, or NaN.
 */
export function mayBeDamaged(words: readonly Word[], index: number, reference: number): boolean {
  const word = words[index];
  const before = words[index - 1]?.drift ?? 0;
  const after = words[index + 1]?.drift;
  // Decimals that were cut off look like decimals that the writer does not print.
  const mayLackDecimals = reference % 1000 !== 0 && !Number.isNaN(reference);
  if (word.drift < 0 && /\d[.,]$/.test(word.text) && mayLackDecimals) return true;
  if (word.drift === 0 || word.drift === before || after === before || after === 0) return false;
  if (endsAtUnits(word)) return after === undefined ? mayLackDecimals : !endsAtUnits(words[index + 1]);
  return Number.isNaN(reference) || !hasFormOf(word, reference);
}

/** Whether a word has the sign and the number of digits of this value. */
function hasFormOf({ text }: Word, value: number): boolean {
  const form = (number: string): string => number.replace(/\d/g, "0").replace(",", ".");
  const written = formatValue(value);
  return form(text) === form(written) || form(text) === form(written.replace(/^(-?)0\./, "$1."));
}

export function sampleRecords(lines: readonly string[], types: readonly string[]): MeteoSample {
  const columns = types.map(() => ({ whole: 0, pointed: 0 }));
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
        columns[column].whole++;
        hasTenths ||= isOnlyPlausibleValue(Number(text) / 10, Number(text), types[column]);
      } else if (/[.,]/.test(text)) {
        columns[column].pointed++;
        if (drift === 0 && Number.isNaN(firstValues[column])) firstValues[column] = parseDecimal(text, 3);
      }
    }
  }

  // One value without a point shows a habit only if no other in the file has one.
  const minIntegers = columns.some(({ pointed }) => pointed > 0) ? 2 : 0;
  const integerColumns = columns.flatMap(({ whole, pointed }, column) =>
    whole >= minIntegers && whole >= 3 * pointed ? [column] : [],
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
