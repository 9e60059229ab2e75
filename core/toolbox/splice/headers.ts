// Compares the headers of the inputs of a splice, which this file calls parts. The output has only one header, so where
// a later part's header differs, the difference becomes a header event in the data. The `spliceRule` of each label in
// `core/rinex/header/table.ts` defines which differences matter.
//
// Some labels have one record for each system, signal or sensor. What such a record is about is called its subject.

import { applyChanges, flattenSubjects, groupBySubject, type RecordsBySubject } from "../../rinex/header/changes.ts";
import { type HeaderRecord, textsOf } from "../../rinex/header/header.ts";
import { composeRecord, fieldsOf, isNumeric, labelsWithRule, readFields } from "../../rinex/header/labels.ts";
import { LABELS } from "../../rinex/header/table.ts";
import { parseReal } from "../../rinex/number.ts";

/** The header of one part of a splice, with its signals renamed as in the output. */
export interface PartHeader {
  records: readonly HeaderRecord[];
  /** The systems and signals that the part has data for, such as `G` and `G L2L`. */
  signals: ReadonlySet<string>;
}

export interface HeaderChange {
  label: string;
  /** The subject, such as `G L2L`. It is empty for a label that has only one record. */
  subject: string;
  /** The records that were in force. The list is empty if there were none for this subject. */
  before: readonly HeaderRecord[];
  after: readonly HeaderRecord[];
}

/** The labels whose changes are written as header events. */
export const EVENT_LABELS = labelsWithRule("event", "warning");
/** The position in a header is often the receiver's own position fix, which varies by a few metres between files. */
const POSITION_TOLERANCE_METRES = 10;

/**
 * Returns the records for the output's header. These are the first part's records, plus the records of later parts
 * about signals, satellites and sensors that no earlier part had.
 */
export function mergePartHeaders([first, ...others]: readonly PartHeader[]): readonly HeaderRecord[] {
  const labels = EVENT_LABELS.filter((label) => LABELS[label].subjectFields || label.startsWith("GLONASS"));
  const earlier = new Set(first.signals);
  let { records } = first;
  for (const part of others) {
    for (const label of labels) {
      const known = groupBySubject(records, label);
      const added = [...groupBySubject(part.records, label)].filter(
        ([subject]) => !known.has(subject) && !earlier.has(signalOf(label, subject)),
      );
      records = applyChanges(
        records,
        added.flatMap(([, lines]) => lines),
      );
    }
    for (const signal of part.signals) earlier.add(signal);
  }
  return records;
}

/**
 * Finds the changes in one label between the header in force and a part's header. Values are compared, so a different
 * formatting is not a change. If the part has data for a signal but omits its record, the change sets the label's
 * default values explicitly (if it has any), to cancel the earlier record.
 */
export function findHeaderChanges(inForce: readonly HeaderRecord[], part: PartHeader, label: string): HeaderChange[] {
  if (textsOf(inForce, label).join() === textsOf(part.records, label).join()) return [];
  const old = groupBySubject(inForce, label);
  const current = groupBySubject(part.records, label);
  const { absent, subjectFields = [] } = LABELS[label];
  return [...new Set([...old.keys(), ...current.keys()])].flatMap((subject) => {
    if (areSameLines(old.get(subject), current.get(subject))) return [];
    const signal = signalOf(label, subject);
    const subjectValues = Object.fromEntries(
      subjectFields.map((name, index) => [name, subject.split(" ")[index] ?? ""]),
    );
    const defaultLines = absent && [composeRecord(label, { ...subjectValues, ...absent })];
    const before = old.get(subject) ?? [];
    const partLacksSignal = signal && !part.signals.has(signal);
    const after = current.get(subject) ?? (partLacksSignal ? undefined : defaultLines);
    if (!after) return [];
    const effectiveBefore = old.get(subject) ?? defaultLines ?? [composeRecord(label, subjectValues)];
    return normalizedValues(after) === normalizedValues(effectiveBefore) ? [] : [{ label, subject, before, after }];
  });
}

/**
 * Builds the records of a header event. All records of a changed label are included, even the unchanged ones, because
 * some readers replace all of the label's lines.
 */
export function buildEventRecords(inForce: readonly HeaderRecord[], changes: readonly HeaderChange[]): HeaderRecord[] {
  return [...new Set(changes.map(({ label }) => label))].flatMap((label) => {
    const bySubject: RecordsBySubject = groupBySubject(inForce, label);
    for (const change of changes) if (change.label === label) bySubject.set(change.subject, [...change.after]);
    return flattenSubjects(bySubject, label);
  });
}

/**
 * Checks whether a change is too small for an event. That is true for a new position that is unknown (all zeros) or
 * within the tolerance, and for a LEAP SECONDS record whose current count is unchanged.
 */
export function isInsignificant({ label, before, after }: HeaderChange): boolean {
  if (before.length === 0) return false;
  const oldFields = readFields(before[0]);
  const newFields = readFields(after[0]);
  if (label === "LEAP SECONDS") return Number(oldFields.current) === Number(newFields.current);
  if (label !== "APPROX POSITION XYZ") return false;
  const distance = (from: Record<string, string>): number =>
    Math.hypot(...[..."xyz"].map((axis) => Number(newFields[axis]) - Number(from[axis] ?? 0)));
  return distance({}) === 0 || distance(oldFields) <= POSITION_TOLERANCE_METRES;
}

/**
 * Checks whether a change alters the meaning of the values that follow it. For a phase shift only the number of cycles
 * counts, because writers list just the satellites that are in each file.
 */
export function needsWarning({ label, before, after }: HeaderChange): boolean {
  const cycles = (lines: readonly HeaderRecord[]): string =>
    [...new Set(lines.map((entry) => Number(readFields(entry).cycles)).filter(Boolean))].sort().join();
  if (label === "SYS / PHASE SHIFT") return cycles(before) !== cycles(after);
  return LABELS[label].spliceRule === "warning";
}

function areSameLines(some: readonly HeaderRecord[] = [], others: readonly HeaderRecord[] = []): boolean {
  const isSame = ({ text, exact }: HeaderRecord, at: number): boolean =>
    text === others[at].text && exact === others[at].exact;
  return some.length === others.length && some.every(isSame);
}

/** Returns the entry of `PartHeader.signals` that a record's subject belongs to. */
function signalOf(label: string, subject: string): string {
  return label === "GLONASS COD/PHS/BIS" ? "R" : subject;
}

/** Returns the values of records as one text that does not depend on how they were formatted. */
function normalizedValues(lines: readonly HeaderRecord[]): string {
  const values = lines.flatMap((entry) => {
    const fields = readFields(entry);
    return fieldsOf(entry.label).map((field) =>
      isNumeric(field) ? parseReal(fields[field.name]) || 0 : fields[field.name].replace(/ +/g, " "),
    );
  });
  return values.join("|");
}
