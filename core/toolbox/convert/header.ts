import { type FindingReporter, ignoreFindings } from "../../rinex/findings.ts";
import { type HeaderRecord, majorVersion, toLabelledComments } from "../../rinex/header/header.ts";
import { isDefinedInVersion } from "../../rinex/header/labels.ts";

/** Of these, version 2 and 3 have no need to keep a trace: they only describe the type lists of the other. */
const TYPE_SPECIFIC_LABELS = /^(SYS \/ PHASE SHIFT|GLONASS )/;

/** Header records of inputs of these versions, for an output of another major one. What that has no label for becomes a comment. */
export function convertHeaderRecords(
  records: readonly HeaderRecord[],
  from: readonly number[],
  to: number,
  note: FindingReporter = ignoreFindings,
): HeaderRecord[] {
  if (from.every((version) => majorVersion(version) === majorVersion(to))) return [...records];
  const droppedLabels = new Set<string>();
  const converted = records.flatMap((entry) => {
    const { label, text } = entry;
    if (isDefinedInVersion(label, to)) return [entry];
    droppedLabels.add(label);
    const isEmptyOrDefault = !text.trim() || (label === "WAVELENGTH FACT L1/2" && /^ *1 +1( +0)? *$/.test(text));
    if (isEmptyOrDefault || TYPE_SPECIFIC_LABELS.test(label)) return [];
    return toLabelledComments(entry);
  });
  if (droppedLabels.size > 0)
    note("header-record-dropped", `version ${majorVersion(to)} has no ${[...droppedLabels].join(", ")}`);
  return converted;
}
