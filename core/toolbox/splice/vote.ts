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
 * Joins the records of one station's inputs. Copies count once, and of conflicting copies the majority's is kept.
 *
 * Satellite and epoch do not identify a record: it is sent by several sources and can be sent again with new content.
 * So copies conflict only if source, issue of data and time of reception agree too, and no input holds both.
 */
export function mergeStationRecords(
  inputs: ReadonlyArray<readonly NavigationRecord[]>,
  note: FindingReporter,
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
  if (copies > 0) note("record-repeated", `${copies} records were copies of others; kept one of each`);

  const elected = [...groups.values()].flatMap((variants) => voteOnContent(variants, note));
  return voteOnTimes(elected, note);
}

/** A copy with the right week goes before one with a wrong week, however many inputs hold that. */
function voteOnContent(variants: readonly RecordVariant[], note: FindingReporter): RecordVariant[] {
  return variants.filter((own) => {
    const { record, inputs } = own;
    const rivals = variants.filter((other) => other !== own && !shareAnInput(own, other));
    const hasBetterWeek = (one: RecordVariant, other: RecordVariant): boolean =>
      !findWeekDefect(one.record) && !!findWeekDefect(other.record);
    const winner = rivals.find(
      (other) => hasBetterWeek(other, own) || (other.inputs.size > inputs.size && !hasBetterWeek(own, other)),
    );
    if (!winner) return true;
    const cause = hasBetterWeek(winner, own)
      ? "another input has it with the right week; kept that"
      : `${winner.inputs.size} inputs agree against ${inputs.size}; kept theirs`;
    note("record-outvoted", `${record.satellite} ${record.message} of ${formatIso(record.time)}: ${cause}`, {
      time: record.time,
      dropped: 1,
    });
    return false;
  });
}

/** Of the times under which one orbit stands, keeps the best. What one input holds side by side is only reported. */
function voteOnTimes(variants: RecordVariant[], note: FindingReporter): RecordVariant[] {
  const conflicts = findTimeConflicts(variants, ({ inputs }) => [inputs.size]);
  const decided = new Set(conflicts.filter(({ loser, winner, isTie }) => !isTie && !shareAnInput(loser, winner)));
  reportTimeConflicts([...decided], "left out", note);
  reportTimeConflicts(
    conflicts.filter((conflict) => !decided.has(conflict)),
    "kept",
    note,
  );
  const lost = new Set([...decided].flatMap(({ loser }) => loser.copies));
  return variants.filter((variant) => !lost.has(variant));
}

function identityOf(record: NavigationRecord): string {
  const { type, satellite, message, time, fields } = record;
  const keplerian = type === "EPH" && satellite[0] !== "R" && satellite[0] !== "S";
  const issue = keplerian ? fieldValue(record, 3) : type === "STO" ? fields.slice(0, 3 * FIELD_WIDTH) : "";
  const received = transmissionField(record);
  return [
    type,
    satellite,
    message,
    time.seconds,
    dataSource(record),
    issue,
    // Writers count it from the week that they state, which may be the one before.
    received && (fieldValue(record, received) + WEEK) % WEEK,
  ].join();
}

function haveSameContent(a: NavigationRecord, b: NavigationRecord): boolean {
  if (a.fields === b.fields) return true;
  const lacksFifthLine = a.message === "FDMA" && a.fields.length !== b.fields.length;
  const count = lacksFifthLine ? GLONASS_FOUR_LINE_FIELDS : Math.max(a.fields.length, b.fields.length) / FIELD_WIDTH;
  for (let index = a.type === "STO" ? 3 : 0; index < count; index++) {
    if (fieldText(a, index) !== fieldText(b, index) && fieldValue(a, index) !== fieldValue(b, index)) return false;
  }
  return true;
}

/** Of two copies the fuller, then the one received first, whatever the order of the inputs. */
function isPreferred(a: NavigationRecord, b: NavigationRecord): boolean {
  const received = transmissionField(a) ?? 0;
  return (
    (b.fields.length - a.fields.length ||
      fieldValue(a, received) - fieldValue(b, received) ||
      (a.since ?? 0) - (b.since ?? 0) ||
      (a.fields < b.fields ? -1 : 1)) < 0
  );
}
