// A record that only one station has cannot be checked by a vote. This file drops such records if the station has lost
// most of the votes on its other records.

import type { FindingReporter } from "../../rinex/findings.ts";
import { describeRecords, formatCauseAndOutcome } from "../model/describe-records.ts";
import { groupBy } from "../model/group.ts";
import type { Candidate } from "./copies.ts";

/**
 * The fewest records that show a pattern at a station. Fewer may be chance, and say nothing about its other records.
 */
export const MIN_RECORDS_FOR_PATTERN = 3;

/**
 * Returns the voters for a candidate. A voter is a station and a system, as in "POTS G", because a receiver's defect
 * usually affects only one system.
 */
export function votersOf({ record, stations }: Candidate): string[] {
  return [...stations].map((station) => `${station} ${record.satellite[0]}`);
}

export function countByVoter(candidates: readonly Candidate[]): Map<string, number> {
  const counts = new Map<string, number>();
  for (const voter of candidates.flatMap(votersOf)) counts.set(voter, (counts.get(voter) ?? 0) + 1);
  return counts;
}

/**
 * Returns `kept` without the ephemerides that only unreliable voters have. A voter is unreliable if it has at least
 * `MIN_RECORDS_FOR_PATTERN` records in `lost`, and has fewer confirmed records than lost ones. Its remaining records
 * are then probably wrong too. A record counts as confirmed if another station also has it, or if it is among the
 * `unbeaten`, which have won or tied a vote.
 */
export function dropUnconfirmed(
  kept: Candidate[],
  lost: readonly Candidate[],
  unbeaten: ReadonlySet<Candidate>,
  report: FindingReporter,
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
    const cause = "no reliable station confirms it, and most records of this system from the same source were outvoted";
    report(
      "record-misdated",
      `${describeRecords(records)} from ${stations} may be misdated: ${formatCauseAndOutcome(records, cause, "left out")}`,
      { time: records[0].time, dropped: records.length },
    );
  }
  return kept.filter((candidate) => !suspect.has(candidate));
}
