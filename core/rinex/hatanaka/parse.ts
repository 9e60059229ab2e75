// Compact RINEX (Hatanaka compression). This file reads the format, and write.ts writes it.
//
// Each epoch has an epoch line, a clock line, and one line of values for each satellite:
// - The epoch line is a text difference from the previous epoch line (text.ts, epoch-line-decoder.ts).
// - Each number belongs to an arc, which is the series of one observation type of one satellite (arcs.ts) or of the
//   clock offset (clock.ts). An arc opens with its order and first value, as in `3&1000`, and continues with
//   differences of up to that order. An empty field closes it.
// - A restart is a complete epoch line, which starts with `&` in version 1.0 and with `>` in version 3. It closes all
//   arcs.
//
// The lines of values are expanded and compacted by the kernels (../kernels/).

import { declaredTime } from "../header/facts.ts";
import { toPrintable } from "../header/read-record.ts";
import type { Lines } from "../input/lines.ts";
import { expandLine, expandRows } from "../kernels/calls.ts";
import { type Assembler, type BodyParser, timeOfDay } from "../observation/assembler.ts";
import { DROPPED_CLOCKS } from "../observation/clock-offset.ts";
import { clockFits, type EpochLine, parseEpochLine } from "../observation/epoch-line.ts";
import { readLooseCells } from "../observation/read-cells.ts";
import { defaultSystemIndex } from "../observation/satellite-list.ts";
import { readSatellite, type Satellite, satelliteName } from "../satellite.ts";
import { compareTimes } from "../time.ts";
import { Arcs } from "./arcs.ts";
import { ClockArc } from "./clock.ts";
import { EpochLineDecoder } from "./epoch-line-decoder.ts";
import { PicosecondDecoder } from "./picoseconds.ts";
import { patchText } from "./text.ts";

/** An epoch line difference of at most this length cannot change the epoch flag, the count or the satellites. */
const TIME_COLUMNS = 26;
/** Matches the clock offset's field, and the optional picosecond digits of compact RINEX 3.1. */
const CLOCK_LINE = /^((?:(?:[0-5]&)?-?\d{1,16})?)(?: ([ \d&]{1,5}))?$/;
/**
 * A single word that is not a number cannot be a line of values or an epoch line. It is therefore a corrupt clock line,
 * and no line is missing.
 */
const CORRUPT_CLOCK = /^[^\s>&]\S*$/;

/**
 * Parses the body of compact RINEX 1.0, 3.0 and 3.1. Every value depends on the values before it, so after damage all
 * lines are skipped up to the next restart.
 */
export class CompactParser implements BodyParser {
  private readonly out: Assembler;
  private readonly version: number;
  private readonly arcs: Arcs;
  private readonly clock = new ClockArc();
  private readonly picoseconds = new PicosecondDecoder();
  private lostPicosecondCount = 0;
  private expecting: "epoch" | "clock" | "values" | "slips" = "epoch";
  private readonly epochLineDecoder: EpochLineDecoder;
  private line?: EpochLine;
  private lineNumber = 0;
  private satellites: Satellite[] = [];
  private slipLines = 0;
  /**
   * True if the assembler has a complete epoch that is not yet committed. The commit waits for the start of the next
   * epoch, which shows whether this epoch had the right number of lines.
   */
  private isEpochComplete = false;
  /** True if all lines since the last epoch were empty, as they may be at the end of a file. */
  private onlyBlanks = false;
  /** The first error, while lines are being skipped. It is reported once the number of skipped lines is known. */
  private damage?: { line: number; cause: string };

  constructor(out: Assembler) {
    this.out = out;
    this.version = out.context.header.version;
    this.epochLineDecoder = new EpochLineDecoder(out);
    this.arcs = new Arcs(this.version);
  }

  readFast(lines: Lines): boolean {
    if (this.expecting !== "values" || this.onlyBlanks) return false;
    const rowsRead = expandRows(lines, this.out.epoch, this.satellites.length, this.arcs);
    if (rowsRead > 0) this.addRows(rowsRead);
    return rowsRead > 0;
  }

  read(lines: Lines): void {
    if (this.expecting === "values") this.readValues(lines);
    else if (this.out.inEvent) this.readEventLine(lines);
    else if (this.expecting === "epoch") this.readEpochLine(lines);
    else if (this.expecting === "clock") this.readClock(lines);
    else this.readSlips(lines);
  }

  finish(lines: Lines): void {
    const { out, line } = this;
    out.endEvent();
    if (this.expecting !== "epoch" && line?.time && !this.onlyBlanks) {
      const completeRows = this.expecting === "values" ? out.epoch.count : 0;
      const keepsPartialEpoch = this.version >= 3 && completeRows > 0;
      const cause = `epoch ${timeOfDay(line.time)} lists ${line.count} satellites but the data ends after ${completeRows}`;
      const details = {
        line: lines.number,
        time: line.time,
        dropped: keepsPartialEpoch ? line.count - completeRows : 1,
      };
      out.report("epoch-cut", `${cause}; kept ${keepsPartialEpoch ? "those" : "the epochs before it"}`, details);
      this.isEpochComplete ||= keepsPartialEpoch;
    } else if (lines.danglingBlanks > 0 && !this.damage) {
      // An epoch line difference starts with blanks for the unchanged characters, so the blanks are a truncated line.
      out.report("epoch-cut", "the data ends within an epoch line; kept the epochs before it", { line: lines.number });
    }
    if (this.lostPicosecondCount > 0)
      out.report(
        "precision-lost",
        `the picoseconds of ${this.lostPicosecondCount} time tags after the damaged lines are unknown; left them out`,
      );
    this.commit();
    this.reportDamage(lines.number + 1, "the end");
  }

  /** A restart follows every event, so a restart also ends an event that has fewer lines than it declared. */
  private readEventLine(lines: Lines): void {
    const { out, version } = this;
    const text = lines.text();
    if (this.isRestart(text) && parseEpochLine(patchText("", text), version, out.utc)) {
      out.endEvent();
      this.readEpochLine(lines);
    } else {
      out.readEventLine(lines);
    }
  }

  private readEpochLine(lines: Lines): void {
    const { out, version } = this;
    const difference = lines.text();
    // In compact RINEX 3, a line that starts with `&` is reserved for extensions, and is skipped.
    if (version >= 3 && difference[0] === "&") return;
    const restarts = this.isRestart(difference);
    if (this.damage && !restarts) return;
    const hasSameSatellites =
      !restarts && this.epochLineDecoder.keepsSatelliteList && difference.length <= TIME_COLUMNS;
    const { line, text = "" } = this.epochLineDecoder.decode(difference, restarts, lines) ?? {};
    if (
      !line ||
      (line.flag < 2 && !hasSameSatellites && !this.readSatelliteList(text, line.count)) ||
      (line.flag >= 2 && !restarts)
    ) {
      // A line of values here means that the previous epoch had an extra line. That epoch is dropped, because its
      // values may belong to other satellites.
      if (/^(\d&)?-?\d+( |$)/.test(difference)) this.isEpochComplete = false;
      this.fail(lines, `"${toPrintable(difference.trim(), 30)}" does not decode to a valid epoch line`);
      return;
    }
    this.reportDamage(lines.number, "the next full restart");
    if (restarts) {
      this.arcs.closeAll();
      this.clock.close();
    }
    if (line.flag >= 2) this.epochLineDecoder.clear();
    this.line = line;
    this.lineNumber = lines.number;
    this.onlyBlanks = difference === "";
    if (line.flag < 2) {
      this.expecting = "clock";
      return;
    }
    this.commit();
    // Flags 2 to 5 are events, and flag 6 introduces cycle slip records.
    if (line.flag < 6) {
      out.beginEvent(line, lines.number);
    } else if (line.count > 0) {
      out.begin(line, NaN, lines.number);
      if (version < 3 && !this.readSatelliteList(text, line.count)) this.satellites = [];
      this.slipLines = 0;
      this.expecting = "slips";
    }
  }

  private isRestart(line: string): boolean {
    return line[0] === (this.version < 3 ? "&" : ">");
  }

  /** Stores the satellite list of an epoch line. Returns false if the list is invalid. */
  private readSatelliteList(text: string, count: number): boolean {
    const bytes = Buffer.from(text.slice(this.version < 3 ? 32 : 41).trimEnd(), "latin1");
    if (bytes.length !== 3 * count) return false;
    const blank = this.version < 3 ? defaultSystemIndex(this.out.context) : -1;
    const { columns } = this.out.context.layout;
    const satellites: Satellite[] = [];
    for (let at = 0; at < bytes.length; at += 3) {
      const satellite = readSatellite(bytes, at, blank);
      if (satellite < 0 || columns[(satellite / 100) | 0].length === 0 || satellites.includes(satellite)) return false;
      satellites.push(satellite);
    }
    this.satellites = satellites;
    return true;
  }

  private readClock(lines: Lines): void {
    const { out } = this;
    const line = this.line as EpochLine;
    const text = lines.text();
    const isCorrupt = !this.onlyBlanks && !CLOCK_LINE.test(text) && CORRUPT_CLOCK.test(text);
    const [, field, extraDigits = ""] = CLOCK_LINE.exec(isCorrupt ? "" : text) ?? [];
    if (field === undefined || (extraDigits && this.version < 4.02)) {
      // If the line that was read as the epoch line was empty, it was really the clock line. The previous epoch then
      // lacked a line. That epoch is dropped, because its values may belong to other satellites.
      if (this.onlyBlanks) this.isEpochComplete = false;
      this.fail(lines, `"${toPrintable(text, 30)}" is not a clock offset`);
      return;
    }
    this.commit();
    const clock = this.clock.decode(field) * (this.version < 3 ? 1000 : 1);
    if ((field || isCorrupt) && !clockFits(clock))
      out.conventions.countDropped(DROPPED_CLOCKS, toPrintable(text, 30), lines.number, line.time);
    const picoseconds = this.picoseconds.decode(extraDigits);
    if (Number.isNaN(picoseconds)) this.lostPicosecondCount++;
    else if (picoseconds && line.time) line.time = { ...line.time, picoseconds: line.time.picoseconds + picoseconds };
    const epoch = out.begin(line, clockFits(clock) ? clock : NaN, this.lineNumber);
    epoch.reserve(this.satellites.length);
    epoch.satellites.set(this.satellites);
    this.arcs.reorderFor(epoch, this.satellites.length);
    this.isEpochComplete = line.count === 0 && lines.terminated;
    this.expecting = this.isEpochComplete ? "epoch" : "values";
  }

  private readValues(lines: Lines): void {
    const { epoch } = this.out;
    const satellite = this.satellites[epoch.count];
    const isLastRow = epoch.count + 1 === this.satellites.length;
    let end: number | undefined;
    if (lines.terminated) end = lines.end;
    else if (isLastRow) end = this.trustedEnd(lines, satellite);
    if (end === undefined) return;
    const problem = expandLine(lines.bytes.subarray(lines.start, end), epoch, this.arcs);
    if (lines.end > lines.start) this.onlyBlanks = false;
    if (problem) this.fail(lines, `${satelliteName(satellite)} at ${timeOfDay(epoch.time)} has ${problem}`);
    else this.addRows(1);
  }

  private addRows(rows: number): void {
    const { epoch } = this.out;
    epoch.count += rows;
    if (epoch.count < this.satellites.length) return;
    this.isEpochComplete = !this.onlyBlanks;
    this.expecting = "epoch";
  }

  /**
   * Returns the offset up to which a final line without a line end can be used, or undefined if it cannot be used. The
   * line may be truncated, and a number that has lost digits still looks valid.
   */
  private trustedEnd(lines: Lines, satellite: Satellite): number | undefined {
    const { epoch, context } = this.out;
    const text = lines.text();
    if (lines.truncated) return undefined;
    // If the flags have started, all numbers are complete.
    if (text.split(" ").length > epoch.width(satellite)) return lines.end;
    const declaredEnd = declaredTime(context.header, "TIME OF LAST OBS");
    if (!declaredEnd || compareTimes(declaredEnd, epoch.time) !== 0) return undefined;
    const cause = `the last line has no line end, so its last number, of ${satelliteName(satellite)}, may lack digits; left that value out`;
    this.out.report("epoch-cut", cause, { line: lines.number, time: epoch.time, dropped: 1 });
    return lines.start + Math.max(0, text.lastIndexOf(" "));
  }

  /** Cycle slip records are stored uncompressed, with one line for each satellite. */
  private readSlips(lines: Lines): void {
    const { out, version } = this;
    const { bytes, start, end } = lines;
    const { epoch } = out;
    const satellite = version < 3 ? (this.satellites[this.slipLines] ?? -1) : readSatellite(bytes, start, -1);
    const from = version < 3 ? start : start + 3;
    const fits = satellite >= 0 && epoch.width(satellite) > 0 && (version >= 3 || epoch.stride <= 5);
    if (!fits || readLooseCells(bytes, from, end, epoch, epoch.add(satellite), epoch.width(satellite)) >= 0) {
      this.fail(lines, "a cycle slip record is corrupt");
    } else if (++this.slipLines === this.line?.count) {
      out.commit();
      this.expecting = "epoch";
    }
  }

  private commit(): void {
    if (this.isEpochComplete) this.out.commit();
    this.isEpochComplete = false;
  }

  /** Starts to skip lines after damage. The current line is tried again as an epoch line, since it may be a restart. */
  private fail(lines: Lines, cause: string): void {
    const wasEpochLine = this.expecting === "epoch";
    this.commit();
    this.picoseconds.markUnknown();
    this.damage ??= { line: lines.number, cause };
    this.expecting = "epoch";
    if (!wasEpochLine) this.readEpochLine(lines);
  }

  private reportDamage(endLine: number, place: string): void {
    if (!this.damage) return;
    const { line, cause } = this.damage;
    this.out.report("compact-corrupt", `${cause}; skipped ${endLine - line} lines up to ${place}`, {
      line,
      dropped: endLine - line,
    });
    this.damage = undefined;
  }
}
