// This folder edits RINEX headers. `HeaderEditor` applies three sources of changes, in this order:
//
// 1. the table that replaces historical antenna names (`antenna-names.ts`);
// 2. the user's `update_insert` rules, in gfzrnx's crux language (`crux/`);
// 3. the station's IGS site log (`site-log/`).

import { type FindingReporter, ignoreFindings } from "../../rinex/findings.ts";
import { changedRecords } from "../../rinex/header/changes.ts";
import { commentRecord, encodeText, type HeaderRecord, headerRecord, replaceLabel } from "../../rinex/header/header.ts";
import { fieldsOf, isLabelOfKind, isNumeric, readFields, withFields } from "../../rinex/header/labels.ts";
import { alignNumbers } from "../../rinex/header/numbers.ts";
import type { Kind } from "../../rinex/kind.ts";
import { formatIso, timeAt } from "../../rinex/time.ts";
import type { Options } from "../model/options.ts";
import { renameAntenna } from "./antenna-names.ts";
import { fillPlaceholders } from "./crux/placeholders.ts";
import type { Crux } from "./crux/rules.ts";
import { isWithinSpan, rulesFor, type Scope, type Update } from "./crux/rules.ts";
import { compareWithSiteLog, hasEquipmentAt } from "./site-log/compare.ts";
import type { SiteLog } from "./site-log/parse.ts";

export interface EditOptions extends Pick<Options, "antennaNames" | "cruxEvents"> {
  crux: Crux;
  siteLog?: SiteLog;
}

/** Edits the header records of one station and one kind of data. */
export class HeaderEditor {
  /** The labels whose dated rules are written as header events in the data. It is empty unless `cruxEvents` is set. */
  readonly eventLabels: readonly string[];
  private readonly rules: readonly Update[];
  private readonly kind: Kind;
  private readonly siteLog?: SiteLog;
  private readonly stampTime: number;
  private readonly antennaNames?: Readonly<Record<string, string>>;

  constructor(
    { crux, siteLog, antennaNames, cruxEvents }: EditOptions,
    kind: Kind,
    station: string | undefined,
    stampTime: number,
  ) {
    this.siteLog = kind === "obs" ? siteLog : undefined;
    // The rule that is applied last wins. `rulesFor` puts the rules that name the station last. Equally specific rules
    // stay sorted by their start, so where two time spans share an end point, the later span wins.
    this.rules = rulesFor(
      crux.updates.toSorted((a, b) => Math.sign(a.span.from - b.span.from) || 0),
      kind,
      station,
    );
    this.kind = kind;
    this.stampTime = stampTime;
    this.antennaNames = antennaNames;
    const dated = cruxEvents ? this.rules.filter((rule) => !isWithinSpan(rule.span, undefined)) : [];
    this.eventLabels = [...new Set(dated.map(({ label }) => label))].filter((label) => label !== "COMMENT");
  }

  /**
   * Returns the records as they should be at the time `second` (in seconds since 1970), and reports the labels that
   * changed. If `second` is undefined, the site log and the rules with a time span are not applied.
   */
  edit(
    records: readonly HeaderRecord[],
    second: number | undefined,
    report: FindingReporter = ignoreFindings,
  ): readonly HeaderRecord[] {
    const { antennaNames } = this;
    let result = antennaNames ? records.map((entry) => renameAntenna(entry, antennaNames)) : records;
    for (const rule of this.rules) {
      const applies = isLabelOfKind(rule.label, this.kind) || records.some(({ label }) => label === rule.label);
      if (applies && isWithinSpan(rule.span, second)) result = this.applyUpdate(result, rule, report);
    }
    if (this.siteLog && second !== undefined) result = this.correctFromSiteLog(result, this.siteLog, second, report);
    if (result === records) return records;
    const allLabels = result.map(({ label }) => label);
    const labels = new Set(changedRecords(records, result, allLabels).map(({ label }) => label));
    if (labels.size > 0) report("header-edited", `edited ${[...labels].join(", ")}`);
    return result;
  }

  /**
   * Returns the first time after `second` at which a rule for one of the `eventLabels` starts, or the site log installs
   * new equipment. Returns Infinity if there is no such time.
   */
  nextEventTime(second: number): number {
    const starts = this.rules.filter(({ label }) => this.eventLabels.includes(label)).map(({ span }) => span.from);
    const installed = [...(this.siteLog?.receivers ?? []), ...(this.siteLog?.antennas ?? [])].map(({ from }) => from);
    return Math.min(...[...starts, ...installed].filter((start) => start > second));
  }

  /** Corrects the fields that differ from the site log, and records their old values in comments. */
  private correctFromSiteLog(
    records: readonly HeaderRecord[],
    log: SiteLog,
    second: number,
    report: FindingReporter,
  ): readonly HeaderRecord[] {
    if (!hasEquipmentAt(log, second))
      report("site-log-gap", `the site log has no receiver or no antenna for ${formatIso(timeAt(second))}`);
    return compareWithSiteLog(records, log, second).reduce((result, { item, label, header, log, correction }) => {
      report("site-log-differs", `${item}: the header says "${header}", the site log "${log}"; corrected`);
      const names = fieldsOf(label).map(({ name }) => name);
      const elements = new Map(Object.entries(correction).map(([name, value]) => [names.indexOf(name), value]));
      return [
        ...this.applyUpdate(result, { label, elements }, report),
        commentRecord(encodeText(`${item} was: ${header || "blank"}`)),
      ];
    }, records);
  }

  private applyUpdate(
    records: readonly HeaderRecord[],
    { label, condition, elements, lines }: Omit<Update, keyof Scope>,
    report: FindingReporter,
  ): readonly HeaderRecord[] {
    const fill = (text: string): string => fillPlaceholders(text, this.stampTime);
    if (lines || label === "COMMENT") {
      const newRecords = (lines ?? [...(elements?.values() ?? [])]).map((text) => headerRecord(label, fill(text)));
      if (label !== "COMMENT") {
        // New lines are validated like the lines of a file. If one of them is malformed, the old records are kept.
        const aligned = newRecords.flatMap((entry) => alignNumbers(entry, 0, report));
        return aligned.every((entry) => entry.label === label) ? replaceLabel(records, label, aligned) : records;
      }
      return [
        ...records,
        ...newRecords.filter(({ text }) => !records.some((entry) => entry.label === label && entry.text === text)),
      ];
    }
    const fields = fieldsOf(label);
    // The condition's value is set too, so that a newly inserted record meets the condition.
    const given = [...(condition ? [[condition.index, condition.value] as const] : []), ...(elements ?? [])];
    const values = Object.fromEntries(
      given.map(([index, value]) => [
        fields[index].name,
        isNumeric(fields[index]) ? value : fill(value).slice(0, fields[index].width),
      ]),
    );
    const found = records.findIndex(
      (entry) =>
        entry.label === label &&
        (!condition || readFields(entry)[fields[condition.index].name] === condition.value.trim()),
    );
    if (found >= 0) return records.with(found, withFields(records[found], values));
    const last = records.findLastIndex((entry) => entry.label === label);
    return records.toSpliced(last < 0 ? records.length : last + 1, 0, withFields(headerRecord(label, ""), values));
  }
}
