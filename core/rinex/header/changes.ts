// Compares headers, and applies the header records of an event to the current header.

import { pad } from "../time.ts";
import { glonassChannels } from "./facts.ts";
import { GLONASS_SLOTS_LABEL } from "./glonass-slots.ts";
import { type HeaderRecord, headerRecord, replaceLabel, textsOf, wrapRecord } from "./header.ts";
import { isLabel, readFields } from "./labels.ts";
import { LABELS } from "./table.ts";

/**
 * The records of one label, grouped by their subject, such as the signal `G L2L`. For a label that has no subjects, the
 * key is the empty text.
 */
export type RecordsBySubject = Map<string, HeaderRecord[]>;

const WAVELENGTH_FACTORS_LABEL = "WAVELENGTH FACT L1/2";

/** Groups the records of a label by subject. The GLONASS slot list is split into one record for each satellite. */
export function groupBySubject(records: readonly HeaderRecord[], label: string): RecordsBySubject {
  const bySubject: RecordsBySubject = new Map();
  if (label === GLONASS_SLOTS_LABEL) {
    for (const [number, channel] of glonassChannels([{ records }]))
      bySubject.set(`R${pad(number)}`, [headerRecord(label, `    R${pad(number)} ${pad(channel, 2, " ")}`)]);
    return bySubject;
  }
  let subject = "";
  for (const entry of records.filter((each) => each.label === label)) {
    const { subjectFields } = LABELS[label];
    if (subjectFields) {
      const fields = readFields(entry);
      const subjectValues = subjectFields.map((name) => fields[name]);
      // A line whose subject fields are blank continues the previous line.
      subject = subjectValues.join(" ").trim() || subject;
    }
    bySubject.set(subject, [...(bySubject.get(subject) ?? []), entry]);
  }
  return bySubject;
}

/** Turns grouped records back into header lines. This is the reverse of `groupBySubject`. */
export function flattenSubjects(bySubject: RecordsBySubject, label: string): HeaderRecord[] {
  const lines = [...bySubject.values()].flat();
  if (label !== GLONASS_SLOTS_LABEL) return lines;
  const cells = lines.map(({ text }) => text.slice(4, 11)).sort();
  return wrapRecord(label, `${pad(cells.length, 3, " ")} `, cells, 8);
}

/**
 * Applies changed records to a header. A record stays valid until a record with the same label and subject replaces it.
 * Comments and unknown labels are ignored. If nothing changes, `records` itself is returned.
 */
export function applyChanges(
  records: readonly HeaderRecord[],
  changes: readonly HeaderRecord[],
): readonly HeaderRecord[] {
  let result = records;
  for (const label of new Set(changes.map((entry) => entry.label))) {
    if (label === "COMMENT" || !isLabel(label)) continue;
    const old = groupBySubject(result, label);
    const incoming = groupBySubject(changes, label);
    const merged = flattenSubjects(new Map([...old, ...incoming]), label);
    // Wavelength factors for listed satellites are added to the earlier factors. A new default factor replaces them
    // all.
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

/** Finds the `labels` whose records differ between the two headers, and returns their records from `next`. */
export function changedRecords(
  previous: readonly HeaderRecord[],
  next: readonly HeaderRecord[],
  labels: readonly string[],
): HeaderRecord[] {
  const changed = labels.filter((label) => textsOf(previous, label).join() !== textsOf(next, label).join());
  return next.filter(({ label }) => changed.includes(label));
}
