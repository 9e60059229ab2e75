import { UsageError } from "../../rinex/errors.ts";
import type { Findings } from "../../rinex/findings.ts";
import { extractMembers } from "../../rinex/input/members.ts";
import type { Scratch } from "../../rinex/input/scratch.ts";
import type { Source } from "../../rinex/input/source.ts";
import type { CompiledOptions } from "../pipeline/input/compile.ts";
import type { MeasureOptions } from "../pipeline/input/workspace.ts";
import { orbitComparisonOptions, readOrbits } from "../pipeline/orbits.ts";
import { expandWildcards, toSource } from "./inputs.ts";
import type { RunOptions } from "./options.ts";

/**
 * Returns the measurements that the quality report needs, or undefined if the run has no such report. The navigation
 * data is read here, once for all inputs.
 */
export async function prepareMeasureOptions(
  options: RunOptions,
  compiled: CompiledOptions,
  scratch: Scratch,
  findings: Findings,
): Promise<MeasureOptions | undefined> {
  const { report = [], navigation, qualityFormat, qualityMask, split } = options;
  const hasQualityReport = [report].flat().includes("quality");
  const chart = qualityFormat === "html";
  if (navigation && !hasQualityReport)
    throw new UsageError("only a report of quality (-qc) uses it", { option: "navigation" });
  if (qualityMask !== undefined && !navigation)
    throw new UsageError("there are no elevations without navigation data (-nav)", { option: "qualityMask" });
  if (!hasQualityReport) return undefined;
  if (chart && split) throw new UsageError("an HTML page shows one period of data, not several", { option: "split" });
  if (!navigation) return { quality: true, timeline: chart };

  const sources: Source[] = [];
  for (const file of await expandWildcards([navigation].flat(), findings.report))
    sources.push(...(await extractMembers(await toSource(file, scratch, "navigation"), scratch)));
  const sky = { ...orbitComparisonOptions(await readOrbits(sources, findings), compiled, qualityMask), chart };
  return { quality: true, timeline: chart, sky };
}
