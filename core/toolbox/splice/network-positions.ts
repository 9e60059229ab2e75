// How a network's stations vote on where a satellite is.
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

/** Leaves out the records whose orbit more stations contradict than bear out. It follows the vote on their `times`. */
export function voteOnPositions(candidates: Candidate[], times: TimeVote, note: FindingReporter): Candidate[] {
  const disputes = [...groupBy(candidates, ({ record }) => record.satellite).values()]
    .flatMap((own) => [...findDisputedRecords(own)])
    .map(([candidate, comparison]) => ({ candidate, ...comparison }));
  const byOutcome = groupBy(disputes, (dispute) => decideDispute(dispute, times.suspects));
  const lost = byOutcome.get("lost") ?? [];
  const leftOut = new Set(lost.map(({ candidate }) => candidate));
  reportDisputes(lost, "left out", note);

  // A record that its own station contradicts is an accident, and says nothing about that station's other records.
  const outvoted = lost.filter(({ candidate, opposing }) => !isFromSameStations(candidate, opposing));
  const kept = dropUnconfirmed(
    candidates.filter((candidate) => !leftOut.has(candidate)),
    outvoted.map(({ candidate }) => candidate),
    new Set(disputes.map(({ candidate }) => candidate)),
    note,
  );
  // Records whose times are tied have their own warning.
  const tiedInTime = new Set(times.ties.flatMap(({ loser, winner }) => [...loser.copies, ...winner.copies]));
  const keptWithoutTimeTie = new Set(kept.filter((candidate) => !tiedInTime.has(candidate)));
  const unresolved = (byOutcome.get("tied") ?? []).filter(
    ({ candidate, opposing }) =>
      keptWithoutTimeTie.has(candidate) && opposing.some((each) => keptWithoutTimeTie.has(each)),
  );
  reportDisputes(unresolved, "kept", note);
  return kept;
}

function decideDispute({ candidate, agreeing, opposing }: Dispute, suspects: ReadonlySet<string>): VoteOutcome {
  const supporters = new Set([candidate, ...agreeing].flatMap(votersOf));
  const opponents = new Set(opposing.flatMap(votersOf));
  const isAlone = agreeing.length === 0 && opposing.length > 1;
  if (isAlone && isFromSameStations(candidate, opposing) && supporters.size === 1) return "lost";
  if (opponents.size > supporters.size) return "lost";
  if (opponents.size < supporters.size) return "won";
  return isAlone && [...opponents].some((voter) => !suspects.has(voter)) ? "lost" : "tied";
}

/** Whether each station that has this record also has one of the others. */
function isFromSameStations({ stations }: Candidate, others: readonly Candidate[]): boolean {
  return [...stations].every((station) => others.some((other) => other.stations.has(station)));
}

function reportDisputes(disputes: readonly Dispute[], outcome: "kept" | "left out", note: FindingReporter): void {
  for (const [source, own] of groupBy(disputes, ({ candidate }) => [...candidate.stations].sort().join(", "))) {
    const records = own.map(({ candidate }) => candidate.record);
    const cause = `it lies ${formatDistance(own[0].metres)} from where the records around it put the satellite`;
    const claim = outcome === "kept" ? "may be wrong" : "cannot be true";
    note(
      "record-impossible",
      `${describeRecords(records)} from ${source} ${claim}: ${formatCauseAndOutcome(records, cause, outcome)}`,
      {
        time: records[0].time,
        dropped: outcome === "kept" ? 0 : records.length,
      },
    );
  }
}
