// This folder reads and writes observation data, which epoch.ts represents and layout.ts maps to columns.
//
// A parser (parse-v2.ts, parse-v3.ts) reads lines and fills the epochs of the `Assembler` in this file. The meteo and
// Hatanaka parsers use the same assembler. A line of values is tried in up to three ways:
//
// 1. A WebAssembly kernel reads the lines that follow the format exactly.
// 2. read-cells.ts reads a line at which the kernel stopped, or finds its corrupt cell.
// 3. repair-cells.ts corrects known deviations from the format, with the evidence of writer-conventions.ts.
//
// In the same way, epoch-line.ts reads a regular epoch line, and repair-epoch-line.ts an irregular one. write.ts
// formats epochs.

import { BadDataError } from "../errors.ts";
import type { FindingReporter } from "../findings.ts";
import { applyChanges, changedRecords } from "../header/changes.ts";
import { timeSystem } from "../header/facts.ts";
import { type Header, type HeaderRecord, headerRecord } from "../header/header.ts";
import { labelsWithRule } from "../header/labels.ts";
import { alignNumbers } from "../header/numbers.ts";
import { readHeaderRecord } from "../header/read-record.ts";
import type { Lines } from "../input/lines.ts";
import { checkLimit } from "../limits.ts";
import { compareTimes, formatIso, type Time } from "../time.ts";
import { type Context, Epoch, type Event, NO_FLAGS } from "./epoch.ts";
import type { EpochLine } from "./epoch-line.ts";
import { LAYOUT_LABELS, readLayout } from "./layout.ts";
import type { WriterConventions } from "./writer-conventions.ts";

/** Parses the lines after a header into epochs, one line at a time. */
export interface BodyParser {
  /** Lets a kernel read the next lines, up to the first line that is not regular. Returns whether it read any line. */
  readFast?(lines: Lines): boolean;
  /** Parses the current line. */
  read(lines: Lines): void;
  /** Completes or reports the last record. It is called at the end of the file and before a further header. */
  finish(lines: Lines): void;
}

/**
 * The labels that describe the extent or the layout of one file's data. They are invalid once the data is rewritten, so
 * they are removed from events.
 */
export const BOOKKEEPING_LABELS = labelsWithRule("restated");

/**
 * The state that all body parsers share: the current header, the events, and the finished epochs. For each epoch, a
 * parser calls `begin`, fills `epoch` and calls `commit`. To drop an epoch, it does not call `commit`.
 */
export class Assembler {
  context: Context;
  /** Whether the epochs are in UTC, in which second 60 can be a leap second. */
  utc: boolean;
  conventions: WriterConventions;
  /**
   * The number of lines that the epochs so far would need in version 2, which needs the most. See `Lines.allowedLines`.
   */
  equivalentLines = 0;
  /** The time of the last epoch that was begun, even if that epoch was then dropped. */
  latest?: Time;
  /** The time of the epoch that was begun before `latest`. */
  beforeLatest?: Time;
  /** The last misaligned time that could not be confirmed. It can still confirm the next time: see loose-time.ts. */
  unconfirmedTime?: Time;
  /** The epoch that the parser is filling. */
  epoch: Epoch;
  /** The finished epochs. The reader removes them after each line. */
  readonly ready: Epoch[] = [];
  readonly report: FindingReporter;
  /** The last committed epoch. It is not added to `ready` until the events that follow it are known. */
  private pending?: Epoch;
  /** The few epoch objects that are reused in turn, so that reading allocates no object for each epoch. */
  private readonly pool: Epoch[];
  private poolIndex = 0;
  /** The events since the last committed epoch. */
  private events: Event[] = [];
  /** The event whose header records are being read. `number` is the line number of its first line. */
  private openEvent?: { line: EpochLine; number: number; records: HeaderRecord[] };
  private layoutChanges = 0;
  /** The number of event lines since the last committed epoch, which is checked against a limit. */
  private eventLines = 0;

  constructor(header: Header, file: string, conventions: WriterConventions, report: FindingReporter) {
    this.conventions = conventions;
    this.report = report;
    this.context = { file, header, opening: header, layout: readLayout(header, report, { file }) };
    this.utc = isUtc(header);
    this.pool = Array.from({ length: 4 }, () => new Epoch(this.context));
    this.epoch = this.pool[0];
  }

  get inEvent(): boolean {
    return this.openEvent !== undefined;
  }

  /** The last committed epoch. */
  get previous(): Epoch | undefined {
    return this.pending;
  }

  /** Starts an epoch without satellites, and returns it. `clock` is the clock offset in picoseconds, or NaN. */
  begin({ time, flag, carried }: EpochLine, clock: number, line: number): Epoch {
    if (carried) this.report("second-sixty", "second 60 carried over into the next minute", { line, time });
    this.beforeLatest = this.latest;
    this.latest = time;
    this.epoch.reset(this.context, time as Time, flag, clock, line);
    return this.epoch;
  }

  /** Accepts the epoch that was filled. A cycle slip record (flag 6) is stored as an event instead. */
  commit(): void {
    const { epoch, pending, events } = this;
    checkLimit("satellites in an epoch", epoch.count, { file: this.context.file, line: epoch.line });
    this.equivalentLines += 1 + epoch.count * Math.ceil(epoch.stride / 5);
    if (epoch.context.layout.hasUnscalable) blankUnscalable(epoch);
    if (epoch.flag === 6) {
      this.addEvent({ flag: 6, time: epoch.time, records: [], slips: epoch.clone() }, epoch.count);
      return;
    }
    if (events.length > 0) {
      // The events up to the last one that is dated before this epoch are attached to the previous epoch.
      const earlier = pending ? events.findLastIndex(({ time }) => time && compareTimes(time, epoch.time) < 0) + 1 : 0;
      if (pending) pending.after = events.slice(0, earlier);
      epoch.before = events.slice(earlier);
      this.events = [];
    }
    this.eventLines = 0;
    if (pending) this.ready.push(pending);
    this.pending = epoch;
    this.epoch = this.pool[++this.poolIndex % this.pool.length];
  }

  beginEvent(line: EpochLine, number: number): void {
    this.openEvent = { line, number, records: [] };
    if (line.count === 0) this.endEvent();
  }

  readEventLine(lines: Lines): void {
    const { openEvent } = this;
    if (!openEvent) return;
    const text = lines.text();
    // A line that is too long to be a header record is passed on unchanged.
    const overlong = text.length > 100;
    openEvent.records.push(
      overlong ? headerRecord(text.slice(60), text) : readHeaderRecord(text, lines.number, this.report),
    );
    if (openEvent.records.length === openEvent.line.count) this.endEvent();
  }

  /** Ends the open event, if there is one, and applies its records to the current header and layout. */
  endEvent(): void {
    if (!this.openEvent) return;
    const { line, number, records: written } = this.openEvent;
    const { flag, time, count } = line;
    this.openEvent = undefined;
    if (written.length < count) {
      this.report("event-corrupt", `event declares ${count} lines but has ${written.length}; kept those`, {
        line: number,
        time,
      });
    }
    const records = written.flatMap((entry, index) => alignNumbers(entry, number + 1 + index, this.report));
    const kept = records.filter(({ label }) => !BOOKKEEPING_LABELS.includes(label));
    this.countEventLines(Math.max(0, written.length - kept.length));
    const { file, header, layout } = this.context;
    const place = { file, line: number };
    const changed = applyChanges(header.records, kept);
    checkLimit("header lines", changed.length, place);
    const changesLayout = records.some(({ label }) => LAYOUT_LABELS.includes(label));
    if (changesLayout || changed !== header.records) {
      this.updateContext(
        { ...header, records: changed },
        changesLayout ? readLayout({ ...header, records }, this.report, place, layout) : layout,
        number,
      );
    }
    // A header event (flag 4) is meaningless without records. The other flags have a meaning of their own.
    if (kept.length > 0 || flag !== 4) this.addEvent({ flag, time, records: kept }, kept.length);
  }

  /** Continues with the header of another file that was concatenated to the first file. */
  restart(header: Header, conventions: WriterConventions, line: number): void {
    this.conventions.finish();
    this.conventions = conventions;
    const { file, header: old } = this.context;
    if (
      header.kind !== old.kind ||
      isUtc(header) !== this.utc ||
      (timeSystem(header) === "BDT") !== (timeSystem(old) === "BDT")
    ) {
      throw new BadDataError("inputs-differ", "a second header starts data of another kind or time system", {
        file,
        line,
      });
    }
    // The two files could be from different stations, so a different marker name is recorded as an event. All other
    // differences are handled later, as in any splice.
    const records = changedRecords(old.records, header.records, labelsWithRule("refusal"));
    if (records.length > 0 && header.kind === "obs") this.addEvent({ flag: 4, records }, records.length);
    this.updateContext(header, readLayout(header, this.report, { file, line }), line, header);
  }

  /** Reports the totals of dropped fields, and releases the last epoch with the events that follow it. */
  finish(): void {
    this.conventions.finish();
    if (!this.pending) return;
    this.pending.after = this.events;
    this.ready.push(this.pending);
  }

  private addEvent(event: Event, lines: number): void {
    this.countEventLines(lines + 1);
    this.events.push(event);
  }

  private countEventLines(lines: number): void {
    this.eventLines += lines;
    checkLimit("header lines", this.eventLines, { file: this.context.file });
  }

  private updateContext(header: Header, layout: Context["layout"], line: number, opening = this.context.opening): void {
    const { file, layout: old } = this.context;
    const same = layout.key === old.key;
    if (!same) checkLimit("changes of type list", ++this.layoutChanges, { file, line });
    this.context = { file, header, opening, layout: same ? old : layout };
  }
}

/** Blanks the values of all columns whose scale factor is invalid. */
function blankUnscalable({ context, count, satellites, stride, values, flags }: Epoch): void {
  for (let row = 0; row < count; row++) {
    for (const [index, { unscalable }] of context.layout.columns[Math.floor(satellites[row] / 100)].entries()) {
      if (!unscalable) continue;
      values[row * stride + index] = NaN;
      flags[row * stride + index] = NO_FLAGS;
    }
  }
}

function isUtc(header: Header): boolean {
  return ["GLO", "UTC"].includes(timeSystem(header));
}

/** Formats the time of day for a message, as in `02:41:30`. */
export function timeOfDay(time: Time): string {
  return formatIso(time).slice(11, -1);
}
