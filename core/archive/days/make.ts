import { Findings } from "../../rinex/findings.ts";
import type { Scratch } from "../../rinex/input/scratch.ts";
import type { Source } from "../../rinex/input/source.ts";
import type { Options, Product } from "../../toolbox/index.ts";
import { draft } from "../../toolbox/index.ts";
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
  const noted = new Findings();
  const drafted = await draft(
    sources,
    { ...options, version: "keep", site: sources[0].name.slice(0, 9), stampTime: "last-epoch" },
    { scratch, findings: noted, measures: { quality, timeline: true } },
  );
  for (const file of await writeProductFiles(drafted, stemOf, scratch, noted.note)) {
    // What the sources' names and markers say was reported when they came in.
    const findings = noted.list.filter(({ code }) => !code.startsWith("name-"));
    const record = describeProduct(file, { ...provenance, findings, convertedFrom: null, receipt: null, rules: null });
    const won = await indexProduct(archive, record, await placeProduct(archive, record, file.path));
    if (won) archive.observe({ what: "made", key: record.key });
  }
}
