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

/** Surveys the inputs and fixes each output's header and columns. Several inputs are spliced. */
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

/** Written with two digits, any other year would be read back in the wrong century. */
function checkYears({ header: { kind, version }, summary }: Product, file: string): void {
  if (hasFullYears(kind, version)) return;
  const year = [summary.first, summary.last]
    .map(({ seconds }) => calendarOf(seconds).year)
    .find((each) => fullYear(each % 100) !== each);
  if (year === undefined) return;
  throw new BadDataError("does-not-fit", `version ${version.toFixed(2)} holds the years 1980 to 2079, not ${year}`, {
    file,
  });
}

export function checkSiteLog({ name, station }: Input, { siteLog }: Pick<CompiledOptions, "siteLog">): void {
  if (!siteLog || !station || isSameStation(station.replace(/00XXX$/, ""), siteLog.station)) return;
  throw new BadDataError(
    "inputs-differ",
    `this is station ${station}, but the site log is that of ${siteLog.station}`,
    { file: name },
  );
}
