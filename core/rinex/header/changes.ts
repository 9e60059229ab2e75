import { pad } from "../time.ts";
import { glonassChannels } from "./facts.ts";
import { GLONASS_SLOTS_LABEL } from "./glonass-slots.ts";
import { type HeaderRecord, headerRecord, replaceLabel, textsOf, wrapRecord } from "./header.ts";
import { isLabel, readFields } from "./labels.ts";
import { LABELS } from "./table.ts";

/** A label's lines by what they are about, as in `G L2L`. Where a header has one such record, that is "". */
export type RecordsBySubject = Map<string, HeaderRecord[]>;

const WAVELENGTH_FACTORS_LABEL = "WAVELENGTH FACT L1/2";

export function groupBySubject(records: readonly HeaderRecord[], label: string): RecordsBySubject {
  const bySubject: RecordsBySubject = new Map();
  if (label === GLONASS_SLOTS_LABEL) {
    for (const [number, channel] of glonassChannels([{ records }]))
      bySubject.set(`R${pad(number)}`, [headerRecord(label, `    R${pad(number)} ${pad(channel, 2, " ")}`)]);
    return bySubject;
  }
  let subject = "";
  for (const entry of records.filter((each) => each.label === label)) {
    const fields = LABELS[label].subjectFields ? readFields(entry) : {};
    // A line that names nothing continues the one before.
    subject =
      LABELS[label].subjectFields
        ?.map((name) => fields[name])
        .join(" ")
        .trim() || subject;
    bySubject.set(subject, [...(bySubject.get(subject) ?? []), entry]);
  }
  return bySubject;
}

export function flattenSubjects(bySubject: RecordsBySubject, label: string): HeaderRecord[] {
  const lines = [...bySubject.values()].flat();
  if (label !== GLONASS_SLOTS_LABEL) return lines;
  const cells = lines.map(({ text }) => text.slice(4, 11)).sort();
  return wrapRecord(label, `${pad(cells.length, 3, " ")} `, cells, 8);
}

/** A header value holds until it is replaced by one about the same thing. Comments are no values. */
export function applyChanges(
  records: readonly HeaderRecord[],
  changes: readonly HeaderRecord[],
): readonly HeaderRecord[] {
  let result = records;
  for (const label of new Set(changes.map((entry) => entry.label))) {
    if (label === "COMMENT" || !isLabel(label)) continue;
    const [old, incoming] = [groupBySubject(result, label), groupBySubject(changes, label)];
    const merged = flattenSubjects(new Map([...old, ...incoming]), label);
    const isSatelliteSpecific =
      label === WAVELENGTH_FACTORS_LABEL && merged.every((entry) => Number(readFields(entry).satellites) > 0);
    const kept = isSatelliteSpecific
      ? flattenSubjects(old, label).filter(({ text }) => !textsOf(merged, label).includes(text))
      : [];
    if (textsOf(result, label).join() !== textsOf([...kept, ...merged], label).join())
      result = replaceLabel(result, label, [...kept, ...merged]);
  }
  return result;
}

/** The records of `next`, among these labels, that read otherwise than in `previous`. */
export function changedRecords(
  previous: readonly HeaderRecord[],
  next: readonly HeaderRecord[],
  labels: readonly string[],
): HeaderRecord[] {
  const changed = labels.filter((label) => textsOf(previous, label).join() !== textsOf(next, label).join());
  return next.filter(({ label }) => changed.includes(label));
}
