import { type HeaderRecord, replaceLabel, textsOf } from "./header.ts";
import { isLabel } from "./labels.ts";

/** What says which equipment took the data. A change of these within a file needs a header event. */
export const EQUIPMENT_LABELS = ["REC # / TYPE / VERS", "ANT # / TYPE", "ANTENNA: DELTA H/E/N", "ANTENNA: DELTA X/Y/Z"];

/** A header value holds until it is replaced. Comments are no values. */
export function applyChanges(
  records: readonly HeaderRecord[],
  changes: readonly HeaderRecord[],
): readonly HeaderRecord[] {
  let result = records;
  for (const label of new Set(changes.map((entry) => entry.label))) {
    if (label === "COMMENT" || !isLabel(label)) continue;
    const fresh = changes.filter((entry) => entry.label === label);
    const amends = label === "WAVELENGTH FACT L1/2" && fresh.every(({ text }) => Number(text.slice(12, 18)) > 0);
    const old = result.filter((entry) => entry.label === label);
    const kept = amends ? old.filter(({ text }) => !fresh.some((entry) => entry.text === text)) : [];
    if (textsOf(old, label).join() !== textsOf([...kept, ...fresh], label).join()) {
      result = replaceLabel(result, label, [...kept, ...fresh]);
    }
  }
  return result;
}

/** The records of `next`, among these labels, that say something else than `previous`. */
export function changedRecords(
  previous: readonly HeaderRecord[],
  next: readonly HeaderRecord[],
  labels: readonly string[],
): HeaderRecord[] {
  const changed = labels.filter((label) => textsOf(previous, label).join() !== textsOf(next, label).join());
  return next.filter(({ label }) => changed.includes(label));
}
