// This folder reads and writes meteorological data. A meteo record is represented as an `Epoch` with one pseudo
// satellite, so that the rest of the toolbox can treat it like observations.
//
// `MeteoParser` reads a line by its columns if it can. Otherwise cells.ts assigns the words to cells, and values.ts
// interprets each word. record-start.ts reads the time of a record, and write.ts formats records.

import { toPrintable } from "../header/read-record.ts";
import type { Lines } from "../input/lines.ts";
import { parseScaled } from "../number.ts";
import { type Assembler, type BodyParser, timeOfDay } from "../observation/assembler.ts";
import { NO_FLAGS } from "../observation/epoch.ts";
import { METEO_SATELLITE } from "../observation/layout.ts";
import type { DroppedFieldKind } from "../observation/writer-conventions.ts";
import {
  assignWordsToCells,
  CELLS_ON_CONTINUATION_LINE,
  CELLS_ON_FIRST_LINE,
  METEO_CELL_WIDTH,
  type Word,
} from "./cells.ts";
import { readRecordStart } from "./record-start.ts";
import { type MeteoSample, mayBeDamaged, type ParsedValue, readWord, sampleRecords } from "./values.ts";

const ENDS_IN_DECIMALS = /\.\d+$/;

const DROPPED_VALUES: DroppedFieldKind = {
  code: "value-corrupt",
  describe: (count, text) =>
    `left out ${count} values that are unreadable or ambiguous, such as ${text}; kept the rest of their records`,
};
const MISSING_LINES: DroppedFieldKind = {
  code: "record-corrupt",
  describe: (count, time) => `${count} records lack a line, the first at ${time}; kept the values of their first lines`,
};

/** Parses meteo records of any version. If a value cannot be read, only that value is dropped. */
export class MeteoParser implements BodyParser {
  private readonly assembler: Assembler;
  private readonly types: readonly string[];
  /** The index of the next value, while a record of several lines is being read. It is 0 between records. */
  private column = 0;
  /**
   * The length of the values text on the last line of the previous record. If the file ends with a shorter line that
   * has no line end, that line may be truncated.
   */
  private lastLength = 0;

  constructor(assembler: Assembler) {
    this.assembler = assembler;
    this.types = assembler.context.layout.columns[METEO_SATELLITE / 100].map(({ type }) => type);
  }

  read(lines: Lines): void {
    if (lines.truncated && !lines.terminated) return;
    const { assembler } = this;
    const text = lines.text();
    const start = readRecordStart(text, assembler, lines.number);
    if (start) {
      this.closeIncompleteRecord(lines);
      const { epoch } = assembler;
      assembler.begin({ time: start.time, flag: 0, count: 1, carried: false }, NaN, lines.number).add(METEO_SATELLITE);
      epoch.values.fill(NaN, 0, epoch.stride);
      epoch.flags.fill(NO_FLAGS, 0, epoch.stride);
      this.readLine(start.values, CELLS_ON_FIRST_LINE, lines);
    } else if (this.column > 0 && !text.slice(0, 4).trim()) {
      this.readLine(text.slice(4), CELLS_ON_CONTINUATION_LINE, lines);
    } else if (text) {
      this.closeIncompleteRecord(lines);
      assembler.report("record-corrupt", `"${toPrintable(text, 30)}" does not start a record; skipped the line`, {
        line: lines.number,
        dropped: 1,
      });
    }
  }

  finish(lines: Lines): void {
    if (this.column === 0) return;
    this.reportTruncation(lines);
    this.commit();
  }

  private closeIncompleteRecord(lines: Lines): void {
    if (this.column === 0) return;
    const { epoch, conventions } = this.assembler;
    conventions.countDropped(MISSING_LINES, timeOfDay(epoch.time), lines.number, epoch.time);
    // Only the values of the first line are kept, because it is unknown which continuation line is missing.
    epoch.values.fill(NaN, CELLS_ON_FIRST_LINE, epoch.stride);
    this.commit();
  }

  private readLine(text: string, perLine: number, lines: Lines): void {
    const { epoch } = this.assembler;
    const count = Math.min(perLine, epoch.stride - this.column);
    if (!this.readByColumns(text, count) && !this.readByWords(text, count, lines)) return;
    this.column += count;
    if (this.column < epoch.stride) return;
    if (!lines.terminated && text.length < Math.min(this.lastLength, count * METEO_CELL_WIDTH))
      this.reportTruncation(lines);
    this.lastLength = text.length;
    this.commit();
  }

  /** Reads a line whose values are all in their columns. For any other line it stores nothing and returns false. */
  private readByColumns(text: string, count: number): boolean {
    if (text.length > count * METEO_CELL_WIDTH || text.length % METEO_CELL_WIDTH > 0) return false;
    const { values } = this.assembler.epoch;
    for (let at = 0, column = this.column; at < text.length; at += METEO_CELL_WIDTH, column++) {
      const cell = text.slice(at, at + METEO_CELL_WIDTH);
      values[column] = parseScaled(cell, 3);
      if (Number.isNaN(values[column]) ? cell.trim() === "" : ENDS_IN_DECIMALS.test(cell)) continue;
      values.fill(NaN, this.column, column + 1);
      return false;
    }
    return true;
  }

  /** Reads a line whose values are shifted or irregular. Returns false if the whole record had to be dropped. */
  private readByWords(text: string, count: number, lines: Lines): boolean {
    const { epoch, conventions } = this.assembler;
    const sample = conventions.analyzeSample(this.analyzeRecords);
    const words = assignWordsToCells(text, count, sample.ignoresColumns);
    if (!words) return this.dropRecord(lines, "has values that cannot be matched with their columns");
    if (words.some(({ cell }) => cell >= count)) {
      const isConvention = this.column + count === epoch.stride && text.length === sample.lastLength;
      if (!isConvention)
        return this.dropRecord(lines, `has more than the ${epoch.stride} values that the header lists`);
      conventions.reportDeviation(
        `every record has more than the ${epoch.stride} values that the header lists; kept only the listed values`,
        lines.number,
      );
    }
    for (const [index, word] of words.entries()) {
      if (word.cell >= count) break;
      const mayBeTruncated =
        !lines.terminated && index === words.length - 1 && word.drift < 0 && text.length !== sample.lastLength;
      const isSuspect = !sample.ignoresColumns && mayBeDamaged(words, index, this.referenceValue(word, sample));
      const parsed = mayBeTruncated || isSuspect ? undefined : this.interpret(word, sample);
      if (parsed) this.storeValue(word, parsed, words[index - 1], lines.number);
      else
        conventions.countDropped(
          DROPPED_VALUES,
          `${this.types[this.column + word.cell]} "${toPrintable(word.text)}"`,
          lines.number,
          epoch.time,
        );
    }
    return true;
  }

  /**
   * Returns another value of the word's column for comparison: the value of the previous record, or else the first
   * valid value in the sample.
   */
  private referenceValue(word: Word, sample: MeteoSample): number {
    const column = this.column + word.cell;
    const previous = this.assembler.previous?.values[column] ?? NaN;
    return Number.isNaN(previous) ? sample.firstValues[column] : previous;
  }

  private interpret(word: Word, sample: MeteoSample): ParsedValue | undefined {
    const column = this.column + word.cell;
    return readWord(word, column, this.types[column], sample);
  }

  private storeValue(word: Word, { value, deviation }: ParsedValue, before: Word | undefined, line: number): void {
    const { epoch, conventions } = this.assembler;
    epoch.values[this.column + word.cell] = value;
    if (word.text.includes(",")) conventions.reportDecimalComma(line);
    else if (deviation) conventions.reportDeviation(deviation, line);
    else if (word.drift !== 0 && word.drift !== before?.drift)
      conventions.reportDeviation("values are out of their columns; read them by their order and position", line);
  }

  /** This is a field and not a method, because `analyzeSample` caches results by the identity of the function. */
  private readonly analyzeRecords = (lines: readonly string[]): MeteoSample => sampleRecords(lines, this.types);

  private commit(): void {
    this.column = 0;
    this.assembler.commit();
  }

  private reportTruncation(lines: Lines): void {
    const { time } = this.assembler.epoch;
    const cause = `the data ends within record ${timeOfDay(time)}; kept the values that it has`;
    this.assembler.report("epoch-cut", cause, { line: lines.number, time });
  }

  private dropRecord(lines: Lines, problem: string): false {
    const { time } = this.assembler.epoch;
    const cause = `record ${timeOfDay(time)} ${problem}; left it out`;
    this.assembler.report("record-corrupt", cause, { line: lines.number, time, dropped: 1 });
    this.column = 0;
    return false;
  }
}
