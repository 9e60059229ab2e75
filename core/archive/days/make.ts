import { Findings } from "../../rinex/findings.ts";
import type { Scratch } from "../../rinex/input/scratch.ts";
import type { Source } from "../../rinex/input/source.ts";
import type { Options } from "../../toolbox/model/options.ts";
import type { Product } from "../../toolbox/model/product.ts";
import { compile } from "../../toolbox/pipeline/input/compile.ts";
import type { Workspace } from "../../toolbox/pipeline/input/workspace.ts";
import { planSources } from "../../toolbox/pipeline/plan.ts";
import { describeProduct, type Provenance } from "../publish/describe.ts";
import { writeProductFiles } from "../publish/product-file.ts";
import { indexProduct, placeProduct } from "../publish/publish.ts";
import type { Archive } from "../runtime/archive.ts";

export interface Recipe {
  sources: readonly Source[];
  options: Options;
  quality: boolean;
  stemOf(product: Product): string;
  provenance: Omit<Provenance, "findings" | "convertedFrom" | "receipt" | "rules">;
}

/** Makes products from other products, and publishes them by rank like any other. */
export async function make(
  archive: Archive,
  { sources, options, quality, stemOf, provenance }: Recipe,
  scratch: Scratch,
): Promise<void> {
  const compiled = compile({ ...options, version: "keep", site: sources[0].name.slice(0, 9), stampTime: "last-epoch" });
  const workspace: Workspace = { compiled, scratch, findings: new Findings(), measures: { quality, timeline: true } };
  for (const file of await writeProductFiles(await planSources(sources, workspace), stemOf, workspace)) {
    // What the sources' names and markers say was reported when they came in.
    const findings = workspace.findings.list.filter(({ code }) => !code.startsWith("name-"));
    const record = describeProduct(file, { ...provenance, findings, convertedFrom: null, receipt: null, rules: null });
    const won = await indexProduct(archive, record, await placeProduct(archive, record, file.path));
    if (won) archive.observe({ what: "made", key: record.key });
  }
}
