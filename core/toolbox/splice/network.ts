// Merges the navigation records of many stations by majority vote. docs/quality.md describes the rules for users.
//
// 1. Copies that agree in orbit and clock, apart from rounding, become one candidate (`copies.ts`).
// 2. Where one orbit occurs with several times, the stations vote on the time (`network-times.ts`).
// 3. Where one satellite and epoch have contradicting records, the stations vote on the content.
// 4. Where a record contradicts the satellite's records of nearby times, the stations vote on the position
//    (`network-positions.ts`).
//
// After steps 2 and 4, the unconfirmed records of stations that lost most of their votes are dropped
// (`network-trust.ts`).

import { isHealthy } from "../../gnss/orbits/health.ts";
import type { FindingReporter } from "../../rinex/findings.ts";
import {
  FIRST_LINE_WIDTH,
  fieldValue,
  isLegacyEphemeris,
  type NavigationRecord,
} from "../../rinex/navigation/record.ts";
import { describeRecords } from "../model/describe-records.ts";
import { groupBy } from "../model/group.ts";
import {
  agreeInField,
  type Candidate,
  chooseBestCopy,
  compareByReception,
  contentWithoutReception,
  type FieldRoles,
  fieldRolesOf,
  type RecordVariant,
  shareAnInput,
} from "./copies.ts";
import { voteOnPositions } from "./network-positions.ts";
import { reportTies, voteOnTimes } from "./network-times.ts";

/** The records of one input. A station has one vote, however many of its files contain a record. */
export interface StationRecords {
  station: string;
  records: readonly NavigationRecord[];
  /** Whether the time in the input's file name differs from the time of its data. */
  misnamed: boolean;
}

/**
 * Makes all copies of a record share one object, so that memory grows with the number of different records and not with
 * the number of stations.
 */
export class SharedRecords {
  private readonly records = new Map<string, NavigationRecord>();

  get size(): number {
    return this.records.size;
  }

  /** Returns the shared object for a record. The object is updated in place if this copy was received earlier. */
  share(record: NavigationRecord): NavigationRecord {
    const key = `${record.version} ${epochKeyOf(record)} ${contentWithoutReception(record)}`;
    const shared = this.records.get(key) ?? { ...record };
    this.records.set(key, shared);
    return compareByReception(record, shared) < 0 ? Object.assign(shared, { since: undefined }, record) : shared;
  }
}

/** Merges the records of a network. The result does not depend on the order of the inputs. */
export function mergeNetwork(inputs: readonly StationRecords[], report: FindingReporter): RecordVariant[] {
  const epochs = new Map<string, Map<string, Candidate>>();
  let copies = 0;
  for (const [input, { station, records }] of inputs.entries()) {
    for (const record of records) {
      const epoch = epochKeyOf(record);
      const content = contentWithoutReception(record);
      const byContent = epochs.get(epoch) ?? new Map<string, Candidate>();
      const candidate = byContent.get(content) ?? { record, inputs: new Set(), stations: new Set() };
      epochs.set(epoch, byContent.set(content, candidate));
      candidate.inputs.add(input);
      candidate.stations.add(station);
      if (candidate.record !== record && compareByReception(record, candidate.record) < 0) candidate.record = record;
      copies++;
    }
  }
  const candidateGroups = valuesSortedByKey(epochs).map((byContent) =>
    distinctRecords(valuesSortedByKey(byContent), report),
  );
  copies -= candidateGroups.reduce((sum, candidates) => sum + candidates.length, 0);
  if (copies > 0) report("record-repeated", `${copies} records were copies of others; kept one of each`);
  const misnamed = new Set([...inputs.keys()].filter((input) => inputs[input].misnamed));
  const times = voteOnTimes(candidateGroups.flat(), misnamed, report);
  const withValidTime = new Set(times.kept);
  const elected = candidateGroups.flatMap((group) =>
    voteOnContent(
      group.filter((candidate) => withValidTime.has(candidate)),
      report,
    ),
  );
  const merged = voteOnPositions(elected, times, report);
  reportTies(times.ties, merged, report);
  return merged;
}

/**
 * Returns a key for the satellite, message type and epoch. For a time offset, it also includes the two time systems.
 */
function epochKeyOf({ type, satellite, message, time, fields }: NavigationRecord): string {
  const subject = type === "STO" ? fields.slice(0, FIRST_LINE_WIDTH).replaceAll(" ", "") : "";
  return `${type} ${satellite} ${message} ${time.seconds} ${subject}`;
}

function valuesSortedByKey<Value>(map: ReadonlyMap<string, Value>): Value[] {
  return [...map].sort(([a], [b]) => (a < b ? -1 : 1)).map(([, value]) => value);
}

/** Takes all copies for one satellite, message type and epoch, and unites those that differ only in details. */
function distinctRecords(copies: Candidate[], report: FindingReporter): Candidate[] {
  if (copies.length === 1) return copies;
  const roles = fieldRolesOf(copies[0].record);
  const families: Candidate[][] = [];
  for (const copy of copies) {
    const isSameBroadcast = ({ record }: Candidate): boolean =>
      roles.defining.every((field) => agreeInField(field, record, copy.record));
    const family = families.find((members) => members.some(isSameBroadcast));
    if (family) family.push(copy);
    else families.push([copy]);
  }
  return families.flatMap((family) => splitByHealth(family)).map((family) => uniteCopies(family, roles, report));
}

/**
 * Splits the copies of a record into healthy and unhealthy ones, if some input contains both. That shows that the
 * satellite changed its health status while it broadcast the same orbit, so both records are real.
 */
function splitByHealth(family: Candidate[]): Candidate[][] {
  if (!isLegacyEphemeris(family[0].record)) return [family];
  const halves = [...groupBy(family, ({ record }) => String(isHealthy(record))).values()];
  return halves.length === 2 && halves[0].some((one) => halves[1].some((other) => shareAnInput(one, other)))
    ? halves
    : [family];
}

/**
 * Unites copies into one candidate with the best copy's record, and reports significant fields in which they differ.
 */
function uniteCopies(family: readonly Candidate[], { significant }: FieldRoles, report: FindingReporter): Candidate {
  const { record } = chooseBestCopy(family);
  for (const [name, field] of Object.entries(significant)) {
    const other = family.find((copy) => !agreeInField(field, record, copy.record));
    if (!other) continue;
    const kept = fieldValue(record, field);
    const lost = fieldValue(other.record, field);
    const message = `${describeRecords([record])}: its copies differ in the ${name}; kept ${kept}, not ${lost}`;
    report("record-outvoted", message, { time: record.time });
  }
  return {
    record,
    inputs: new Set(family.flatMap(({ inputs }) => [...inputs])),
    stations: new Set(family.flatMap(({ stations }) => [...stations])),
  };
}

/**
 * Drops each candidate that is contradicted by one with more stations. Two records of one epoch contradict each other
 * if they have the same issue of data and no input contains both. In a tie, both are kept.
 */
function voteOnContent(candidates: readonly Candidate[], report: FindingReporter): readonly Candidate[] {
  if (candidates.length <= 1) return candidates;
  const { issue } = fieldRolesOf(candidates[0].record);
  return candidates.filter((own) => {
    const { record, stations } = own;
    const winner = candidates.find(
      (other) =>
        other.stations.size > stations.size &&
        (issue === undefined || agreeInField(issue, record, other.record)) &&
        !shareAnInput(own, other),
    );
    if (!winner) return true;
    const count = `${winner.stations.size} stations agree against ${[...stations].sort().join(", ")}`;
    report("record-outvoted", `${describeRecords([record])}: ${count}; kept theirs`, { time: record.time, dropped: 1 });
    return false;
  });
}
