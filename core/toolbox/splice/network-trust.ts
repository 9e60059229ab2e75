// What a station's lost votes say about the records that no other station has.
import type { FindingReporter } from "../../rinex/findings.ts";
import { describeRecords, formatCauseAndOutcome } from "../model/describe-records.ts";
import { groupBy } from "../model/group.ts";
import type { Candidate } from "./copies.ts";

/** Fewer wrong records than this may be accidents, and say nothing about the station's other records. */
export const MIN_RECORDS_FOR_PATTERN = 3;

/** A voter is one station in one system, since a receiver's faults are mostly of one system. */
export function votersOf({ record, stations }: Candidate): string[] {
  return [...stations].map((station) => `${station} ${record.satellite[0]}`);
}

export function countByVoter(candidates: readonly Candidate[]): Map<string, number> {
  const counts = new Map<string, number>();
  for (const voter of candidates.flatMap(votersOf)) counts.set(voter, (counts.get(voter) ?? 0) + 1);
  return counts;
}

/**
 * A station that has most of a system's shared records wrong does the same to those that it alone has heard. Records
 * that others have too speak for it, and so do the `unbeaten`, which have won or tied a vote.
 */
export function dropUnconfirmed(
  kept: Candidate[],
  lost: readonly Candidate[],
  unbeaten: ReadonlySet<Candidate>,
  note: FindingReporter,
): Candidate[] {
  if (lost.length === 0) return kept;
  const ephemerides = kept.filter(({ record }) => record.type === "EPH");
  const wrong = countByVoter(lost);
  const confirmed = countByVoter(ephemerides.filter((each) => each.stations.size > 1 || unbeaten.has(each)));
  const isUnreliable = (voter: string): boolean => {
    const count = wrong.get(voter) ?? 0;
    return count >= MIN_RECORDS_FOR_PATTERN && count > (confirmed.get(voter) ?? 0);
  };
  const suspect = new Set(ephemerides.filter((candidate) => votersOf(candidate).every(isUnreliable)));
  for (const [stations, own] of groupBy([...suspect], (candidate) => [...candidate.stations].sort().join(", "))) {
    const records = own.map(({ record }) => record);
    const cause = "no reliable station confirms it, and most records of this system from there were outvoted";
    note(
      "record-misdated",
      `${describeRecords(records)} from ${stations} may be misdated: ${formatCauseAndOutcome(records, cause, "left out")}`,
      { time: records[0].time, dropped: records.length },
    );
  }
  return kept.filter((candidate) => !suspect.has(candidate));
}
