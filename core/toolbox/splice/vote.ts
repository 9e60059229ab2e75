import type { FindingReporter } from "../../rinex/findings.ts";
import { findWeekDefect } from "../../rinex/navigation/dates.ts";
import {
  dataSource,
  FIELD_WIDTH,
  fieldText,
  fieldValue,
  type NavigationRecord,
  transmissionField,
} from "../../rinex/navigation/record.ts";
import { formatIso, WEEK } from "../../rinex/time.ts";
import { type RecordVariant, shareAnInput } from "./copies.ts";
import { findTimeConflicts, reportTimeConflicts } from "./duplicate-orbits.ts";

const GLONASS_FOUR_LINE_FIELDS = 15;

/**
 * Merges the navigation records of one station's inputs. Identical copies are kept once. If copies conflict, the one
 * that most inputs contain is kept.
 *
 * The satellite and the epoch do not identify a record, because it is broadcast on several signals and can be broadcast
 * again with new content. So two copies conflict only if they also have the same data source, issue of data and time of
 * reception, and no input contains both.
 */
export function mergeStationRecords(
  inputs: ReadonlyArray<readonly NavigationRecord[]>,
  report: FindingReporter,
): RecordVariant[] {
  const groups = new Map<string, RecordVariant[]>();
  let copies = 0;
  for (const [input, records] of inputs.entries()) {
    for (const record of records) {
      const key = identityOf(record);
      const variants = groups.get(key);
      const same = variants?.find((variant) => haveSameContent(variant.record, record));
      if (same) {
        copies++;
        same.inputs.add(input);
        if (isPreferred(record, same.record)) same.record = record;
      } else if (variants) {
        variants.push({ record, inputs: new Set([input]) });
      } else {
        groups.set(key, [{ record, inputs: new Set([input]) }]);
      }
    }
  }
  if (copies > 0) report("record-repeated", `${copies} records were copies of others; kept one of each`);

  const elected = [...groups.values()].flatMap((variants) => voteOnContent(variants, report));
  return voteOnTimes(elected, report);
}

/**
 * Drops each variant that loses against a conflicting variant. A right week number wins against a wrong one, even if
 * more inputs have the wrong one. Otherwise the variant with more inputs wins.
 */
function voteOnContent(variants: readonly RecordVariant[], report: FindingReporter): RecordVariant[] {
  return variants.filter((own) => {
    const { record, inputs } = own;
    const conflicting = variants.filter((other) => other !== own && !shareAnInput(own, other));
    const hasBetterWeek = (one: RecordVariant, other: RecordVariant): boolean =>
      !findWeekDefect(one.record) && !!findWeekDefect(other.record);
    const winner = conflicting.find(
      (other) => hasBetterWeek(other, own) || (other.inputs.size > inputs.size && !hasBetterWeek(own, other)),
    );
    if (!winner) return true;
    const cause = hasBetterWeek(winner, own)
      ? "another input has this record with the correct week; kept that copy"
      : `${winner.inputs.size} inputs agree against ${inputs.size}; kept theirs`;
    report("record-outvoted", `${record.satellite} ${record.message} of ${formatIso(record.time)}: ${cause}`, {
      time: record.time,
      dropped: 1,
    });
    return false;
  });
}

/**
 * For each orbit that occurs with several times, keeps the best time. Two times are both kept, and reported, if they
 * are tied or if one input contains both.
 */
function voteOnTimes(variants: RecordVariant[], report: FindingReporter): RecordVariant[] {
  const conflicts = findTimeConflicts(variants, ({ inputs }) => [inputs.size]);
  const decided = new Set(conflicts.filter(({ loser, winner, isTie }) => !isTie && !shareAnInput(loser, winner)));
  reportTimeConflicts([...decided], "left out", report);
  reportTimeConflicts(
    conflicts.filter((conflict) => !decided.has(conflict)),
    "kept",
    report,
  );
  const lost = new Set([...decided].flatMap(({ loser }) => loser.copies));
  return variants.filter((variant) => !lost.has(variant));
}

/** Returns a key that is the same for all copies of one reception of a message. */
function identityOf(record: NavigationRecord): string {
  const { type, satellite, message, time, fields } = record;
  const keplerian = type === "EPH" && satellite[0] !== "R" && satellite[0] !== "S";
  // A time offset has no issue of data. Its first three fields name the time systems, and take that role here.
  const offsetName = type === "STO" ? fields.slice(0, 3 * FIELD_WIDTH) : "";
  const issue = keplerian ? fieldValue(record, 3) : offsetName;
  const received = transmissionField(record);
  return [
    type,
    satellite,
    message,
    time.seconds,
    dataSource(record),
    issue,
    // Writers count the time of reception from the week in the record, so it may be off by a week between copies.
    received && (fieldValue(record, received) + WEEK) % WEEK,
  ].join();
}

/** Compares the values of two records. A GLONASS record without the fifth line matches a record that has it. */
function haveSameContent(a: NavigationRecord, b: NavigationRecord): boolean {
  if (a.fields === b.fields) return true;
  const lacksFifthLine = a.message === "FDMA" && a.fields.length !== b.fields.length;
  const count = lacksFifthLine ? GLONASS_FOUR_LINE_FIELDS : Math.max(a.fields.length, b.fields.length) / FIELD_WIDTH;
  for (let index = a.type === "STO" ? 3 : 0; index < count; index++) {
    if (fieldText(a, index) !== fieldText(b, index) && fieldValue(a, index) !== fieldValue(b, index)) return false;
  }
  return true;
}

/**
 * Checks whether copy `a` is better than `b`: more complete, or else received earlier. The remaining comparisons make
 * the choice independent of the order of the inputs.
 */
function isPreferred(a: NavigationRecord, b: NavigationRecord): boolean {
  const received = transmissionField(a) ?? 0;
  return (
    (b.fields.length - a.fields.length ||
      fieldValue(a, received) - fieldValue(b, received) ||
      (a.since ?? 0) - (b.since ?? 0) ||
      (a.fields < b.fields ? -1 : 1)) < 0
  );
}
