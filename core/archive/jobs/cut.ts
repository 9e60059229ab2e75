// A cut is one observation file for exactly the requested time range, built from a station's archived files.
// cut-request.ts parses the request, cut-sources.ts chooses the files to read, cut-files.ts writes the output, and
// cut-bundle.ts adds the navigation data and the site log. cut-preview.ts describes a cut without making it.

import { BadDataError } from "../../rinex/errors.ts";
import { Findings } from "../../rinex/findings.ts";
import { commentRecord } from "../../rinex/header/header.ts";
import type { Scratch } from "../../rinex/input/scratch.ts";
import { NotFoundError } from "../bucket/errors.ts";
import { parseProductName } from "../bucket/names.ts";
import type { Store } from "../bucket/store.ts";
import { chooseInterval, findGaps, formatIsoSecond, toTimeSpan } from "../publish/describe.ts";
import { findEquipmentChanges } from "../publish/equipment.ts";
import { type BundleExtras, findBundleExtras, writeBundle } from "./cut-bundle.ts";
import { type Cut, draftCut, type Gap, warningsOf, writeCutFiles } from "./cut-files.ts";
import type { CutRequest } from "./cut-request.ts";
import { type CutSources, chooseSources } from "./cut-sources.ts";

const MAX_GAPS_IN_HEADER = 50;

/** Everything that determines the bytes of a cut. `companions` is present only for a bundle. */
export interface CutPlan extends CutSources {
  request: CutRequest;
  companions?: BundleExtras;
}

/** Chooses the files for a cut without reading their data. The request in the plan has the station's full name. */
export async function planCut(store: Store, request: CutRequest): Promise<CutPlan> {
  const { coverage: _coverage, ...sources } = await chooseSources(store, request);
  const { station } = sources.rows[0];
  const companions = request.bundle ? await findBundleExtras(store, { ...request, station }) : undefined;
  return { ...sources, request: { ...request, station }, companions };
}

/** Writes a cut or a bundle into the scratch folder. The file is deleted together with that folder. */
export async function writeCut(store: Store, plan: CutPlan, scratch: Scratch): Promise<Cut> {
  const { request, rows, sampling, otherRates, companions } = plan;
  const { station, from, to, options, compression } = request;
  const findings = new Findings();
  const drafted = await draftCut(
    store,
    request,
    rows,
    { site: station, ...options, sampling },
    { scratch, findings },
  ).catch((error) => {
    if (!(error instanceof BadDataError && error.code === "no-data")) throw error;
    throw new NotFoundError(
      `${station} has no such observations from ${formatIsoSecond(from)} to ${formatIsoSecond(to)}: ${error.message}`,
    );
  });
  const [{ header, summary, setups = [] }] = drafted.products;
  const interval = sampling ?? chooseInterval(rows[0].name, summary) ?? summary.interval;
  const gaps = (interval ? findGaps({ start: from, duration: to - from }, summary, interval) : []).map(
    (gap): Gap => ({ ...toTimeSpan(gap), epochs: gap.epochs }),
  );
  drafted.products[0].header = { ...header, records: [...header.records, ...gapComments(gaps).map(commentRecord)] };
  const { source } = parseProductName(rows[0].name);
  const [file] = await writeCutFiles(
    drafted,
    { station: options.site ?? station, source, from, to, interval },
    compression,
    scratch,
  );

  const missingSystems = [...(options.systems?.toUpperCase().replaceAll(",", "") ?? "")].filter(
    (system) => !summary.systems.includes(system),
  );
  const warnings = [
    ...(missingSystems.length > 0 ? [`there are no observations of ${missingSystems.join(", ")}`] : []),
    ...otherRates.map((rate) => `in the gaps the archive has files at ${rate}, which cannot be sampled to this rate`),
    ...warningsOf([...findEquipmentChanges(setups), ...findings.list]),
  ];
  const cut = { ...file, epochs: summary.epochs, gaps, warnings, sources: rows.map(({ name }) => name) };
  return companions ? writeBundle(store, request, cut, Math.floor(header.version), companions, scratch) : cut;
}

/**
 * Returns header comments that list the gaps. The file must show them itself, since it is passed on without the API
 * response.
 */
function gapComments(gaps: readonly Gap[]): string[] {
  const plain = (time: string): string => time.slice(0, 19).replace("T", " ");
  const more = gaps.length - MAX_GAPS_IN_HEADER;
  return [
    ...gaps
      .slice(0, MAX_GAPS_IN_HEADER)
      .map(({ since, until }) => `NO DATA FROM ${plain(since)} UNTIL ${plain(until)}`),
    ...(more > 0 ? [`AND ${more} MORE GAPS`] : []),
  ];
}
