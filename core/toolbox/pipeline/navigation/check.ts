// Checks the navigation records of one file for impossible values, and for dates that contradict the rest of the record
// or the other records.

import type { FindingCode, FindingReporter } from "../../../rinex/findings.ts";
import { findEpochDefect, findWeekDefect, withWeekOfEpoch } from "../../../rinex/navigation/dates.ts";
import { findImpossibleRecords } from "../../../rinex/navigation/plausibility.ts";
import type { NavigationRecord, RecordDefect } from "../../../rinex/navigation/record.ts";
import { findRecordsSentOnOtherDays } from "../../../rinex/navigation/transmission-days.ts";
import { DAY } from "../../../rinex/time.ts";
import { describeRecords, formatCauseAndOutcome } from "../../model/describe-records.ts";
import { groupBy } from "../../model/group.ts";

/**
 * Which records to keep. Defective records are reported under every policy.
 *
 * - `all` keeps everything that the station logged.
 * - `own days` leaves out only records that are far from the file's days. The archive uses it for a station's own file.
 * - `valid` leaves out all defective records, but corrects a wrong week number. It is for data that other stations use.
 */
export type KeepPolicy = "all" | "own days" | "valid";

type Defects = ReadonlyMap<NavigationRecord, RecordDefect>;

/**
 * Reports the defective records, and returns the records that the policy keeps. `far` lists the records that are far
 * from the file's days, and `middle` is the median time of the other records, in seconds.
 */
export function checkRecords(
  records: NavigationRecord[],
  { far, middle }: { far: readonly NavigationRecord[]; middle: number },
  policy: KeepPolicy,
  report: FindingReporter,
): NavigationRecord[] {
  const strays = new Map(far.map((record) => [record, describeStray(record, middle)]));
  const inFileDays = withoutDefective(records, strays);
  const impossible = findImpossibleRecords(inFileDays);
  const possible = withoutDefective(inFileDays, impossible);
  const misdated = new Map([...findRecordsSentOnOtherDays(possible), ...findDefects(possible, findEpochDefect)]);
  const valid = withoutDefective(possible, misdated);
  const wrongWeeks = findDefects(valid, findWeekDefect);

  const reportDefects = (
    code: FindingCode,
    defects: Defects,
    diagnosis: string,
    outcome: "kept" | "left out" | "corrected",
  ): void => {
    for (const group of groupBy([...defects], ([, { rule }]) => rule).values()) {
      const [[{ line, time }, { cause }]] = group;
      const affected = group.map(([record]) => record);
      const dropped = outcome === "left out" ? affected.length : 0;
      const message = `${describeRecords(affected)} ${diagnosis}: ${formatCauseAndOutcome(affected, cause, outcome)}`;
      report(code, message, { line, time, dropped });
    }
  };
  const outcome = policy === "valid" ? "left out" : "kept";
  reportDefects("record-stray", strays, "cannot belong to this file's period", policy === "all" ? "kept" : "left out");
  reportDefects("record-impossible", impossible, "cannot be correct", outcome);
  reportDefects("record-misdated", misdated, "must be misdated", outcome);
  reportDefects("record-misdated", wrongWeeks, "must have a wrong week", policy === "valid" ? "corrected" : "kept");

  if (policy === "all") return records;
  if (policy === "own days") return inFileDays;
  return valid.map((record) => (wrongWeeks.has(record) ? withWeekOfEpoch(record) : record));
}

function describeStray({ time }: NavigationRecord, middle: number): RecordDefect {
  const days = Math.round(Math.abs(time.seconds - middle) / DAY);
  const distance = days === 1 ? "a day" : `${days} days`;
  return { rule: "day", cause: `its epoch is ${distance} ${time.seconds < middle ? "before" : "after"} the others` };
}

function findDefects(
  records: readonly NavigationRecord[],
  check: (record: NavigationRecord) => RecordDefect | undefined,
): Defects {
  const defects = new Map<NavigationRecord, RecordDefect>();
  for (const record of records) {
    const defect = check(record);
    if (defect) defects.set(record, defect);
  }
  return defects;
}

function withoutDefective(records: NavigationRecord[], defects: Defects): NavigationRecord[] {
  return defects.size > 0 ? records.filter((record) => !defects.has(record)) : records;
}
