import { isHealthy } from "../../gnss/orbits/health.ts";
import type { FindingReporter } from "../../rinex/findings.ts";
import { FIRST_LINE_WIDTH, fieldValue, isLegacy, type NavigationRecord } from "../../rinex/navigation/record.ts";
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

/** One input's records. A station has one vote, in however many files it repeats itself. */
export interface StationRecords {
  station: string;
  records: readonly NavigationRecord[];
  /** Whether its name is of another time than its data. */
  misnamed: boolean;
}

/** One object for all copies of a record, the first received. A network then takes the memory of its records, and not of its stations. */
export class SharedRecords {
  private readonly records = new Map<string, NavigationRecord>();

  get size(): number {
    return this.records.size;
  }

  share(record: NavigationRecord): NavigationRecord {
    const key = `${record.version} ${epochKeyOf(record)} ${contentWithoutReception(record)}`;
    const shared = this.records.get(key) ?? { ...record };
    this.records.set(key, shared);
    return compareByReception(record, shared) < 0 ? Object.assign(shared, { since: undefined }, record) : shared;
  }
}

/**
 * Joins the records of a network, with the same result in any order. Copies that agree in orbit and clock but for
 * rounding are one record. Of records that contradict each other, that of most stations is kept.
 */
export function mergeNetwork(inputs: readonly StationRecords[], note: FindingReporter): RecordVariant[] {
  const epochs = new Map<string, Map<string, Candidate>>();
  let copies = 0;
  for (const [input, { station, records }] of inputs.entries()) {
    for (const record of records) {
      const [epoch, content] = [epochKeyOf(record), contentWithoutReception(record)];
      const readings = epochs.get(epoch) ?? new Map<string, Candidate>();
      const reading = readings.get(content) ?? { record, inputs: new Set(), stations: new Set() };
      epochs.set(epoch, readings.set(content, reading));
      reading.inputs.add(input);
      reading.stations.add(station);
      if (reading.record !== record && compareByReception(record, reading.record) < 0) reading.record = record;
      copies++;
    }
  }
  const candidateGroups = valuesSortedByKey(epochs).map((readings) =>
    distinctRecords(valuesSortedByKey(readings), note),
  );
  copies -= candidateGroups.reduce((sum, candidates) => sum + candidates.length, 0);
  if (copies > 0) note("record-repeated", `${copies} records were copies of others; kept one of each`);
  const misnamed = new Set([...inputs.keys()].filter((input) => inputs[input].misnamed));
  const times = voteOnTimes(candidateGroups.flat(), misnamed, note);
  const withValidTime = new Set(times.kept);
  const elected = candidateGroups.flatMap((rivals) =>
    voteOnContent(
      rivals.filter((candidate) => withValidTime.has(candidate)),
      note,
    ),
  );
  const merged = voteOnPositions(elected, times, note);
  reportTies(times.ties, merged, note);
  return merged;
}

function epochKeyOf({ type, satellite, message, time, fields }: NavigationRecord): string {
  const subject = type === "STO" ? fields.slice(0, FIRST_LINE_WIDTH).replaceAll(" ", "") : "";
  return `${type} ${satellite} ${message} ${time.seconds} ${subject}`;
}

function valuesSortedByKey<Value>(map: ReadonlyMap<string, Value>): Value[] {
  return [...map].sort(([a], [b]) => (a < b ? -1 : 1)).map(([, value]) => value);
}

/** The different records among all that was read of one satellite, message and epoch. */
function distinctRecords(readings: Candidate[], note: FindingReporter): Candidate[] {
  if (readings.length === 1) return readings;
  const roles = fieldRolesOf(readings[0].record);
  const families: Candidate[][] = [];
  for (const reading of readings) {
    const isCopyOf = ({ record }: Candidate): boolean =>
      roles.defining.every((field) => agreeInField(field, record, reading.record));
    if (!families.find((family) => family.some(isCopyOf))?.push(reading)) families.push([reading]);
  }
  return families.flatMap((family) => splitByHealth(family)).map((family) => uniteCopies(family, roles, note));
}

/** A satellite can be taken out of service under an unchanged orbit. That shows where one file has it both ways. */
function splitByHealth(family: Candidate[]): Candidate[][] {
  if (!isLegacy(family[0].record)) return [family];
  const halves = [...groupBy(family, ({ record }) => String(isHealthy(record))).values()];
  return halves.length === 2 && halves[0].some((one) => halves[1].some((other) => shareAnInput(one, other)))
    ? halves
    : [family];
}

function uniteCopies(
  family: readonly Candidate[],
  { significant: weighty }: FieldRoles,
  note: FindingReporter,
): Candidate {
  const { record } = chooseBestCopy(family);
  for (const [name, field] of Object.entries(weighty)) {
    const other = family.find((reading) => !agreeInField(field, record, reading.record));
    if (!other) continue;
    const [kept, lost] = [record, other.record].map((each) => fieldValue(each, field));
    note(
      "record-outvoted",
      `${describeRecords([record])}: its copies differ in the ${name}; kept ${kept}, not ${lost}`,
      {
        time: record.time,
      },
    );
  }
  return {
    record,
    inputs: new Set(family.flatMap(({ inputs }) => [...inputs])),
    stations: new Set(family.flatMap(({ stations }) => [...stations])),
  };
}

/** Records contradict each other if they claim the same issue of data and no input holds both. A tie keeps all. */
function voteOnContent(candidates: readonly Candidate[], note: FindingReporter): readonly Candidate[] {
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
    note("record-outvoted", `${describeRecords([record])}: ${count}; kept theirs`, { time: record.time, dropped: 1 });
    return false;
  });
}
