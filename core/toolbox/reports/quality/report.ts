// This folder formats the quality report (`-qc`), whose metrics are computed in `core/gnss/` and defined in
// docs/quality.md. This file writes the JSON format, `text.ts` the plain text, `teqc.ts` the layout of the program
// teqc, and `page.ts` an HTML page with the plots of `sky-plot.ts` and `day-plots.ts`.

import { formatIso } from "../../../rinex/time.ts";
import type { Product } from "../../model/product.ts";
import { formatTeqc } from "./teqc.ts";
import { formatText } from "./text.ts";

export const QUALITY_FORMATS = ["txt", "json", "teqc", "html"] as const;
export type QualityFormat = (typeof QUALITY_FORMATS)[number];

/** Formats the quality report for one product. Throws if the product was planned without measuring its quality. */
export async function formatQuality(product: Product, site: string, format: QualityFormat): Promise<string> {
  const { summary, qualityDetails } = product;
  const { first, last, epochs, quality } = summary;
  if (!quality || !qualityDetails) throw new Error("the quality of this product was not measured");
  if (format === "txt") return formatText(site, summary, quality, qualityDetails.sky);
  if (format === "teqc") return formatTeqc(site, product, qualityDetails);
  if (format === "html") return (await import("./page.ts")).formatPage(site, product, quality);
  const span = { station: site, firstEpoch: formatIso(first), lastEpoch: formatIso(last), epochs };
  return `${JSON.stringify({ ...span, ...quality, sky: qualityDetails.sky })}\n`;
}
