// What the header of a later part says that is not yet in force. The table of labels says what follows from it.
import { applyChanges, flattenSubjects, groupBySubject, type RecordsBySubject } from "../../rinex/header/changes.ts";
import { type HeaderRecord, textsOf } from "../../rinex/header/header.ts";
import { composeRecord, fieldsOf, isNumeric, labelsWithRule, readFields } from "../../rinex/header/labels.ts";
import { LABELS } from "../../rinex/header/table.ts";
import { parseReal } from "../../rinex/number.ts";

/** A part's header, with signals named as in the output. */
export interface PartHeader {
  records: readonly HeaderRecord[];
  /** The systems and signals of its data, as in `G` and `G L2L`. */
  signals: ReadonlySet<string>;
}

export interface HeaderChange {
  label: string;
  /** As in `G L2L`; empty where the label has one record. */
  subject: string;
  /** Empty where nothing was stated. */
  before: readonly HeaderRecord[];
  after: readonly HeaderRecord[];
}

export const EVENT_LABELS = labelsWithRule("event", "warning");
/** A header's position is often the receiver's own fix, which differs by a few metres from file to file. */
const POSITION_TOLERANCE_METRES = 10;

/** The first part's records, with what later parts say of signals, satellites and sensors that none before them had. */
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

/** In meaning, not in spelling. What was said of the part's signals and is no longer is taken back in so many words. */
export function findHeaderChanges(inForce: readonly HeaderRecord[], part: PartHeader, label: string): HeaderChange[] {
  if (textsOf(inForce, label).join() === textsOf(part.records, label).join()) return [];
  const [old, current] = [groupBySubject(inForce, label), groupBySubject(part.records, label)];
  const { absent, subjectFields: per = [] } = LABELS[label];
  return [...new Set([...old.keys(), ...current.keys()])].flatMap((subject) => {
    if (areSameLines(old.get(subject), current.get(subject))) return [];
    const signal = signalOf(label, subject);
    const subjectFields = Object.fromEntries(per.map((name, index) => [name, subject.split(" ")[index] ?? ""]));
    const absentLines = absent && [composeRecord(label, { ...subjectFields, ...absent })];
    const before = old.get(subject) ?? [];
    const after = current.get(subject) ?? (signal && !part.signals.has(signal) ? undefined : absentLines);
    const same =
      !after ||
      normalizedValues(after) ===
        normalizedValues(old.get(subject) ?? absentLines ?? [composeRecord(label, subjectFields)]);
    return same ? [] : [{ label, subject, before, after }];
  });
}

/** Each label that changes is given whole, for readers that replace all its lines. */
export function buildEventRecords(inForce: readonly HeaderRecord[], changes: readonly HeaderChange[]): HeaderRecord[] {
  return [...new Set(changes.map(({ label }) => label))].flatMap((label) => {
    const statements: RecordsBySubject = groupBySubject(inForce, label);
    for (const change of changes) if (change.label === label) statements.set(change.subject, [...change.after]);
    return flattenSubjects(statements, label);
  });
}

/** A position that is unknown or but another fix, or news of a leap second to come. */
export function isInsignificant({ label, before, after }: HeaderChange): boolean {
  if (before.length === 0) return false;
  const [old, current] = [readFields(before[0]), readFields(after[0])];
  if (label === "LEAP SECONDS") return Number(old.current) === Number(current.current);
  if (label !== "APPROX POSITION XYZ") return false;
  const distance = (from: Record<string, string>): number =>
    Math.hypot(...[..."xyz"].map((axis) => Number(current[axis]) - Number(from[axis] ?? 0)));
  return distance({}) === 0 || distance(old) <= POSITION_TOLERANCE_METRES;
}

/** Whether values mean something else after it. Writers list with a phase shift only the satellites of the hour. */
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

function signalOf(label: string, subject: string): string {
  return label === "GLONASS COD/PHS/BIS" ? "R" : subject;
}

function normalizedValues(lines: readonly HeaderRecord[]): string {
  const values = lines.flatMap((entry) => {
    const fields = readFields(entry);
    return fieldsOf(entry.label).map((field) =>
      isNumeric(field) ? parseReal(fields[field.name]) || 0 : fields[field.name].replace(/ +/g, " "),
    );
  });
  return values.join("|");
}
