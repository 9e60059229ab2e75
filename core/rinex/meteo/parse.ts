import { printable } from "../header/read-record.ts";
import type { Lines } from "../input/lines.ts";
import { parseScaled } from "../number.ts";
import { type Assembler, type BodyParser, timeOfDay } from "../observation/assembler.ts";
import { NO_FLAGS } from "../observation/epoch.ts";
import { METEO_SATELLITE } from "../observation/layout.ts";
import { at, compare, DAY, parseTime, type Time } from "../time.ts";

export const METEO_CELL = 7;
export const ON_FIRST_LINE = 8;
export const ON_FURTHER_LINES = 10;

/** A number that does not end with its cell was cut or shifted. */
const WITH_POINT = /\.\d*\d$/;
const WHOLE = /^ *-?(0|[1-9]\d*)\.?$/;
/** Fortran would read 10132 as 1013.2, so a number without a point counts only where the weather allows it. */
const MOST: Readonly<Record<string, number>> = {
  PR: 1200,
  TD: 70,
  HR: 110,
  WD: 360,
  WS: 120,
  ZD: 3000,
  ZT: 3500,
  ZW: 700,
};

/** Meteo records of any version. The width of the year is taken from each line, as writers do not keep to it. */
export class MeteoParser implements BodyParser {
  private readonly out: Assembler;
  /** The next value to read of a record that takes several lines, or 0. */
  private column = 0;
  private lastLength = 0;

  constructor(out: Assembler) {
    this.out = out;
  }

  read(lines: Lines): void {
    if (lines.cut && !lines.terminated) return;
    const text = this.out.habits.withPoints(lines.text(), lines.number);
    const date = dateOf(text);
    const time = date && (parseTime(date) ?? this.atHour24(date, lines.number));
    if (time) {
      this.close(lines);
      this.out.begin({ time, flag: 0, count: 1, carried: false }, NaN, lines.number).add(METEO_SATELLITE);
      this.readValues(text.slice(date.length), ON_FIRST_LINE, lines);
    } else if (this.column > 0 && !text.slice(0, 4).trim()) {
      this.readValues(text.slice(4), ON_FURTHER_LINES, lines);
    } else if (text) {
      this.close(lines);
      this.out.note("record-corrupt", `"${printable(text, 30)}" starts no record; skipped the line`, {
        line: lines.number,
        dropped: 1,
      });
    }
  }

  finish(lines: Lines): void {
    if (this.column > 0) this.drop(lines, "lacks its last line", "epoch-cut");
  }

  private close(lines: Lines): void {
    if (this.column > 0) this.drop(lines, "lacks a line");
  }

  /** Some loggers give hour 24 to the day that ends, others to the day that begins. The records beside it say which. */
  private atHour24(date: string, line: number): Time | undefined {
    const { habits, latest: previous } = this.out;
    const sameDay = parseTime(date.replace(/ 24(?=.{6}$)/, "  0"));
    if (!sameDay) return undefined;
    const neighbour = previous ?? habits.shown(firstTime);
    const hasBegun =
      neighbour && (previous ? compare(previous, sameDay) < 0 : neighbour.seconds < sameDay.seconds + DAY);
    habits.tell("hour 24 is written for hour 0; dated by the records beside it", line);
    return hasBegun ? sameDay : at(sameDay.seconds + DAY);
  }

  private readValues(text: string, perLine: number, lines: Lines): void {
    const { epoch, habits, context } = this.out;
    const count = Math.min(perLine, epoch.stride - this.column);
    if (text.length > count * METEO_CELL) {
      const isLast = this.column + count === epoch.stride;
      const standsApart = text[count * METEO_CELL] === " " || text.length % METEO_CELL === 0;
      if (!isLast || text.length !== habits.shown(this.lastLines) || !standsApart) {
        this.drop(lines, `has more than the ${epoch.stride} values that the header lists`);
        return;
      }
      habits.tell(
        `every record has more than the ${epoch.stride} values that the header names; kept those`,
        lines.number,
      );
    }
    const columns = context.layout.columns[METEO_SATELLITE / 100];
    for (let index = 0; index < count; index++, this.column++) {
      const cell = text.slice(index * METEO_CELL, (index + 1) * METEO_CELL);
      let value = parseScaled(cell, 3);
      const isSound = cell.length === METEO_CELL && !Number.isNaN(value) && WITH_POINT.test(cell);
      if (cell.trim() && !isSound) {
        if (cell.length < METEO_CELL || !isWholeValue(cell, columns[this.column].type)) {
          this.drop(lines, `has the corrupt value "${printable(cell)}"`);
          return;
        }
        if (hasOneReading(cell) || habits.shown(wholeColumns).has(this.column)) {
          habits.tell("values have no decimals; read as whole numbers", lines.number);
        } else {
          const cause = `${columns[this.column].type} "${cell.trim()}" lacks the point that other values have; left it out`;
          this.out.note("value-corrupt", cause, { line: lines.number, time: epoch.time, dropped: 1 });
          value = NaN;
        }
      }
      epoch.values[this.column] = value;
      epoch.flags[this.column] = NO_FLAGS;
    }
    if (this.column < epoch.stride) return;
    if (!lines.terminated && text.length < Math.min(this.lastLength, count * METEO_CELL)) {
      const cause = `the data ends within record ${timeOfDay(epoch.time)}; kept the values that it has`;
      this.out.note("epoch-cut", cause, { line: lines.number, time: epoch.time });
    }
    this.lastLength = text.length;
    this.column = 0;
    this.out.commit();
  }

  /** The length of the values on the last line of a record, if it is the same for all but a few. */
  private readonly lastLines = (lines: readonly string[]): number | undefined => {
    const lengths = lines.flatMap((line, index) => {
      const isLast = line && !/^ {4}.*\S/.test(lines[index + 1] ?? "");
      return isLast ? [line.length - (/^ {4}/.test(line) ? 4 : dateOf(line).length)] : [];
    });
    const middle = lengths.toSorted((a, b) => a - b)[lengths.length >> 1];
    return lengths.filter((length) => length === middle).length >= 0.75 * lengths.length ? middle : undefined;
  };

  private drop(lines: Lines, fault: string, code: "record-corrupt" | "epoch-cut" = "record-corrupt"): void {
    const { time } = this.out.epoch;
    this.out.note(code, `record ${timeOfDay(time)} ${fault}; left it out`, { line: lines.number, time, dropped: 1 });
    this.column = 0;
  }
}

/** The columns of a line that would hold a time; none where it is too short. */
function dateOf(line: string): string {
  const width = /^ \d{4}/.test(line) ? 20 : 18;
  return line.length >= width ? line.slice(0, width) : "";
}

function firstTime(lines: readonly string[]): Time | undefined {
  return lines.map((line) => parseTime(dateOf(line))).find(Boolean);
}

/** The columns in which all but a few values lack a point. One value shows that only if no other in the file has one. */
function wholeColumns(lines: readonly string[]): Set<number> {
  const columns: Array<{ whole: number; pointed: number }> = [];
  let first = 0;
  for (const line of lines) {
    const continues = /^ {4}/.test(line);
    first = continues ? first + (first ? ON_FURTHER_LINES : ON_FIRST_LINE) : 0;
    const cells = line.slice(continues ? 4 : dateOf(line).length || line.length).match(/.{7}/g) ?? [];
    for (const [index, cell] of cells.entries()) {
      columns[first + index] ??= { whole: 0, pointed: 0 };
      if (/^ *-?9{3,4}([.,]9*)?$/.test(cell)) continue;
      if (/[.,]/.test(cell)) columns[first + index].pointed++;
      else if (WHOLE.test(cell)) columns[first + index].whole++;
    }
  }
  const least = columns.some(({ pointed }) => pointed > 0) ? 2 : 0;
  return new Set(
    columns.flatMap(({ whole, pointed }, index) => (whole >= least && whole >= 3 * pointed ? [index] : [])),
  );
}

/** Of a whole number: it has its point after all, or means the same as tenths. */
function hasOneReading(cell: string): boolean {
  return /\.$|^ *-?(0|9{4})$/.test(cell);
}

/** Nines are how loggers say that a sensor gave nothing. */
function isWholeValue(cell: string, type: string): boolean {
  return WHOLE.test(cell) && (Math.abs(Number(cell)) <= (MOST[type] ?? 9999) || /^ *-?9{3,4}$/.test(cell));
}
