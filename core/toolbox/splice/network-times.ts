// The vote on the times of duplicate orbits (see `duplicate-orbits.ts`), when the navigation files of many stations are
// merged. A voter is one system at one station.

import type { FindingReporter } from "../../rinex/findings.ts";
import { hasUsualEpoch } from "../../rinex/navigation/dates.ts";
import { groupBy } from "../model/group.ts";
import type { Candidate } from "./copies.ts";
import { findTimeConflicts, reportTimeConflicts, type TimeConflict, type TimeGroup } from "./duplicate-orbits.ts";
import { countByVoter, dropUnconfirmed, MIN_RECORDS_FOR_PATTERN, votersOf } from "./network-trust.ts";

export interface TimeVote {
  kept: Candidate[];
  /** The conflicts that the vote could not decide. A later vote may still remove one side. */
  ties: Array<TimeConflict<Candidate>>;
  /** The voters that have lost or tied on any record. */
  suspects: Set<string>;
}

/**
 * For each orbit that occurs with several times, keeps the time that most stations have, or all times in a tie.
 * `misnamed` lists the inputs whose data does not match the time in their file name. A time that only these inputs have
 * loses against a time from any other input. Before both rules, a time that the message type cannot have always loses
 * against one that it can have.
 */
export function voteOnTimes(
  candidates: readonly Candidate[],
  misnamed: ReadonlySet<number>,
  report: FindingReporter,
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
    reportTimeConflicts(own, "left out", report, ` from ${stations}`);
  const ties = conflicts.filter(({ isTie }) => isTie);

  const lost = new Set(decided.flatMap(({ loser }) => loser.copies));
  const kept = candidates.filter((candidate) => !lost.has(candidate));
  const tied = ties.flatMap(({ loser, winner }) => [...loser.copies, ...winner.copies]);
  const unbeaten = new Set([...tied, ...decided.flatMap(({ winner }) => winner.copies)]);
  return {
    kept: dropUnconfirmed(kept, [...lost], unbeaten, report),
    ties,
    suspects: new Set([...lost, ...tied].flatMap(votersOf)),
  };
}

/** Reports the ties that no later vote has resolved, which are those with both sides still among `kept`. */
export function reportTies(
  ties: ReadonlyArray<TimeConflict<Candidate>>,
  kept: readonly Candidate[],
  report: FindingReporter,
): void {
  if (ties.length === 0) return;
  const keptSet = new Set(kept);
  const unresolved = ties.filter(({ loser, winner }) =>
    [loser, winner].every(({ copies }) => copies.some((copy) => keptSet.has(copy))),
  );
  for (const [stations, own] of groupBy(unresolved, ({ loser }) => stationsOf(loser).join(", ")))
    reportTimeConflicts(own, "kept", report, ` from ${stations}`);
}

/**
 * Finds the voters that, in tied conflicts, mostly have the epoch that is usual for the system (such as a full hour)
 * while the other side does not. These voters win the ties.
 *
 * A single record is not enough to decide this. If the true epoch is 16 s before the hour, a station that dates its
 * records 16 s late is the one that has the full hour.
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
