// The pipeline turns inputs into output bytes. A RINEX header states facts about the data that follows it, so the
// pipeline makes two passes over the data:
//
// 1. input/ validates the options and reads the header of each input.
// 2. The first pass (scan/) reads all epochs and counts what each output will contain.
// 3. observations/ builds a `Plan` from the counts, with the complete header of each output. For navigation data,
//    navigation/ does steps 2 and 3 in memory.
// 4. The second pass replays the plan, and write/ or parquet/ writes the bytes.
//
// This file runs steps 2 and 3. draft.ts offers all steps to the archive, and orbits.ts uses them to compare
// observations with the orbits.

import { BadDataError } from "../../rinex/errors.ts";
import { hasFullYears, KIND_NAMES } from "../../rinex/kind.ts";
import { calendarOf, fullYear } from "../../rinex/time.ts";
import type { Plan, Product } from "../model/product.ts";
import { isSameStation } from "../model/station.ts";
import type { CompiledOptions } from "./input/compile.ts";
import type { Input } from "./input/input.ts";
import type { Workspace } from "./input/workspace.ts";
import { planNavigation } from "./navigation/plan.ts";
import { planEpochs } from "./observations/plan.ts";
import { checkSpliceable } from "./spliceable.ts";

/**
 * Scans the inputs, and decides the header and columns of each output. Several inputs are spliced. Throws a
 * `BadDataError` if nothing is left to write.
 */
export async function planProducts(inputs: readonly Input[], workspace: Workspace): Promise<Plan> {
  const { compiled, findings } = workspace;
  const [{ name, header }] = inputs;
  checkSpliceable(inputs, compiled.site);
  checkSiteLog(inputs[0], compiled);
  const result = await (header.kind === "nav" ? planNavigation(inputs, workspace) : planEpochs(inputs, workspace));
  for (const product of result.products) checkYears(product, name);
  if (result.products.length > 0) return result;

  const reason = findings.list.find(({ dropped }) => dropped > 0);
  const problem = result.read > 0 ? "no value is left to write" : `no ${KIND_NAMES[header.kind]} data could be read`;
  const place = reason?.file ? reason : { file: inputs.length === 1 ? name : undefined };
  throw new BadDataError("no-data", reason ? `${problem}: ${reason.message}` : problem, place);
}

/** Refuses a year outside 1980 to 2079 in a format with two-digit years. It would be read back in the wrong century. */
function checkYears({ header: { kind, version }, summary }: Product, file: string): void {
  if (hasFullYears(kind, version)) return;
  const year = [summary.first, summary.last]
    .map(({ seconds }) => calendarOf(seconds).year)
    .find((each) => fullYear(each % 100) !== each);
  if (year === undefined) return;
  const message = `version ${version.toFixed(2)} supports only the years 1980 to 2079, not ${year}`;
  throw new BadDataError("does-not-fit", message, { file });
}

/** Refuses an input whose station is not the site log's station. The suffix `00XXX` means unknown, and is ignored. */
export function checkSiteLog({ name, station }: Input, { siteLog }: Pick<CompiledOptions, "siteLog">): void {
  if (!siteLog || !station || isSameStation(station.replace(/00XXX$/, ""), siteLog.station)) return;
  throw new BadDataError("inputs-differ", `this is station ${station}, but the site log is for ${siteLog.station}`, {
    file: name,
  });
}
