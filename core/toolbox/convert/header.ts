import { ignore, type Note } from "../../rinex/findings.ts";
import { type HeaderRecord, labelledComment, major } from "../../rinex/header/header.ts";
import { definedIn } from "../../rinex/header/labels.ts";

/** Of these, version 2 and 3 have no need to keep a trace: they only describe the type lists of the other. */
const TYPE_SPECIFIC_LABELS = /^(SYS \/ PHASE SHIFT|GLONASS )/;

/** Header records of inputs of these versions, for an output of another major one. What that has no label for becomes a comment. */
export function convertHeaderRecords(
  records: readonly HeaderRecord[],
  from: readonly number[],
  to: number,
  note: Note = ignore,
): HeaderRecord[] {
  if (from.every((version) => major(version) === major(to))) return [...records];
  const droppedLabels = new Set<string>();
  const converted = records.flatMap((entry) => {
    const { label, text } = entry;
    if (definedIn(label, to)) return [entry];
    droppedLabels.add(label);
    const isEmptyOrDefault = !text.trim() || (label === "WAVELENGTH FACT L1/2" && /^ *1 +1( +0)? *$/.test(text));
    if (isEmptyOrDefault || TYPE_SPECIFIC_LABELS.test(label)) return [];
    return labelledComment(entry);
  });
  if (droppedLabels.size > 0)
    note("header-record-dropped", `version ${major(to)} has no ${[...droppedLabels].join(", ")}`);
  return converted;
}
