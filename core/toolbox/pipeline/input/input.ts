// The input folder prepares one call of the pipeline. compile.ts validates the options, open-inputs.ts opens each file
// as an `Input`, and workspace.ts defines the state that all steps of the call share.

import { BadDataError } from "../../../rinex/errors.ts";
import { type FileName, parseFileName } from "../../../rinex/file-name.ts";
import { type FindingReporter, ignoreFindings } from "../../../rinex/findings.ts";
import { declaredTime, markerStation } from "../../../rinex/header/facts.ts";
import type { Header } from "../../../rinex/header/header.ts";
import type { HeaderRewriter } from "../../../rinex/header/read.ts";
import type { Source } from "../../../rinex/input/source.ts";
import { hasWeek, WEEK_FIELD } from "../../../rinex/navigation/dates.ts";
import { fieldValue, type NavigationRecord, withField } from "../../../rinex/navigation/record.ts";
import type { Epoch, Epochs, Event } from "../../../rinex/observation/epoch.ts";
import { type OnHeader, Reader } from "../../../rinex/reader/reader.ts";
import { DAY, findRolloverWeeks, formatIso, type Time, WEEK } from "../../../rinex/time.ts";
import { replaceInLines } from "../../edit/crux/replace.ts";
import { nominalSecond, periodOfFileName } from "../../model/period.ts";
import type { InputInfo } from "../../model/product.ts";
import { isSameStation } from "../../model/station.ts";
import type { CompiledOptions } from "./compile.ts";

/** A source whose header has been read. Its data can be read any number of times, and no file stays open in between. */
export class Input implements InputInfo {
  readonly name: string;
  readonly parsedName?: FileName;
  readonly header: Header;
  readonly station?: string;
  readonly source: Source;
  /** Applies the crux `replace` rules to the header lines. It is undefined if there are no such rules. */
  readonly rewrite?: HeaderRewriter;
  private weeksToShift = 0;

  private constructor(source: Source, header: Header, station: string | undefined, rewrite?: HeaderRewriter) {
    this.source = source;
    this.name = source.name;
    this.parsedName = parseFileName(source.name);
    this.header = header;
    this.station = station;
    this.rewrite = rewrite;
  }

  /** Reads the header. The reader's findings are ignored here, because reading the data reports them. */
  static async open(
    source: Source,
    { site, shiftWeeks, crux }: Pick<CompiledOptions, "site" | "shiftWeeks" | "crux">,
    report: FindingReporter,
  ): Promise<Input> {
    const parsedName = parseFileName(source.name);
    const stationOf = (header: Header): string | undefined =>
      site?.toUpperCase() ?? parsedName?.station ?? markerStation(header);
    const rewrite: HeaderRewriter = (lines, header) => {
      const second = declaredTime(header, "TIME OF FIRST OBS")?.seconds ?? parsedName?.start;
      return replaceInLines(lines, crux, { kind: header.kind, station: stationOf(header), second });
    };
    const hook = crux.replacements.length > 0 ? rewrite : undefined;
    const reader = await Reader.open(source, ignoreFindings, hook);
    await reader.close();

    const input = new Input(source, reader.header, stationOf(reader.header), hook);
    const marker = markerStation(reader.header);
    if (parsedName && marker && !isSameStation(parsedName.station, marker)) {
      report("name-station", `the name says station ${parsedName.station} but the marker name says ${marker}`, {
        file: source.name,
      });
    }
    if (shiftWeeks) await input.shiftIfRolledOver(shiftWeeks, report);
    return input;
  }

  async *epochs(report: FindingReporter): Epochs {
    const epochs = (await Reader.open(this.source, report, this.rewrite)).epochs();
    if (!this.weeksToShift) return yield* epochs;
    for await (const batch of epochs) yield shiftEpochs(batch, this.weeksToShift);
  }

  async navigation(report: FindingReporter, onHeader?: OnHeader): Promise<NavigationRecord[]> {
    const records = await (await Reader.open(this.source, report, this.rewrite)).navigation(onHeader);
    return this.weeksToShift ? records.map((record) => shiftNavigationRecord(record, this.weeksToShift)) : records;
  }

  /** Returns the times of the first `count` epochs or records. Reading stops there, except for navigation data. */
  async firstTimes(count: number): Promise<Time[]> {
    if (this.header.kind === "nav")
      return (await this.navigation(ignoreFindings)).slice(0, count).map(({ time }) => time);
    const times: Time[] = [];
    for await (const batch of this.epochs(ignoreFindings)) {
      for (const { time } of batch) if (times.push(time) === count) return times;
    }
    return times;
  }

  /** Whether the data comes within `margin` seconds of the period in the file name. If not, reports a finding. */
  checkTimeAgainstName(first: Time, last: Time, report: FindingReporter, margin = 0): boolean {
    if (!this.parsedName) return true;
    const { start, duration } = periodOfFileName(this.parsedName);
    if (nominalSecond(last) >= start - margin && nominalSecond(first) < start + duration + margin) return true;
    this.reportTimeMismatch(first, report);
    return false;
  }

  /** Reports that the data, which starts at `first`, does not match the time in the file name. */
  reportTimeMismatch(first: Time, report: FindingReporter): void {
    if (!this.parsedName) return;
    const { start } = periodOfFileName(this.parsedName);
    const weeks = this.rolloverWeeksToName(first);
    const cause = weeks
      ? `${Math.abs(weeks)} weeks apart, likely a GPS week rollover in the receiver`
      : "likely a wrong name or clock";
    const times = `the name says ${formatIso({ seconds: start, picoseconds: 0 })} but the data starts ${formatIso(first)}`;
    report("name-time", `${times}: ${cause}; used the time of the data`, { file: this.name });
  }

  /**
   * Returns the multiple of 1024 weeks that moves a time to within two days of the name's time, or 0 if there is none.
   */
  private rolloverWeeksToName({ seconds }: Time): number {
    return findRolloverWeeks((this.parsedName?.start ?? seconds) - seconds, 2 * DAY);
  }

  /** Enables the `shiftWeeks` option, unless the file name shows that the data has no week rollover. */
  private async shiftIfRolledOver(weeks: number, report: FindingReporter): Promise<void> {
    const [first] = await this.firstTimes(1);
    if (!first) return;
    if (this.parsedName && !this.rolloverWeeksToName(first)) {
      report("name-time", "name and data are not a multiple of 1024 weeks apart; epochs not shifted", {
        file: this.name,
      });
    } else if (first.seconds + weeks * WEEK < 0) {
      throw new BadDataError("does-not-fit", `a shift of ${weeks} weeks would move the data to before 1970`, {
        file: this.name,
      });
    } else {
      this.weeksToShift = weeks;
    }
  }
}

function shiftTime(time: Time, weeks: number): Time {
  return { ...time, seconds: time.seconds + weeks * WEEK };
}

function* shiftEpochs(batch: Iterable<Epoch>, weeks: number): Iterable<Epoch> {
  const shiftEvent = (event: Event): Event => {
    if (event.slips) event.slips.time = shiftTime(event.slips.time, weeks);
    return { ...event, time: event.time && shiftTime(event.time, weeks) };
  };
  for (const epoch of batch) {
    epoch.time = shiftTime(epoch.time, weeks);
    epoch.before = epoch.before.map(shiftEvent);
    epoch.after = epoch.after.map(shiftEvent);
    yield epoch;
  }
}

function shiftNavigationRecord(record: NavigationRecord, weeks: number): NavigationRecord {
  const shifted = { ...record, time: shiftTime(record.time, weeks) };
  return hasWeek(record) ? withField(shifted, WEEK_FIELD, fieldValue(record, WEEK_FIELD) + weeks) : shifted;
}
