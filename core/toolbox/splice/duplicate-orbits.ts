// Twins are ephemerides with one orbit and clock under different times. At most one of those times is right.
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

/** Different orbits next to never agree in one field, so a record is compared with this many others at most. */
const MAX_COMPARED_ORBITS = 16;

/** The copies that give an orbit one and the same time. */
export interface TimeGroup<Each extends RecordVariant> extends RecordVariant {
  copies: Each[];
}

/** A dating that has not won, and the best of its rivals. */
export interface TimeConflict<Each extends RecordVariant> {
  loser: TimeGroup<Each>;
  winner: TimeGroup<Each>;
  isTie: boolean;
}

/**
 * Finds the twins among these variants, and ranks their times. The better time is:
 *
 * 1. one that its message can have;
 * 2. then the one with more `support`, a list of numbers of which the first difference decides;
 * 3. then one that is the same for orbit and clock;
 * 4. then one that the time of transmission does not contradict;
 * 5. then one that `isFavoured`.
 */
export function findTimeConflicts<Each extends RecordVariant>(
  variants: readonly Each[],
  support: (dating: TimeGroup<Each>) => number[],
  isFavoured: (dating: TimeGroup<Each>) => boolean = () => false,
): Array<TimeConflict<Each>> {
  return findDuplicateOrbits(variants).flatMap((groups) => {
    const ranked = groups
      .map((dating) => ({
        dating,
        rank: [
          Number(isInWholeUnits(dating.record) && !findEpochDefect(dating.record)),
          ...support(dating),
          Number(secondsFromEpochToOrbit(dating.record) === 0),
          Number(dating.copies.some(({ record }) => !wasSentAtAnotherTime(record))),
          Number(isFavoured(dating)),
        ],
      }))
      .sort((a, b) => compareRanks(b.rank, a.rank) || a.dating.record.time.seconds - b.dating.record.time.seconds);
    const winners =
      ranked[0].dating.record.satellite[0] === "S" ? findSbasWinners(ranked.map(({ dating }) => dating)) : undefined;
    return ranked.flatMap(({ dating, rank }, index) => {
      const winner = winners ? winners[index] : 0;
      if (winner === undefined || winner === index) return [];
      return { loser: dating, winner: ranked[winner].dating, isTie: compareRanks(rank, ranked[winner].rank) === 0 };
    });
  });
}

/** Reports conflicts with one finding. `source` says where the losers came from, as in " from KAWA". */
export function reportTimeConflicts<Each extends RecordVariant>(
  conflicts: ReadonlyArray<TimeConflict<Each>>,
  outcome: "kept" | "left out",
  note: FindingReporter,
  source = "",
): void {
  if (conflicts.length === 0) return;
  const records = conflicts.flatMap(({ loser }) => loser.copies.map(({ record }) => record));
  const [{ loser, winner }] = conflicts;
  const { time } = winner.record;
  const other = time.seconds === loser.record.time.seconds ? "another time of week" : formatIso(time);
  const cause = formatCauseAndOutcome(records, `the same orbit and clock are also given for ${other}`, outcome);
  const dropped = outcome === "kept" ? 0 : records.length;
  note("record-misdated", `${describeRecords(records)}${source} may be misdated: ${cause}`, {
    time: loser.record.time,
    dropped,
  });
}

/** For computing with orbits: leaves out each twin but the best, and in a tie that one too. */
export function dropDuplicateOrbits(records: readonly NavigationRecord[], note: FindingReporter): NavigationRecord[] {
  const inputs = new Set([0]);
  const conflicts = findTimeConflicts(
    records.map((record) => ({ record, inputs })),
    () => [],
  );
  const ties = new Map(conflicts.filter(({ isTie }) => isTie).map((conflict) => [conflict.winner, conflict.loser]));
  const lost = [...conflicts, ...[...ties].map(([loser, winner]) => ({ loser, winner, isTie: true }))];
  reportTimeConflicts(lost, "left out", note);
  const suspect = new Set(lost.flatMap(({ loser }) => loser.copies.map(({ record }) => record)));
  return records.filter((record) => !suspect.has(record));
}

function compareRanks(a: readonly number[], b: readonly number[]): number {
  return a.map((value, index) => value - b[index]).find((difference) => difference !== 0) ?? 0;
}

/** A state vector is sent within minutes of its epoch, and Keplerian elements within hours. */
function wasSentAtAnotherTime(record: NavigationRecord): boolean {
  return (
    Math.abs(secondsFromEpochToTransmission(record) ?? 0) > ("RS".includes(record.satellite[0]) ? HOUR / 2 : 4 * HOUR)
  );
}

/** For each orbit that stands under several times, its datings. */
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

/** Groups the records of one satellite and message. Sorted by one field, those with the same orbit are neighbours. */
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
