// This folder produces the reports that `rnx` prints in place of a RINEX file. `formatReport` dispatches to one module
// for each: `statistics.ts` (-stk_obs), `timeplot.ts` (-stk_epo), `meta-report.ts` (-meta), `table.ts` (-tab),
// `difference.ts` (-fdiff) and `quality/` (-qc). Users' scripts parse these reports, so their text and layout must stay
// stable.

import { UsageError } from "../../rinex/errors.ts";
import { HISTORICAL_ANTENNAS } from "../edit/antenna-names.ts";
import { showCrux } from "../edit/crux/show.ts";
import { siteLogToRules } from "../edit/site-log/compare.ts";
import type { Plan } from "../model/product.ts";
import { chooseStation } from "../model/station.ts";
import type { CompiledOptions } from "../pipeline/input/compile.ts";
import type { Input } from "../pipeline/input/input.ts";
import type { Workspace } from "../pipeline/input/workspace.ts";
import { requireObservations } from "../pipeline/orbits.ts";
import { planProducts } from "../pipeline/plan.ts";
import { checkComparable, formatDifference } from "./difference.ts";
import { formatMeta } from "./meta-format.ts";
import { describeInputs } from "./meta-report.ts";
import type { Report, ReportOptions } from "./options.ts";
import { formatQuality } from "./quality/report.ts";
import { formatStatistics } from "./statistics.ts";
import { formatTable } from "./table.ts";
import { formatTimeplot } from "./timeplot.ts";

/** The reports that print only the options, and so need no input file. */
export const REPORTS_WITHOUT_DATA: Partial<Record<Report, (compiled: CompiledOptions) => string>> = {
  crux: ({ crux, siteLog }) =>
    showCrux({ ...crux, updates: [...crux.updates, ...(siteLog ? siteLogToRules(siteLog) : [])] }),
  "observation-map": ({ observationMap }) => String(observationMap),
  "antenna-names": ({ antennaNames }) => `${JSON.stringify(antennaNames ?? HISTORICAL_ANTENNAS, null, 2)}\n`,
};

export function needsData(report: Report): boolean {
  return !(report in REPORTS_WITHOUT_DATA);
}

/** The reports that need only the summary from the scan, and do not read the data a second time. */
export const SUMMARY_REPORTS: readonly Report[] = ["statistics", "quality", "meta"];

/** Yields the text of one report. `getPlan` scans the inputs, so it is called only for the reports that need that. */
export async function* formatReport(
  report: Report,
  inputs: readonly Input[],
  getPlan: () => Promise<Plan>,
  workspace: Workspace,
  options: ReportOptions,
): AsyncIterable<string | Uint8Array> {
  const site = chooseStation(inputs[0], workspace.compiled.site)?.slice(0, 4) ?? "XXXX";
  if (report === "statistics") {
    yield (await getPlan()).products.map(({ summary }) => formatStatistics(summary, site)).join("\n");
  } else if (report === "quality") {
    requireObservations(inputs[0]);
    for (const product of (await getPlan()).products)
      yield await formatQuality(product, site, options.qualityFormat ?? "txt");
  } else if (report === "timeplot") {
    const { timeplotSeconds: seconds = 1800, timeplotRows: rows = ["prn"] } = options;
    yield await formatTimeplot(await getPlan(), site, {
      seconds,
      satellites: rows.includes("prn"),
      types: rows.includes("otp"),
    });
  } else if (report === "table") {
    const { tableDate: date = "yyyy-mm-dd", tableTime: time = "hh:mm:ss", tableSeparator: separator = " " } = options;
    yield* formatTable(await getPlan(), { date, time, separator });
  } else if (report === "meta") {
    yield await formatMeta(
      await describeInputs(inputs, options.metaLevel ?? "basic", workspace),
      options.metaFormat ?? "txt",
    );
  } else if (report === "difference") {
    if (inputs.length !== 2)
      throw new UsageError(`a comparison takes two inputs, not ${inputs.length}`, { option: "input" });
    checkComparable(inputs);
    const unsplit = {
      ...workspace,
      compiled: { ...workspace.compiled, split: undefined, version: inputs[0].header.version < 4 ? 3 : 4 },
    };
    yield* formatDifference([await planProducts([inputs[0]], unsplit), await planProducts([inputs[1]], unsplit)]);
  } else {
    yield REPORTS_WITHOUT_DATA[report]?.(workspace.compiled) ?? "";
  }
}
