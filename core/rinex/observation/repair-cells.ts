// The slow path for lines of values. It rewrites known deviations from the format, such as decimal commas or missing
// decimals, and then validates the rewritten line with `readCells` like any other line.

import type { Lines } from "../input/lines.ts";
import type { Assembler } from "./assembler.ts";
import { readCells } from "./read-cells.ts";
import type { DroppedFieldKind } from "./writer-conventions.ts";

const VALUE_WIDTH = 14;
const CELL_WIDTH = 16;
/**
 * Matches a number that is too wide for its cell and pushes the rest of the line to the right, or the asterisks that
 * Fortran prints in its place.
 */
const OVERFLOWED_VALUE = /^(?:-\d{10,}\.\d{3}|\d{11,}\.\d{3}|\*{14})/;
const NAN_OR_INFINITY = /^ *[-+]?(?:nan|inf)$/i;
/** Matches a right-aligned number with fewer than three decimals. */
const FEW_DECIMALS = /^ *-?(?=\.?\d)\d*\.(\d{0,2})$/;
/** Matches a number that has its point in the right column, but blanks in place of its last decimals. */
const BLANK_DECIMALS = /^(?=.{10}\.) *-?(?=\.?\d)\d*\.(\d{0,2}) *$/;

const DROPPED_NON_NUMBERS: DroppedFieldKind = {
  code: "value-corrupt",
  describe: (count, text) =>
    `left out ${count} values such as "${text}", which are not numbers or are wider than 14 columns; kept the rest of their lines`,
};

/**
 * Repairs and reads a line that `readCells` has rejected. `from` is the column of its first cell. Returns whether the
 * repair succeeded.
 */
export function readRepairedCells(
  lines: Lines,
  from: number,
  assembler: Assembler,
  first: number,
  count: number,
): boolean {
  const { conventions, epoch } = assembler;
  const line = conventions.replaceDecimalCommas(lines.text(), lines.number);
  const dropped: string[] = [];
  let repaired = "";
  let padded = false;
  for (let at = from; at < line.length; at += CELL_WIDTH) {
    const cell = line.slice(at, at + VALUE_WIDTH);
    const nonNumber =
      OVERFLOWED_VALUE.exec(line.slice(at))?.[0] ?? (NAN_OR_INFINITY.test(cell) ? cell.padEnd(VALUE_WIDTH) : undefined);
    if (nonNumber) {
      dropped.push(nonNumber.trim());
      at += nonNumber.length - VALUE_WIDTH;
      repaired += " ".repeat(CELL_WIDTH);
      continue;
    }
    const decimals = BLANK_DECIMALS.exec(cell)?.[1].length;
    const mayBeTruncated = cell.length < VALUE_WIDTH && !lines.terminated;
    if (
      decimals !== undefined &&
      conventions.analyzeSample(findBlankPaddedDecimals).has(decimals) &&
      (!mayBeTruncated || decimals === Math.max(...conventions.analyzeSample(findBlankPaddedDecimals)))
    ) {
      padded = true;
      repaired += cell.trimEnd().padEnd(VALUE_WIDTH, "0") + line.slice(at + VALUE_WIDTH, at + CELL_WIDTH);
      continue;
    }
    const short = matchShortCell(line, at);
    const sampledKeys = short && conventions.analyzeSample(findShortCellKeys);
    // A flag after a short number could also be the third decimal of a line with an extra character. So a flagged cell
    // is accepted only if the sample has the same short form in the same place.
    const isConvention = sampledKeys && sampledKeys.length >= 2 && (!short.flagged || sampledKeys.includes(short.key));
    const value = isConvention ? (cell.trimStart() + "0".repeat(3 - short.decimals)).padStart(VALUE_WIDTH) : cell;
    if (value.length > VALUE_WIDTH) return false;
    padded ||= value !== cell;
    repaired += value + line.slice(at + VALUE_WIDTH, at + CELL_WIDTH);
  }

  const bytes = Buffer.from(repaired.trimEnd(), "latin1");
  if (readCells(bytes, 0, bytes.length, epoch, first, count) >= 0) return false;
  if (padded) conventions.reportDeviation("values have fewer than three decimals; read as written", lines.number);
  for (const text of dropped) conventions.countDropped(DROPPED_NON_NUMBERS, text, lines.number);
  return true;
}

/** Returns 3 for a line of version 3 or 4, which starts with a satellite, and 0 for a line of version 2. */
function firstCellColumn(line: string): number {
  return /^[A-Z]/.test(line) ? 3 : 0;
}

/**
 * Matches a right-aligned number with fewer than three decimals. `key` identifies its system, column and number of
 * decimals. `flagged` is true if an LLI follows it.
 */
function matchShortCell(line: string, at: number): { key: string; decimals: number; flagged: boolean } | undefined {
  const decimals =
    at + VALUE_WIDTH <= line.length ? FEW_DECIMALS.exec(line.slice(at, at + VALUE_WIDTH))?.[1].length : undefined;
  if (decimals === undefined) return undefined;
  const system = firstCellColumn(line) ? line[0] : "";
  return { key: `${system} ${at} ${decimals}`, decimals, flagged: /\S/.test(line[at + VALUE_WIDTH] ?? "") };
}

/** Returns a key for each short cell in the sample that is unambiguous, because no flag follows it. */
function findShortCellKeys(lines: readonly string[]): string[] {
  return lines.flatMap((written) => {
    const line = written.replaceAll(",", ".");
    const cells = Array.from({ length: Math.ceil(line.length / CELL_WIDTH) }, (_, index) =>
      matchShortCell(line, firstCellColumn(line) + index * CELL_WIDTH),
    );
    return cells.flatMap((cell) => (cell && !cell.flagged ? [cell.key] : []));
  });
}

/**
 * Returns the numbers of decimals after which the writer pads values with blanks. At the end of a line, such a value
 * looks the same as a truncated line. So values at the end of a line count as evidence only if most values in the same
 * column have the same form.
 */
function findBlankPaddedDecimals(lines: readonly string[]): Set<number> {
  const cells = lines.flatMap((written) => {
    const line = written.replaceAll(",", ".");
    const system = firstCellColumn(line) ? line[0] : "";
    return Array.from({ length: Math.ceil(line.length / CELL_WIDTH) }, (_, index) => {
      const at = firstCellColumn(line) + index * CELL_WIDTH;
      const cell = line.slice(at, at + VALUE_WIDTH);
      const decimals = BLANK_DECIMALS.exec(cell)?.[1].length ?? (/^.{10}\.\d{3}$/.test(cell) ? 3 : undefined);
      return { place: `${system} ${at}`, decimals, isLast: cell.length < VALUE_WIDTH };
    });
  });
  const isConvention = (decimals: number): boolean => {
    const matching = cells.filter((cell) => cell.decimals === decimals);
    const places = new Set(matching.map(({ place }) => place));
    const longer = cells.filter((cell) => places.has(cell.place) && (cell.decimals ?? 0) > decimals);
    return matching.filter(({ isLast }) => !isLast).length >= 2 || matching.length >= Math.max(2, 3 * longer.length);
  };
  return new Set([0, 1, 2].filter(isConvention));
}
