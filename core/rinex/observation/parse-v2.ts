import { toPrintable } from "../header/read-record.ts";
import type { Lines } from "../input/lines.ts";
import { readWrappedRows } from "../kernels/calls.ts";
import { satelliteName } from "../satellite.ts";
import { type Assembler, type BodyParser, timeOfDay } from "./assembler.ts";
import { readClockOffset } from "./clock-offset.ts";
import { BLANK, type Epoch } from "./epoch.ts";
import { isEventFlag } from "./epoch-line.ts";
import { readCells, readLooseCells } from "./read-cells.ts";
import { readRepairedCells } from "./repair-cells.ts";
import { type FoundEpochLine, readEpochLine } from "./repair-epoch-line.ts";
import { readSatelliteList, readUncountedList, SATELLITES_PER_LINE, type SatelliteList } from "./satellite-list.ts";

export const CELLS_PER_LINE = 5;
/** The column at which the satellite list starts, in the epoch line and in its continuation lines. */
const LIST_COLUMN = 32;
/** A continuation line of the satellite list may start a few columns too early. */
const MIN_LIST_INDENT = 28;
const CONTINUED_LIST = /^ {32}[A-Z ][ \d]\d(?![\d.])/;
/** Matches a line of values, which is empty or starts with a number that has three decimals. */
const VALUES = /^(?: *-?\d*\.\d{3}|$)/;
/**
 * Up to this many extra lines of values after an epoch make that epoch suspect. More lines are assumed to be another
 * epoch whose epoch line is missing.
 */
const MAX_SURPLUS_LINES = 2;

/**
 * Parses uncompressed observations of version 2. A line of values does not name its satellite, so one corrupt or
 * missing line makes the whole epoch unreliable, and the epoch is dropped.
 *
 * For each epoch, `state` passes through these values:
 *
 * 1. `between`: no epoch is open.
 * 2. `list`: the satellite list is being read.
 * 3. `values`: the lines of values are being read.
 * 4. `complete`: all values were read. The epoch is committed at the next epoch line or at the end of the data, because
 *    surplus lines before that can still invalidate it.
 */
export class ParserV2 implements BodyParser {
  private readonly assembler: Assembler;
  private state: "between" | "list" | "values" | "complete" = "between";
  /**
   * The number of satellites in the epoch. While the list is being read, it is NaN if the count is missing or
   * distrusted.
   */
  private declaredCount = 0;
  /**
   * The count in the epoch line, if the list contradicts it. The number of lines of values then shows whether the list
   * is right.
   */
  private wrongCount?: number;
  /** The row and column of the next cell to read. */
  private row = 0;
  private column = 0;
  /** The lines that belong to no epoch: the number and text of the first one, and how many there are. */
  private stray?: { line: number; text: string; lines: number };
  /** Whether the lines that are being skipped belong to a dropped epoch, which has already been reported. */
  private reported = false;

  constructor(assembler: Assembler) {
    this.assembler = assembler;
  }

  readFast(lines: Lines): boolean {
    if (this.state !== "values") return false;
    const { epoch } = this.assembler;
    const first = this.row * epoch.stride + this.column;
    const next = readWrappedRows(lines, epoch, first, CELLS_PER_LINE);
    this.moveTo(next);
    return next > first;
  }

  read(lines: Lines): void {
    if (this.state === "list" || (this.state === "values" && this.row + this.column === 0)) this.findEndOfList(lines);
    const { assembler, state } = this;
    // `problem` is undefined if the line continues the open epoch, and a description if the line should continue it but
    // is invalid. It is the empty text if no epoch is waiting for a line.
    let problem: string | undefined = "";
    if (state === "values") problem = this.readValues(lines);
    else if (state === "list") problem = this.continueList(lines);
    if (problem === undefined) return;

    const text = lines.text();
    const found = text ? readEpochLine(text, 2, assembler, lines) : undefined;
    const line = found?.line;
    // An epoch line with satellites ends an event early, even if the event has declared more lines.
    const startsObservations = line?.time && found?.rest && line.flag < 2;
    if (assembler.inEvent && !startsObservations) {
      assembler.readEventLine(lines);
      return;
    }
    // A bad last line without a line end is truncated, which `finish` reports.
    if (problem && !lines.terminated) return;
    if (problem)
      this.dropEpoch(lines, line ? `lists ${this.declaredCount} satellites but ends after ${this.row}` : problem);
    if (found) {
      this.closeEpoch();
      this.begin(found, lines);
    } else if (this.state === "complete" && this.wrongCount !== undefined && (text || this.wrongCount > this.row)) {
      this.dropEpoch(lines, "has a corrupt list of satellites");
    } else if (text && !this.reported) {
      this.stray ??= { line: lines.number, text, lines: 0 };
      this.stray.lines++;
    }
  }

  finish(lines: Lines): void {
    const { epoch } = this.assembler;
    if (this.state === "list" && Number.isNaN(this.declaredCount)) this.endList();
    if (this.state === "list" || this.state === "values") {
      // An editor that removes the last line end also removes an empty last line. So if only the last line of the epoch
      // is missing, it may have been empty.
      const lacksOnlyLastLine =
        this.row === this.declaredCount - 1 && this.column > 0 && this.column + CELLS_PER_LINE >= epoch.stride;
      const cause = `epoch ${timeOfDay(epoch.time)} lists ${this.declaredCount} satellites but the data ends after ${this.row}`;
      const details = { line: lines.number, time: epoch.time };
      if (lacksOnlyLastLine && (lines.terminated || lines.danglingBlanks > 0) && !lines.truncated) {
        readCells(lines.bytes, 0, 0, epoch, this.row * epoch.stride + this.column, epoch.stride - this.column);
        this.state = "complete";
        if (lines.terminated || !this.endsWithEmptyLine())
          this.assembler.report(
            "epoch-cut",
            `epoch ${timeOfDay(epoch.time)} lacks its last line; read as empty`,
            details,
          );
      } else {
        this.assembler.report("epoch-cut", `${cause}; kept the epochs before it`, { ...details, dropped: 1 });
      }
    }
    this.closeEpoch();
  }

  /**
   * Returns whether the last line of the last satellite is expected to be empty. That is so if the line was empty in
   * the previous epoch or, for a new satellite, if it is empty for all other satellites of this epoch.
   */
  private endsWithEmptyLine(): boolean {
    const { epoch, previous } = this.assembler;
    const isEmpty = ({ values, stride }: Epoch, row: number): boolean =>
      !values.subarray(row * stride + this.column, (row + 1) * stride).some(Boolean);
    const before = previous?.context.layout === epoch.context.layout ? previous.rowOf(epoch.satellites[this.row]) : -1;
    if (previous && before >= 0) return isEmpty(previous, before);
    return this.row > 0 && Array.from({ length: this.row }).every((_, row) => isEmpty(epoch, row));
  }

  private begin({ line, rest }: FoundEpochLine, lines: Lines): void {
    const { assembler } = this;
    if (isEventFlag(line.flag)) {
      assembler.beginEvent(line, lines.number);
      return;
    }
    this.declaredCount = line.count;
    this.wrongCount = undefined;
    const list = this.readList(rest, line.count, lines);
    assembler.begin(line, readClockOffset(list?.rest ?? "", assembler, lines.number, line.time).clock, lines.number);
    this.row = this.column = 0;
    this.state = "list";
    const problem = this.addSatellites(list);
    if (problem && lines.terminated) this.dropEpoch(lines, problem);
  }

  /** Reads a continuation line of the satellite list. Returns a description of the problem, or undefined on success. */
  private continueList(lines: Lines): string | undefined {
    const { bytes, start, end } = lines;
    let indent = 0;
    while (indent < LIST_COLUMN && start + indent < end && bytes[start + indent] === BLANK) indent++;
    if (indent < MIN_LIST_INDENT) return this.addSatellites(undefined);
    const text = bytes.toString("latin1", start + indent, end);
    return this.addSatellites(this.readList(text, this.declaredCount - this.assembler.epoch.count, lines));
  }

  private readList(text: string, remaining: number, lines: Lines): SatelliteList | undefined {
    const counted = readSatelliteList(text, remaining, this.assembler, lines.number);
    if (counted || !lines.terminated || Number.isNaN(remaining)) return counted;
    const list = readUncountedList(text, this.assembler);
    if (list) this.distrustCount();
    return list;
  }

  /**
   * Corrects `state` if the count is missing or wrong. After a full line of satellites, the form of the current line
   * shows whether the list continues.
   */
  private findEndOfList(lines: Lines): void {
    if (Number.isNaN(this.declaredCount)) {
      if (!CONTINUED_LIST.test(lines.text())) this.endList();
      return;
    }
    if (this.assembler.epoch.count % SATELLITES_PER_LINE > 0 || !lines.terminated) return;
    if (this.state === "values" && CONTINUED_LIST.test(lines.text())) {
      this.distrustCount();
      this.state = "list";
    } else if (this.state === "list" && VALUES.test(lines.text())) {
      this.distrustCount();
      this.endList();
    }
  }

  private distrustCount(): void {
    this.wrongCount = this.declaredCount;
    this.declaredCount = NaN;
  }

  /** Adds satellites to the epoch. Returns a description of the problem, or undefined on success. */
  private addSatellites(list: SatelliteList | undefined): string | undefined {
    if (!list) return "has a corrupt list of satellites";
    const { epoch } = this.assembler;
    for (const satellite of list.satellites) {
      if (epoch.rowOf(satellite) >= 0) return `lists ${satelliteName(satellite)} twice`;
      epoch.add(satellite);
    }
    if (epoch.count === this.declaredCount || list.satellites.length < SATELLITES_PER_LINE) this.endList();
    return undefined;
  }

  private endList(): void {
    this.declaredCount = this.assembler.epoch.count;
    this.state = this.declaredCount > 0 ? "values" : "complete";
  }

  /** Reads one line of values. Returns a description of the problem, or undefined on success. */
  private readValues(lines: Lines): string | undefined {
    const { epoch } = this.assembler;
    const { stride } = epoch;
    if (lines.truncated && !lines.terminated) return "is truncated";
    const count = Math.min(CELLS_PER_LINE, stride - this.column);
    const read = epoch.flag === 6 ? readLooseCells : readCells;
    const first = this.row * stride + this.column;
    const bad = read(lines.bytes, lines.start, lines.end, epoch, first, count);
    if (bad >= 0 && !readRepairedCells(lines, 0, this.assembler, first, count)) {
      const cell = toPrintable(lines.text().slice(16 * bad, 16 * bad + 16));
      return `has ${bad < count ? "the corrupt" : "the surplus"} value "${cell}" for ${satelliteName(epoch.satellites[this.row])}`;
    }
    this.moveTo(first + count);
    return undefined;
  }

  private moveTo(cell: number): void {
    const { stride } = this.assembler.epoch;
    this.row = Math.floor(cell / stride);
    this.column = cell % stride;
    if (this.row === this.declaredCount) this.state = "complete";
  }

  private dropEpoch(lines: Pick<Lines, "number">, problem: string): void {
    const { time } = this.assembler.epoch;
    this.assembler.report("epoch-corrupt", `epoch ${timeOfDay(time)} ${problem}; left it out`, {
      line: lines.number,
      time,
      dropped: 1,
    });
    this.state = "between";
    this.reported = true;
  }

  private commit(): void {
    const { assembler, wrongCount } = this;
    const { time, line, count } = assembler.epoch;
    if (wrongCount !== undefined) {
      const cause = `epoch ${timeOfDay(time)} lists ${wrongCount} satellites but has ${count}; kept those`;
      assembler.report("satellite-count", cause, { line, time });
    }
    assembler.commit();
  }

  /** Ends the open event, reports stray lines, and commits the epoch if it is complete and still valid. */
  private closeEpoch(): void {
    const { assembler, stray } = this;
    assembler.endEvent();
    if (stray) {
      const epochLines = this.declaredCount * Math.ceil(assembler.epoch.stride / CELLS_PER_LINE);
      const areSurplusValues =
        stray.lines <= MAX_SURPLUS_LINES &&
        stray.lines < epochLines &&
        /^( *-?\d*\.\d{3}[ \d]{0,2})+$/.test(stray.text);
      if (this.state === "complete" && areSurplusValues) {
        this.dropEpoch(
          { number: stray.line },
          "has too many lines, so its values may be assigned to the wrong satellites",
        );
      } else {
        const cause = `"${toPrintable(stray.text, 32)}" is not an epoch line; skipped ${stray.lines} lines`;
        assembler.report("epoch-corrupt", cause, { line: stray.line, dropped: stray.lines });
      }
    }
    if (this.state === "complete") this.commit();
    this.state = "between";
    this.stray = undefined;
    this.reported = false;
  }
}
