import { type FindingReporter, ignoreFindings } from "../../rinex/findings.ts";
import { type HeaderRecord, majorVersion, toLabelledComments } from "../../rinex/header/header.ts";
import { isDefinedInVersion } from "../../rinex/header/labels.ts";

/** These records only describe version 3 observation types, so they are dropped without leaving a comment. */
const TYPE_SPECIFIC_LABELS = /^(SYS \/ PHASE SHIFT|GLONASS )/;

/**
 * Converts header records to the major version of `to`. `from` lists the versions of the inputs. A record whose label
 * the output version does not define becomes a comment.
 */
export function convertHeaderRecords(
  records: readonly HeaderRecord[],
  from: readonly number[],
  to: number,
  report: FindingReporter = ignoreFindings,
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
    report("header-record-dropped", `version ${majorVersion(to)} has no ${[...droppedLabels].join(", ")}`);
  return converted;
}
