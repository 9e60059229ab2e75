// Describes a cut before it is made. A preview reads only the catalog and the index records, so it is cheap enough to
// ask for after each change of a form.

import * as z from "zod";
import { DAY } from "../../rinex/time.ts";
import type { Store } from "../bucket/store.ts";
import { daysTouchedBy } from "../documents/manifest.ts";
import { formatIsoSecond } from "../publish/describe.ts";
import { findBundleExtras } from "./cut-bundle.ts";
import type { CutRequest } from "./cut-request.ts";
import { type CutCoverage, chooseSources } from "./cut-sources.ts";

export const cutPreviewSchema = z.object({
  station: z.string(),
  from: z.string(),
  to: z.string(),
  intervalSeconds: z.number(),
  systems: z.string().describe("the letters of the requested systems that the files have"),
  sources: z.array(z.string()).describe("the names of the files that the cut would read"),
  gaps: z
    .array(z.object({ since: z.string(), until: z.string() }))
    .describe("the spans without data, according to the index; the cut itself has the exact list"),
  hasUnlistedGaps: z.boolean().describe("true if a file has more gaps than its index record lists"),
  otherRates: z.array(z.string()).describe("the rates of files in the gaps that cannot be sampled to this interval"),
  navigation: z
    .array(z.object({ day: z.string(), files: z.array(z.string()), systems: z.string() }))
    .describe("for each day, the navigation files that a bundle would use, and their systems"),
  hasSiteLog: z.boolean(),
});
export type CutPreview = z.infer<typeof cutPreviewSchema>;

/** Returns what a cut would contain. It throws the same errors about the request and its size as the cut would. */
export async function previewCut(store: Store, request: CutRequest): Promise<CutPreview> {
  const { from, to, options } = request;
  const { rows, sampling, otherRates, coverage } = await chooseSources(store, request);
  const { station } = rows[0];
  const { navigation, siteLog } = await findBundleExtras(store, { ...request, station });
  const systemsOf = (files: ReadonlyArray<{ systems: string }>): string =>
    [...new Set(files.flatMap(({ systems }) => [...systems]))]
      .filter((system) => options.systems?.toUpperCase().includes(system) ?? true)
      .sort()
      .join("");
  return {
    station,
    from: formatIsoSecond(from),
    to: formatIsoSecond(to),
    intervalSeconds: coverage.interval,
    systems: systemsOf(rows),
    sources: rows.map(({ name }) => name),
    gaps: listGaps(coverage, sampling !== undefined, to),
    hasUnlistedGaps: coverage.hasUnlistedGaps,
    otherRates,
    navigation: daysTouchedBy({ start: from, duration: to - from }).map((day) => {
      const files = navigation.filter(({ start, end }) => start < day + DAY && end > day);
      return {
        day: formatIsoSecond(day).slice(0, 10),
        files: files.map(({ name }) => name),
        systems: systemsOf(files),
      };
    }),
    hasSiteLog: siteLog !== undefined,
  };
}

/** Returns the gaps in which an epoch of the cut is due. After sampling, a gap starts and ends at such epochs. */
function listGaps({ gaps, interval }: CutCoverage, isSampled: boolean, to: number): CutPreview["gaps"] {
  // The tolerance absorbs the rounding error of an interval such as 0.1 s.
  const nextEpoch = (second: number): number => Math.min(to, Math.ceil(second / interval - 1e-4) * interval);
  return gaps
    .filter(([since, until]) => nextEpoch(since) < nextEpoch(until))
    .map((gap) => (isSampled ? gap.map(nextEpoch) : gap))
    .map(([since, until]) => ({ since: formatIsoSecond(since), until: formatIsoSecond(until) }));
}
