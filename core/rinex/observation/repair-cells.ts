// The slow path for lines of values: a writer's habits are undone, and the line is then held to the format as any other.
import type { Lines } from "../input/lines.ts";
import type { Assembler } from "./assembler.ts";
import { readCells } from "./read-cells.ts";
import type { DroppedFieldKind } from "./writer-conventions.ts";

const VALUE_WIDTH = 14;
const CELL_WIDTH = 16;
/** Too wide a number pushes the rest of its line to the right. Fortran prints stars for it. */
const OVERFLOWED_VALUE = /^(?:-\d{10,}\.\d{3}|\d{11,}\.\d{3}|\*{14})/;
const NAN_OR_INFINITY = /^ *[-+]?(?:nan|inf)$/i;
const FEW_DECIMALS = /^ *-?(?=\.?\d)\d*\.(\d{0,2})$/;
/** The point is in its column, and blanks stand for the last decimals. */
const BLANK_DECIMALS = /^(?=.{10}\.) *-?(?=\.?\d)\d*\.(\d{0,2}) *$/;

const DROPPED_NON_NUMBERS: DroppedFieldKind = {
  code: "value-corrupt",
  describe: (count, text) =>
    `left out ${count} values such as "${text}", which are no numbers of 14 columns; kept the rest of their lines`,
};

/** As `readCells`, for a line that it has refused. Returns whether the line could be read after all. */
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
    // A digit after it could as well be the third decimal of a line that has gained a character.
    const isConvention = sampledKeys && sampledKeys.length >= 2 && (!short.flagged || sampledKeys.includes(short.key));
    const value = isConvention ? (cell.trimStart() + "0".repeat(3 - short.decimals)).padStart(VALUE_WIDTH) : cell;
    if (value.length > VALUE_WIDTH) return false;
    padded ||= value !== cell;
    repaired += value + line.slice(at + VALUE_WIDTH, at + CELL_WIDTH);
  }

  const bytes = Buffer.from(repaired.trimEnd(), "latin1");
  if (readCells(bytes, 0, bytes.length, epoch, first, count) >= 0) return false;
  if (padded) conventions.reportDeviation("values have fewer than three decimals; read as they stand", lines.number);
  for (const text of dropped) conventions.countDropped(DROPPED_NON_NUMBERS, text, lines.number);
  return true;
}

function firstCellColumn(line: string): number {
  return /^[A-Z]/.test(line) ? 3 : 0;
}

/** A number that ends where its cell does, with fewer than three decimals. */
function matchShortCell(line: string, at: number): { key: string; decimals: number; flagged: boolean } | undefined {
  const decimals =
    at + VALUE_WIDTH <= line.length ? FEW_DECIMALS.exec(line.slice(at, at + VALUE_WIDTH))?.[1].length : undefined;
  if (decimals === undefined) return undefined;
  const system = firstCellColumn(line) ? line[0] : "";
  return { key: `${system} ${at} ${decimals}`, decimals, flagged: /\S/.test(line[at + VALUE_WIDTH] ?? "") };
}

/** One key for each such cell that has no other reading. */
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
 * The numbers of decimals that the writer fills up with blanks. A line that was cut ends in the same way, so the last
 * value of a line counts only if most in its place are like it.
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
