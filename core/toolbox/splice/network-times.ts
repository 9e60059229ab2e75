// How a network's stations vote on the time of an orbit.
import type { FindingReporter } from "../../rinex/findings.ts";
import { hasUsualEpoch } from "../../rinex/navigation/dates.ts";
import { groupBy } from "../model/group.ts";
import type { Candidate } from "./copies.ts";
import { findTimeConflicts, reportTimeConflicts, type TimeConflict, type TimeGroup } from "./duplicate-orbits.ts";
import { countByVoter, dropUnconfirmed, MIN_RECORDS_FOR_PATTERN, votersOf } from "./network-trust.ts";

export interface TimeVote {
  kept: Candidate[];
  ties: Array<TimeConflict<Candidate>>;
  /** The voters that have lost or tied on any record. */
  suspects: Set<string>;
}

/**
 * Of the times under which one orbit stands, keeps the one that most stations give, and in a tie all. An input in
 * `misnamed`, whose data is not of the time of its name, loses against any other.
 */
export function voteOnTimes(
  candidates: readonly Candidate[],
  misnamed: ReadonlySet<number>,
  note: FindingReporter,
): TimeVote {
  const support = (group: TimeGroup<Candidate>): number[] => [
    Number([...group.inputs].some((input) => !misnamed.has(input))),
    stationsOf(group).length,
  ];
  const initialConflicts = findTimeConflicts(candidates, support);
  const regular = findRegularVoters(initialConflicts.filter(({ isTie }) => isTie));
  const isRegular = ({ copies }: TimeGroup<Candidate>): boolean =>
    copies.flatMap(votersOf).some((voter) => regular.has(voter));
  const conflicts = regular.size > 0 ? findTimeConflicts(candidates, support, isRegular) : initialConflicts;
  const decided = conflicts.filter(({ isTie }) => !isTie);
  for (const [stations, own] of groupBy(decided, ({ loser }) => stationsOf(loser).join(", ")))
    reportTimeConflicts(own, "left out", note, ` from ${stations}`);
  const ties = conflicts.filter(({ isTie }) => isTie);

  const lost = new Set(decided.flatMap(({ loser }) => loser.copies));
  const kept = candidates.filter((candidate) => !lost.has(candidate));
  const tied = ties.flatMap(({ loser, winner }) => [...loser.copies, ...winner.copies]);
  const unbeaten = new Set([...tied, ...decided.flatMap(({ winner }) => winner.copies)]);
  return {
    kept: dropUnconfirmed(kept, [...lost], unbeaten, note),
    ties,
    suspects: new Set([...lost, ...tied].flatMap(votersOf)),
  };
}

/** Reports the ties that no later vote has settled, so that both their sides are among `kept`. */
export function reportTies(
  ties: ReadonlyArray<TimeConflict<Candidate>>,
  kept: readonly Candidate[],
  note: FindingReporter,
): void {
  if (ties.length === 0) return;
  const keptSet = new Set(kept);
  const unresolved = ties.filter(({ loser, winner }) =>
    [loser, winner].every(({ copies }) => copies.some((copy) => keptSet.has(copy))),
  );
  for (const [stations, own] of groupBy(unresolved, ({ loser }) => stationsOf(loser).join(", ")))
    reportTimeConflicts(own, "kept", note, ` from ${stations}`);
}

/**
 * The voters that mostly have the usual epoch where their rivals have not. One record cannot decide that: if a true
 * epoch is 16 s before the hour, it is the late station that has the full hour.
 */
function findRegularVoters(ties: ReadonlyArray<TimeConflict<Candidate>>): Set<string> {
  const sides = ties
    .filter(({ loser, winner }) => hasUsualEpoch(loser.record) !== hasUsualEpoch(winner.record))
    .flatMap(({ loser, winner }) => [...loser.copies, ...winner.copies]);
  const usual = countByVoter(sides.filter(({ record }) => hasUsualEpoch(record)));
  const unusual = countByVoter(sides.filter(({ record }) => !hasUsualEpoch(record)));
  const regular = [...usual].filter(
    ([voter, count]) => count >= MIN_RECORDS_FOR_PATTERN && count > 2 * (unusual.get(voter) ?? 0),
  );
  return new Set(regular.map(([voter]) => voter));
}

function stationsOf({ copies }: TimeGroup<Candidate>): string[] {
  return [...new Set(copies.flatMap(({ stations }) => [...stations]))].sort();
}
