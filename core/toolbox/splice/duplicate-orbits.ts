// Finds duplicate orbits: ephemerides that have the same orbit and clock but different times. They come from receivers
// or converters that misdate a record, and at most one of the times is right. SBAS is an exception, which
// `sbas-duplicates.ts` handles.

import type { FindingReporter } from "../../rinex/findings.ts";
import {
  findEpochDefect,
  isInWholeUnits,
  secondsFromEpochToOrbit,
  secondsFromEpochToTransmission,
} from "../../rinex/navigation/dates.ts";
import { fieldValue, type NavigationRecord } from "../../rinex/navigation/record.ts";
import { formatIso, HOUR } from "../../rinex/time.ts";
import { describeRecords, formatCauseAndOutcome } from "../model/describe-records.ts";
import { groupBy } from "../model/group.ts";
import { agreeInField, orbitFieldsOf, type RecordVariant } from "./copies.ts";
import { findSbasWinners } from "./sbas-duplicates.ts";

/** The most orbits that a record is compared with. Different orbits almost never agree in the sort key. */
const MAX_COMPARED_ORBITS = 16;

/** The copies of one orbit that have the same time. `record` is the first of them. */
export interface TimeGroup<Each extends RecordVariant> extends RecordVariant {
  copies: Each[];
}

/** A time group that lost against, or tied with, another time group of the same orbit. */
export interface TimeConflict<Each extends RecordVariant> {
  loser: TimeGroup<Each>;
  winner: TimeGroup<Each>;
  isTie: boolean;
}

/**
 * Finds the duplicate orbits among the variants, ranks the times of each, and returns a conflict for each time that is
 * contradicted by a better or equal one. The better time is:
 *
 * 1. one that is possible for the message type;
 * 2. then the one with more `support`, which is a list of numbers in which the first difference decides;
 * 3. then one that is the same for the orbit and the clock;
 * 4. then one that agrees with the time of transmission;
 * 5. then one for which `isFavoured` returns true.
 */
export function findTimeConflicts<Each extends RecordVariant>(
  variants: readonly Each[],
  support: (group: TimeGroup<Each>) => number[],
  isFavoured: (group: TimeGroup<Each>) => boolean = () => false,
): Array<TimeConflict<Each>> {
  return findDuplicateOrbits(variants).flatMap((groups) => {
    const ranked = groups
      .map((group) => ({
        group,
        rank: [
          Number(isInWholeUnits(group.record) && !findEpochDefect(group.record)),
          ...support(group),
          Number(secondsFromEpochToOrbit(group.record) === 0),
          Number(group.copies.some(({ record }) => !wasSentAtAnotherTime(record))),
          Number(isFavoured(group)),
        ],
      }))
      .sort((a, b) => compareRanks(b.rank, a.rank) || a.group.record.time.seconds - b.group.record.time.seconds);
    const isSbas = ranked[0].group.record.satellite[0] === "S";
    const sbasWinners = isSbas ? findSbasWinners(ranked.map(({ group }) => group)) : undefined;
    return ranked.flatMap(({ group, rank }, index) => {
      const winner = sbasWinners ? sbasWinners[index] : 0;
      if (winner === undefined || winner === index) return [];
      return { loser: group, winner: ranked[winner].group, isTie: compareRanks(rank, ranked[winner].rank) === 0 };
    });
  });
}

/** Reports all the conflicts in one finding. `source` names the origin of the losing records, as in " from KAWA". */
export function reportTimeConflicts<Each extends RecordVariant>(
  conflicts: ReadonlyArray<TimeConflict<Each>>,
  outcome: "kept" | "left out",
  report: FindingReporter,
  source = "",
): void {
  if (conflicts.length === 0) return;
  const records = conflicts.flatMap(({ loser }) => loser.copies.map(({ record }) => record));
  const [{ loser, winner }] = conflicts;
  const { time } = winner.record;
  const other = time.seconds === loser.record.time.seconds ? "another time of week" : formatIso(time);
  const cause = formatCauseAndOutcome(records, `the same orbit and clock are also given for ${other}`, outcome);
  const dropped = outcome === "kept" ? 0 : records.length;
  report("record-misdated", `${describeRecords(records)}${source} may be misdated: ${cause}`, {
    time: loser.record.time,
    dropped,
  });
}

/**
 * Prepares records for computing orbits, by keeping only the best time of each duplicate orbit. If the best time is
 * tied with another, neither can be trusted and both are dropped.
 */
export function dropDuplicateOrbits(records: readonly NavigationRecord[], report: FindingReporter): NavigationRecord[] {
  const inputs = new Set([0]);
  const conflicts = findTimeConflicts(
    records.map((record) => ({ record, inputs })),
    () => [],
  );
  const ties = new Map(conflicts.filter(({ isTie }) => isTie).map((conflict) => [conflict.winner, conflict.loser]));
  const lost = [...conflicts, ...[...ties].map(([loser, winner]) => ({ loser, winner, isTie: true }))];
  reportTimeConflicts(lost, "left out", report);
  const suspect = new Set(lost.flatMap(({ loser }) => loser.copies.map(({ record }) => record)));
  return records.filter((record) => !suspect.has(record));
}

function compareRanks(a: readonly number[], b: readonly number[]): number {
  return a.map((value, index) => value - b[index]).find((difference) => difference !== 0) ?? 0;
}

/**
 * Checks whether the time of transmission is too far from the epoch. A state vector (GLONASS, SBAS) is broadcast within
 * minutes of its epoch, and Keplerian elements within hours.
 */
function wasSentAtAnotherTime(record: NavigationRecord): boolean {
  const maxSeconds = "RS".includes(record.satellite[0]) ? HOUR / 2 : 4 * HOUR;
  return Math.abs(secondsFromEpochToTransmission(record) ?? 0) > maxSeconds;
}

/** Returns the list of time groups for each orbit that occurs with more than one time. */
function findDuplicateOrbits<Each extends RecordVariant>(variants: readonly Each[]): Array<Array<TimeGroup<Each>>> {
  const ephemerides = variants.filter(({ record }) => record.type === "EPH");
  return [...groupBy(ephemerides, ({ record }) => record.satellite + record.message).values()]
    .flatMap(groupByOrbit)
    .filter((family) => family.length > 1)
    .map((family) => [
      ...groupBy(family, ({ record }) => `${record.time.seconds} ${secondsFromEpochToOrbit(record)}`).values(),
    ])
    .filter((groups) => groups.length > 1)
    .map((groups) =>
      groups.map((copies) => ({
        record: copies[0].record,
        inputs: new Set(copies.flatMap(({ inputs }) => [...inputs])),
        copies,
      })),
    );
}

/**
 * Groups the records of one satellite and message type by orbit. The records are first sorted by one field, so that
 * each needs to be compared only with its neighbours.
 */
function groupByOrbit<Each extends RecordVariant>(variants: readonly Each[]): Each[][] {
  const { key, all } = orbitFieldsOf(variants[0].record);
  const sorted = variants
    .map((variant) => ({ variant, value: fieldValue(variant.record, key) }))
    .sort((a, b) => a.value - b.value);
  const families: Each[][] = [];
  let candidates: Each[][] = [];
  for (const { variant } of sorted) {
    const { record } = variant;
    if (candidates.length > 0 && !agreeInField(key, candidates[candidates.length - 1][0].record, record))
      candidates = [];
    const family = candidates.find(([first]) => all.every((field) => agreeInField(field, first.record, record)));
    if (family) {
      family.push(variant);
    } else {
      families.push([variant]);
      candidates = [...candidates.slice(1 - MAX_COMPARED_ORBITS), families[families.length - 1]];
    }
  }
  return families;
}
