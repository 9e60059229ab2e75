import { BadDataError } from "../../rinex/errors.ts";
import { markerStation, timeSystem } from "../../rinex/header/facts.ts";
import { hasFullYears, KIND_NAMES } from "../../rinex/kind.ts";
import { calendar, fullYear } from "../../rinex/time.ts";
import type { Plan, Product } from "../model/product.ts";
import { sameStation } from "../model/station.ts";
import type { Compiled } from "./input/compile.ts";
import type { Input } from "./input/input.ts";
import type { Workspace } from "./input/workspace.ts";
import { planNavigation } from "./navigation/plan.ts";
import { planEpochs } from "./observations/plan.ts";

/** Surveys the inputs and fixes each output's header and columns. Several inputs are spliced. */
export async function plan(inputs: readonly Input[], workspace: Workspace): Promise<Plan> {
  const { compiled, findings } = workspace;
  const [{ name, header }] = inputs;
  checkAlike(inputs, compiled);
  checkSiteLog(inputs[0], compiled);
  const result = await (header.kind === "nav"
    ? planNavigation(inputs, compiled, findings.note)
    : planEpochs(inputs, workspace));
  for (const product of result.products) checkYears(product, name);
  if (result.products.length > 0) return result;

  const reason = findings.list.find(({ dropped }) => dropped > 0);
  const what = result.read > 0 ? "no value is left to write" : `no ${KIND_NAMES[header.kind]} data could be read`;
  const place = reason?.file ? reason : { file: inputs.length === 1 ? name : undefined };
  throw new BadDataError("no-data", reason ? `${what}: ${reason.message}` : what, place);
}

/** Written with two digits, any other year would be read back in the wrong century. */
function checkYears({ header: { kind, version }, summary }: Product, file: string): void {
  if (hasFullYears(kind, version)) return;
  const year = [summary.first, summary.last]
    .map(({ seconds }) => calendar(seconds).year)
    .find((each) => fullYear(each % 100) !== each);
  if (year === undefined) return;
  throw new BadDataError("does-not-fit", `version ${version.toFixed(2)} holds the years 1980 to 2079, not ${year}`, {
    file,
  });
}

export function checkSiteLog({ name, station }: Input, { siteLog }: Pick<Compiled, "siteLog">): void {
  if (!siteLog || !station || sameStation(station.replace(/00XXX$/, ""), siteLog.station)) return;
  throw new BadDataError(
    "inputs-differ",
    `this is station ${station}, but the site log is that of ${siteLog.station}`,
    { file: name },
  );
}

function checkAlike([first, ...others]: readonly Input[], { site }: Pick<Compiled, "site">): void {
  const { kind } = first.header;
  // Galileo, QZSS and NavIC time run with GPS time.
  const scale = ({ header }: Input): string => timeSystem(header).replace(/GAL|QZS|IRN/, "GPS");
  for (const other of others) {
    const differ = (cause: string): BadDataError =>
      new BadDataError("inputs-differ", `cannot be spliced with ${first.name}: ${cause}`, { file: other.name });
    if (other.header.kind !== kind)
      throw differ(`this is ${KIND_NAMES[other.header.kind]} data, that is ${KIND_NAMES[kind]} data`);
    if (kind === "nav") continue;
    if (scale(other) !== scale(first)) throw differ(`this is in ${scale(other)} time, that is in ${scale(first)} time`);
    const [own, wanted] = [other, first].map((input) =>
      [input.station, markerStation(input.header)].filter((name) => name !== undefined),
    );
    const related = own.some((name) => wanted.some((known) => sameStation(name.slice(0, 4), known)));
    if (!site && own.length > 0 && wanted.length > 0 && !related) {
      throw differ(`this is station ${own[0]}, that is ${wanted[0]}; name the site to splice them all the same`);
    }
  }
}
