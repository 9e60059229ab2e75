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

/** Turns the lines after a header into epochs, one line at a time. */
export interface BodyParser {
  /** Has a kernel read as many of the next lines as need no judgement. Returns whether there were any. */
  readFast?(lines: Lines): boolean;
  read(lines: Lines): void;
  finish(lines: Lines): void;
}

/** Records that state facts about one file's data, or how it is laid out, and so mean nothing once it is rewritten. */
export const BOOKKEEPING_LABELS = labelsWithRule("restated");

/** What all body parsers share: the header in force, events, and the epochs on their way out. */
export class Assembler {
  context: Context;
  utc: boolean;
  conventions: WriterConventions;
  /** How many lines of values the epochs so far would take in version 2, which takes the most. */
  equivalentLines = 0;
  /** The time of the last epoch that was begun, sound or not. */
  latest?: Time;
  beforeLatest?: Time;
  /** The last time that was out of its columns, and that nothing confirmed. */
  unconfirmedTime?: Time;
  /** The epoch being filled. */
  epoch: Epoch;
  /** Finished epochs, for the reader to take after each line. */
  readonly ready: Epoch[] = [];
  readonly report: FindingReporter;
  /** The last good epoch. It is held back until it is known which events follow it. */
  private pending?: Epoch;
  private readonly pool: Epoch[];
  private poolIndex = 0;
  private events: Event[] = [];
  private openEvent?: { line: EpochLine; number: number; records: HeaderRecord[] };
  private layoutChanges = 0;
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

  /** The last good epoch. */
  get previous(): Epoch | undefined {
    return this.pending;
  }

  begin({ time, flag, carried }: EpochLine, clock: number, line: number): Epoch {
    if (carried) this.report("second-sixty", "second 60 carried over into the next minute", { line, time });
    this.beforeLatest = this.latest;
    this.latest = time;
    this.epoch.reset(this.context, time as Time, flag, clock, line);
    return this.epoch;
  }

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
    // A line too long to be a header record is passed on as it stands.
    const overlong = text.length > 100;
    openEvent.records.push(
      overlong ? headerRecord(text.slice(60), text) : readHeaderRecord(text, lines.number, this.report),
    );
    if (openEvent.records.length === openEvent.line.count) this.endEvent();
  }

  endEvent(): void {
    if (!this.openEvent) return;
    const { line, number, records: written } = this.openEvent;
    const { flag, time, count } = line;
    this.openEvent = undefined;
    if (written.length < count) {
      this.report("event-corrupt", `event announces ${count} lines but has ${written.length}; kept those`, {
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
    if (kept.length > 0 || flag !== 4) this.addEvent({ flag, time, records: kept }, kept.length);
  }

  /** Goes on under the header of a second file that was pasted to the first. */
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
    // No one vouches that the two files are of one station. All other differences are those of any splice.
    const records = changedRecords(old.records, header.records, labelsWithRule("refusal"));
    if (records.length > 0 && header.kind === "obs") this.addEvent({ flag: 4, records }, records.length);
    this.updateContext(header, readLayout(header, this.report, { file, line }), line, header);
  }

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

export function timeOfDay(time: Time): string {
  return formatIso(time).slice(11, -1);
}
