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

/** Applies one station's `update_insert` rules, the table of antenna names and its site log to header records. */
export class HeaderEditor {
  /** The labels whose dated rules are announced in the data. */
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
    // Where two intervals touch, the later one is applied last and so wins.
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

  edit(
    records: readonly HeaderRecord[],
    second: number | undefined,
    note: FindingReporter = ignoreFindings,
  ): readonly HeaderRecord[] {
    const { antennaNames } = this;
    let result = antennaNames ? records.map((entry) => renameAntenna(entry, antennaNames)) : records;
    for (const rule of this.rules) {
      const applies = isLabelOfKind(rule.label, this.kind) || records.some(({ label }) => label === rule.label);
      if (applies && isWithinSpan(rule.span, second)) result = this.applyUpdate(result, rule, note);
    }
    if (this.siteLog && second !== undefined) result = this.correctFromSiteLog(result, this.siteLog, second, note);
    if (result === records) return records;
    const labels = new Set(
      changedRecords(
        records,
        result,
        result.map(({ label }) => label),
      ).map(({ label }) => label),
    );
    if (labels.size > 0) note("header-edited", `edited ${[...labels].join(", ")}`);
    return result;
  }

  /** The next second after this one at which an announced rule starts to apply. */
  nextEventTime(second: number): number {
    const starts = this.rules.filter(({ label }) => this.eventLabels.includes(label)).map(({ span }) => span.from);
    const installed = [...(this.siteLog?.receivers ?? []), ...(this.siteLog?.antennas ?? [])].map(({ from }) => from);
    return Math.min(...[...starts, ...installed].filter((start) => start > second));
  }

  /** Sets what differs from the site log, and keeps the old values in comments. */
  private correctFromSiteLog(
    records: readonly HeaderRecord[],
    log: SiteLog,
    second: number,
    note: FindingReporter,
  ): readonly HeaderRecord[] {
    if (!hasEquipmentAt(log, second))
      note("site-log-gap", `the site log has no receiver or no antenna for ${formatIso(timeAt(second))}`);
    return compareWithSiteLog(records, log, second).reduce((result, { item, label, header, log, correction }) => {
      note("site-log-differs", `${item}: the header says "${header}", the site log "${log}"; corrected`);
      const names = fieldsOf(label).map(({ name }) => name);
      const elements = new Map(Object.entries(correction).map(([name, value]) => [names.indexOf(name), value]));
      return [
        ...this.applyUpdate(result, { label, elements }, note),
        commentRecord(encodeText(`${item} was: ${header || "blank"}`)),
      ];
    }, records);
  }

  private applyUpdate(
    records: readonly HeaderRecord[],
    { label, condition, elements, lines }: Omit<Update, keyof Scope>,
    note: FindingReporter,
  ): readonly HeaderRecord[] {
    const fill = (text: string): string => fillPlaceholders(text, this.stampTime);
    if (lines || label === "COMMENT") {
      const newRecords = (lines ?? [...(elements?.values() ?? [])]).map((text) => headerRecord(label, fill(text)));
      if (label !== "COMMENT") {
        // Whole lines are held to the format as a file's own are, and replace nothing if they cannot be read.
        const aligned = newRecords.flatMap((entry) => alignNumbers(entry, 0, note));
        return aligned.every((entry) => entry.label === label) ? replaceLabel(records, label, aligned) : records;
      }
      return [
        ...records,
        ...newRecords.filter(({ text }) => !records.some((entry) => entry.label === label && entry.text === text)),
      ];
    }
    const fields = fieldsOf(label);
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
