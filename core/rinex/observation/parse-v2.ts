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
const LIST_COLUMN = 32;
/** A line that continues the list may start a few columns early. */
const MIN_LIST_INDENT = 28;
const CONTINUED_LIST = /^ {32}[A-Z ][ \d]\d(?![\d.])/;
/** A line of values is empty, or starts with a number of three decimals. */
const VALUES = /^(?: *-?\d*\.\d{3}|$)/;
/** More stray lines than this after an epoch are taken for another epoch that lost its first line. */
const MAX_SURPLUS_LINES = 2;

/** Plain observations of version 2. Only its position says whose a line is, so a corrupt epoch goes whole. */
export class ParserV2 implements BodyParser {
  private readonly assembler: Assembler;
  private state: "between" | "list" | "values" | "complete" = "between";
  /** NaN while the list is read, if the epoch line gives no number. */
  private declaredCount = 0;
  /** The number in the epoch line, where the list contradicts it. The lines of values then decide between the two. */
  private wrongCount?: number;
  private row = 0;
  private column = 0;
  private stray?: { line: number; text: string; lines: number };
  /** Whether the lines now being skipped belong to an epoch that has been reported. */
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
    const problem = state === "values" ? this.readValues(lines) : state === "list" ? this.continueList(lines) : "";
    if (problem === undefined) return;

    const text = lines.text();
    const found = text ? readEpochLine(text, 2, assembler, lines) : undefined;
    const line = found?.line;
    if (assembler.inEvent && !(line?.time && found?.rest && line.flag < 2)) {
      assembler.readEventLine(lines);
      return;
    }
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
      // An editor that takes the last line end away also takes an empty last line.
      const lastLine =
        this.row === this.declaredCount - 1 && this.column > 0 && this.column + CELLS_PER_LINE >= epoch.stride;
      const cause = `epoch ${timeOfDay(epoch.time)} lists ${this.declaredCount} satellites but the data ends after ${this.row}`;
      const details = { line: lines.number, time: epoch.time };
      if (lastLine && (lines.terminated || lines.danglingBlanks > 0) && !lines.truncated) {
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

  /** Whether the last satellite left its last line empty an epoch ago or, if it is new, all the others do now. */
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

  /** Like `readValues`, it returns what is wrong with the line, if anything. */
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

  /** After a full line of satellites, the next line shows whether the list goes on, whatever the count says. */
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

  private readValues(lines: Lines): string | undefined {
    const { epoch } = this.assembler;
    const { stride } = epoch;
    if (lines.truncated && !lines.terminated) return "is cut";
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

  private closeEpoch(): void {
    const { assembler, stray } = this;
    assembler.endEvent();
    if (stray) {
      const rows = this.declaredCount * Math.ceil(assembler.epoch.stride / CELLS_PER_LINE);
      const surplus =
        stray.lines <= MAX_SURPLUS_LINES && stray.lines < rows && /^( *-?\d*\.\d{3}[ \d]{0,2})+$/.test(stray.text);
      if (this.state === "complete" && surplus) {
        this.dropEpoch(
          { number: stray.line },
          "has too many lines, so its values may stand under the wrong satellites",
        );
      } else {
        const cause = `"${toPrintable(stray.text, 32)}" is no epoch line; skipped ${stray.lines} lines`;
        assembler.report("epoch-corrupt", cause, { line: stray.line, dropped: stray.lines });
      }
    }
    if (this.state === "complete") this.commit();
    this.state = "between";
    this.stray = undefined;
    this.reported = false;
  }
}
