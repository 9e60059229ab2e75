import { toPrintable } from "../header/read-record.ts";
import type { Lines } from "../input/lines.ts";
import { readNamedRows } from "../kernels/calls.ts";
import { readSatellite, type Satellite, satelliteName, systemOf } from "../satellite.ts";
import { type Time, toMilliseconds } from "../time.ts";
import { type Assembler, type BodyParser, timeOfDay } from "./assembler.ts";
import { readClockOffset } from "./clock-offset.ts";
import { isEventFlag } from "./epoch-line.ts";
import { readCells, readLooseCells } from "./read-cells.ts";
import { readRepairedCells } from "./repair-cells.ts";
import { type FoundEpochLine, readEpochLine } from "./repair-epoch-line.ts";

/** The character code of `>`, which starts an epoch line. */
const EPOCH_MARK = 62;
/** The character code of `A`. Blanks and digits have lower codes. */
const FIRST_LETTER = 65;

/**
 * Parses uncompressed observations of versions 3 and 4. Each line names its satellite, so a corrupt line can be dropped
 * without losing the rest of its epoch.
 */
export class ParserV3 implements BodyParser {
  private readonly assembler: Assembler;
  private isEpochOpen = false;
  /** The number of satellites that the epoch line declares, or NaN if it has no readable count. */
  private declaredCount = 0;
  /** The number of lines of this epoch so far that name a new satellite, including lines with corrupt values. */
  private seenCount = 0;
  /** The number of rows that were read before the first damaged line of this epoch, or -1 if no line is damaged. */
  private rowsBeforeDamage = -1;
  /** The number of rows that were read from the first `declaredCount` lines. Later rows may belong to another epoch. */
  private rowsWithinCount = 0;
  /** The current run of skipped lines, which is reported as one finding. */
  private skipping?: { line: number; cause: string; lines: number };

  constructor(assembler: Assembler) {
    this.assembler = assembler;
  }

  readFast(lines: Lines): boolean {
    if (!this.isEpochOpen || !(this.seenCount < this.declaredCount)) return false;
    const { epoch } = this.assembler;
    const rows = epoch.count + this.declaredCount - this.seenCount;
    epoch.reserve(rows);
    const rowsRead = readNamedRows(lines, epoch, rows);
    this.seenCount += rowsRead;
    epoch.count += rowsRead;
    this.rowsWithinCount = epoch.count;
    return rowsRead > 0;
  }

  read(lines: Lines): void {
    const { assembler } = this;
    const first = lines.bytes[lines.start];
    // The `>` can be shifted or missing, so a line that starts with a blank or a digit can be an epoch line too. A line
    // that starts with a letter belongs to a satellite.
    if (lines.start < lines.end && (first === EPOCH_MARK || (first < FIRST_LETTER && !assembler.inEvent))) {
      const text = lines.text();
      const found = readEpochLine(text, 3, assembler, lines);
      if (found || (first === EPOCH_MARK && !assembler.inEvent)) {
        this.closeEpoch(found?.line.time);
        if (found) this.begin(found, lines);
        else this.skipLine(lines, `epoch line "${toPrintable(text, 36)}" is corrupt`);
        return;
      }
    }
    if (assembler.inEvent) assembler.readEventLine(lines);
    else if (lines.start === lines.end) return;
    else if (this.isEpochOpen) this.readSatelliteLine(lines);
    else this.skipLine(lines, "expected an epoch line but found other text");
  }

  finish(lines: Lines): void {
    if (this.isEpochOpen && this.seenCount < this.declaredCount) {
      const { time, count } = this.assembler.epoch;
      const cause = `epoch ${timeOfDay(time)} lists ${this.declaredCount} satellites but the data ends after ${count}`;
      this.assembler.report("epoch-cut", `${cause}; kept those`, {
        line: lines.number,
        time,
        dropped: this.declaredCount - this.seenCount,
      });
      this.declaredCount = this.seenCount;
      this.isEpochOpen = count > 0;
    }
    this.closeEpoch(undefined);
  }

  private begin({ line, rest }: FoundEpochLine, lines: Lines): void {
    const { assembler } = this;
    if (!line.time || isEventFlag(line.flag)) {
      assembler.beginEvent(line, lines.number);
      return;
    }
    const { clock, picoseconds } = readClockOffset(rest, assembler, lines.number, line.time);
    if (picoseconds) line.time = { ...line.time, picoseconds: line.time.picoseconds + picoseconds };
    assembler.begin(line, clock, lines.number);
    this.isEpochOpen = true;
    this.declaredCount = line.count;
    this.seenCount = this.rowsWithinCount = 0;
    this.rowsBeforeDamage = -1;
  }

  private readSatelliteLine(lines: Lines): void {
    const { bytes, start, end } = lines;
    const { epoch } = this.assembler;
    const satellite = end - start >= 3 ? readSatellite(bytes, start, -1) : -1;
    const repeated = satellite >= 0 && epoch.rowOf(satellite) >= 0;
    if (this.seenCount >= this.declaredCount && (satellite < 0 || repeated)) {
      // The next epoch line is missing or damaged. The satellites of that epoch must not be added to this epoch.
      epoch.count = this.rowsWithinCount;
      this.seenCount = this.declaredCount;
      this.closeEpoch(undefined);
      this.skipLine(lines, "expected an epoch line but found other text");
      return;
    }
    // A last line without a line end is ignored if the data clearly ends early, because the line may be truncated.
    if (!lines.terminated && (lines.truncated || this.seenCount + 1 < this.declaredCount)) return;
    if (satellite < 0) this.dropLine(lines, `line "${toPrintable(lines.text(), 20)}" names no satellite`);
    else if (repeated) this.dropLine(lines, `${satelliteName(satellite)} appears twice in the epoch`);
    else this.readRow(lines, satellite);
  }

  private readRow(lines: Lines, satellite: Satellite): void {
    const { epoch, context } = this.assembler;
    const width = epoch.width(satellite);
    const read = epoch.flag === 6 ? readLooseCells : readCells;
    const first = epoch.add(satellite);
    const bad = read(lines.bytes, lines.start + 3, lines.end, epoch, first, width);
    this.seenCount++;
    if (width > 0 && (bad < 0 || readRepairedCells(lines, 3, this.assembler, first, width))) {
      if (this.seenCount <= this.declaredCount) this.rowsWithinCount = epoch.count;
      return;
    }
    epoch.count--;
    const name = satelliteName(satellite);
    const cell = toPrintable(lines.text().slice(3 + 16 * bad, 19 + 16 * bad));
    if (width === 0) this.dropLine(lines, `the header lists no types for the system ${systemOf(satellite)} of ${name}`);
    else if (bad === width) this.dropLine(lines, `${name} has more than the ${width} values that the header lists`);
    else
      this.dropLine(lines, `${name} ${context.layout.columns[(satellite / 100) | 0][bad].type} "${cell}" is corrupt`);
  }

  private dropLine(lines: Lines, cause: string): void {
    const { time, count } = this.assembler.epoch;
    if (this.rowsBeforeDamage < 0) this.rowsBeforeDamage = count;
    this.assembler.report("satellite-corrupt", `${cause}; left the line out`, { line: lines.number, time, dropped: 1 });
  }

  /**
   * Ends the open event, reports skipped lines, and commits the open epoch. `next` is the time of the next epoch, if
   * known.
   */
  private closeEpoch(next: Time | undefined): void {
    const { assembler, skipping } = this;
    assembler.endEvent();
    if (skipping) {
      const { line, cause, lines } = skipping;
      assembler.report("epoch-corrupt", `${cause}; skipped ${lines} lines`, { line, dropped: lines });
      this.skipping = undefined;
    }
    if (!this.isEpochOpen) return;
    this.isEpochOpen = false;
    const { epoch } = assembler;
    const { time, line } = epoch;
    if (this.rowsBeforeDamage >= 0 && this.rowsBeforeDamage < epoch.count && this.hasGapBefore(next)) {
      const dropped = epoch.count - this.rowsBeforeDamage;
      const cause = `epochs are missing after the damage in ${timeOfDay(time)}, so the ${dropped} lines after it may belong to a later epoch`;
      assembler.report("satellite-corrupt", `${cause}; left them out`, { line, time, dropped });
      epoch.count = this.rowsBeforeDamage;
    } else if (
      this.seenCount !== this.declaredCount &&
      !Number.isNaN(this.declaredCount) &&
      this.rowsBeforeDamage < 0
    ) {
      const cause = `epoch ${timeOfDay(time)} lists ${this.declaredCount} satellites but has ${this.seenCount}; kept those`;
      assembler.report("satellite-count", cause, { line, time });
    }
    assembler.commit();
  }

  /**
   * Returns whether epochs are missing between the open epoch and the time `next`. If a block of the file was lost, the
   * start of one epoch is followed by the end of a later epoch.
   */
  private hasGapBefore(next: Time | undefined): boolean {
    const { previous, epoch } = this.assembler;
    if (!previous || !next) return false;
    const now = toMilliseconds(epoch.time);
    return toMilliseconds(next) - now > 1.5 * Math.abs(now - toMilliseconds(previous.time));
  }

  private skipLine(lines: Lines, cause: string): void {
    this.skipping ??= { line: lines.number, cause, lines: 0 };
    this.skipping.lines++;
  }
}
