import { formatIso } from "../../../rinex/time.ts";
import type { Product } from "../../model/product.ts";
import { formatTeqc } from "./teqc.ts";
import { formatText } from "./text.ts";

export const QUALITY_FORMATS = ["txt", "json", "teqc", "html"] as const;
export type QualityFormat = (typeof QUALITY_FORMATS)[number];

/** The product's quality must have been measured. */
export async function formatQuality(product: Product, site: string, format: QualityFormat): Promise<string> {
  const { summary, qualityDetails: assessment } = product;
  const { first, last, epochs, quality } = summary;
  if (!quality || !assessment) throw new Error("the quality of this product was not measured");
  if (format === "txt") return formatText(site, summary, quality, assessment.sky);
  if (format === "teqc") return formatTeqc(site, product, assessment);
  if (format === "html") return (await import("./page.ts")).formatPage(site, product, quality);
  const span = { station: site, firstEpoch: formatIso(first), lastEpoch: formatIso(last), epochs };
  return `${JSON.stringify({ ...span, ...quality, sky: assessment.sky })}\n`;
}
