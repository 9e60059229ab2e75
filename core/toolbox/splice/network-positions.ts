// The vote on satellite positions, when the navigation files of many stations are merged. A record is disputed if the
// same satellite's records of nearby times give a very different position, as with a wrong satellite number or date.

import { findDisputedRecords, type NeighbourComparison } from "../../gnss/orbits/disputed-records.ts";
import type { FindingReporter } from "../../rinex/findings.ts";
import { describeRecords, formatCauseAndOutcome } from "../model/describe-records.ts";
import { groupBy } from "../model/group.ts";
import { formatDistance } from "../model/marker-position.ts";
import type { Candidate } from "./copies.ts";
import type { TimeVote } from "./network-times.ts";
import { dropUnconfirmed, votersOf } from "./network-trust.ts";

type VoteOutcome = "won" | "tied" | "lost";
interface Dispute extends NeighbourComparison<Candidate> {
  candidate: Candidate;
}

/**
 * Drops the records whose position more stations contradict than confirm. `times` is the result of `voteOnTimes`.
 */
export function voteOnPositions(candidates: Candidate[], times: TimeVote, report: FindingReporter): Candidate[] {
  const disputes = [...groupBy(candidates, ({ record }) => record.satellite).values()]
    .flatMap((own) => [...findDisputedRecords(own)])
    .map(([candidate, comparison]) => ({ candidate, ...comparison }));
  const byOutcome = groupBy(disputes, (dispute) => decideDispute(dispute, times.suspects));
  const lost = byOutcome.get("lost") ?? [];
  const leftOut = new Set(lost.map(({ candidate }) => candidate));
  reportDisputes(lost, "left out", report);

  // A record that its own station contradicts is an isolated error, and does not count against the station.
  const outvoted = lost.filter(({ candidate, opposing }) => !isContradictedByOwnStations(candidate, opposing));
  const kept = dropUnconfirmed(
    candidates.filter((candidate) => !leftOut.has(candidate)),
    outvoted.map(({ candidate }) => candidate),
    new Set(disputes.map(({ candidate }) => candidate)),
    report,
  );
  // Records that tied in the vote on times are reported by `reportTies`, and are not reported again here.
  const tiedInTime = new Set(times.ties.flatMap(({ loser, winner }) => [...loser.copies, ...winner.copies]));
  const keptWithoutTimeTie = new Set(kept.filter((candidate) => !tiedInTime.has(candidate)));
  const unresolved = (byOutcome.get("tied") ?? []).filter(
    ({ candidate, opposing }) =>
      keptWithoutTimeTie.has(candidate) && opposing.some((each) => keptWithoutTimeTie.has(each)),
  );
  reportDisputes(unresolved, "kept", report);
  return kept;
}

/**
 * Decides a dispute by counting voters. A voter is one system at one station. A record that agrees with no neighbour,
 * and is contradicted by several, also loses in two more cases:
 *
 * - Only one station has the record, and that station also has a contradicting record.
 * - The count is tied, and at least one opposing voter is not among the `suspects`, which are the voters that have lost
 *   or tied in the vote on times.
 */
function decideDispute({ candidate, agreeing, opposing }: Dispute, suspects: ReadonlySet<string>): VoteOutcome {
  const supporters = new Set([candidate, ...agreeing].flatMap(votersOf));
  const opponents = new Set(opposing.flatMap(votersOf));
  const isAlone = agreeing.length === 0 && opposing.length > 1;
  if (isAlone && isContradictedByOwnStations(candidate, opposing) && supporters.size === 1) return "lost";
  if (opponents.size > supporters.size) return "lost";
  if (opponents.size < supporters.size) return "won";
  return isAlone && [...opponents].some((voter) => !suspects.has(voter)) ? "lost" : "tied";
}

/** Checks whether every station that has this record also has one of the `others`. */
function isContradictedByOwnStations({ stations }: Candidate, others: readonly Candidate[]): boolean {
  return [...stations].every((station) => others.some((other) => other.stations.has(station)));
}

function reportDisputes(disputes: readonly Dispute[], outcome: "kept" | "left out", report: FindingReporter): void {
  for (const [source, own] of groupBy(disputes, ({ candidate }) => [...candidate.stations].sort().join(", "))) {
    const records = own.map(({ candidate }) => candidate.record);
    const cause = `it puts the satellite ${formatDistance(own[0].metres)} from where the neighbouring records put it`;
    const claim = outcome === "kept" ? "may be wrong" : "cannot be true";
    report(
      "record-impossible",
      `${describeRecords(records)} from ${source} ${claim}: ${formatCauseAndOutcome(records, cause, outcome)}`,
      {
        time: records[0].time,
        dropped: outcome === "kept" ? 0 : records.length,
      },
    );
  }
}
