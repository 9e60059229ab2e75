import { printable } from "../header/read-record.ts";
import type { Lines } from "../input/lines.ts";
import { parseScaled } from "../number.ts";
import { type Assembler, type BodyParser, timeOfDay } from "../observation/assembler.ts";
import { NO_FLAGS } from "../observation/epoch.ts";
import { METEO_SATELLITE } from "../observation/layout.ts";
import { parseTime } from "../time.ts";

export const METEO_CELL = 7;
export const ON_FIRST_LINE = 8;
export const ON_FURTHER_LINES = 10;

/** Meteo records of any version. The width of the year is taken from each line, as writers do not keep to it. */
export class MeteoParser implements BodyParser {
  private readonly out: Assembler;
  /** The next value to read of a record that takes several lines, or 0. */
  private column = 0;

  constructor(out: Assembler) {
    this.out = out;
  }

  read(lines: Lines): void {
    const text = lines.text();
    const width = /^ \d{4}/.test(text) ? 20 : 18;
    const time = text.length >= width ? parseTime(text.slice(0, width)) : undefined;
    if (lines.cut && !lines.terminated) return;
    if (time) {
      this.finish(lines);
      this.out.begin({ time, flag: 0, count: 1, carried: false }, NaN, lines.number).add(METEO_SATELLITE);
      this.readValues(text.slice(width), ON_FIRST_LINE, lines);
    } else if (this.column > 0 && !text.slice(0, 4).trim()) {
      this.readValues(text.slice(4), ON_FURTHER_LINES, lines);
    } else if (text) {
      this.finish(lines);
      this.out.note("record-corrupt", `"${printable(text, 30)}" starts no record; skipped the line`, {
        line: lines.number,
        dropped: 1,
      });
    }
  }

  finish(lines: Lines): void {
    if (this.column > 0) this.drop(lines, "lacks a line");
  }

  private readValues(text: string, perLine: number, lines: Lines): void {
    const { epoch } = this.out;
    const count = Math.min(perLine, epoch.stride - this.column);
    if (text.length > count * METEO_CELL) {
      this.drop(lines, `has more than the ${epoch.stride} values that the header lists`);
      return;
    }
    for (let index = 0; index < count; index++, this.column++) {
      const cell = text.slice(index * METEO_CELL, (index + 1) * METEO_CELL);
      const value = parseScaled(cell, 3);
      // A number that does not end with its cell was cut or shifted.
      if (cell.trim() && (Number.isNaN(value) || !/\d/.test(cell[METEO_CELL - 1] ?? "") || !cell.includes("."))) {
        this.drop(lines, `has the corrupt value "${printable(cell)}"`);
        return;
      }
      epoch.values[this.column] = value;
      epoch.flags[this.column] = NO_FLAGS;
    }
    if (this.column < epoch.stride) return;
    this.column = 0;
    this.out.commit();
  }

  private drop(lines: Lines, fault: string): void {
    const { time } = this.out.epoch;
    this.out.note("record-corrupt", `record ${timeOfDay(time)} ${fault}; left it out`, {
      line: lines.number,
      time,
      dropped: 1,
    });
    this.column = 0;
  }
}
