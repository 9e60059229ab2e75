// A bundle is a zip file with a cut (one station's observations for a requested span of time), and with what is needed
// to process the cut: the navigation data and the site log.

import { createWriteStream } from "node:fs";
import { pipeline } from "node:stream/promises";
import pMap from "p-map";
import yazl from "yazl";
import { BadDataError } from "../../rinex/errors.ts";
import { Findings } from "../../rinex/findings.ts";
import type { Scratch } from "../../rinex/input/scratch.ts";
import { DAY, HOUR } from "../../rinex/time.ts";
import { BROADCAST_PREFIX, stemOf } from "../bucket/names.ts";
import type { Store } from "../bucket/store.ts";
import { type Row, rowOf, withoutSplicedParts } from "../catalog/row.ts";
import { findAll } from "../catalog/search.ts";
import { readSettings } from "../documents/config.ts";
import { daysTouchedBy } from "../documents/manifest.ts";
import { readSiteLog } from "../documents/site-logs.ts";
import { type Credit, readCredits } from "../documents/station-settings.ts";
import { isMergedNavigation } from "../orbits/merge.ts";
import { formatIsoSecond } from "../publish/describe.ts";
import { readRecord } from "../publish/publish.ts";
import { type Cut, type CutFile, describeGap, draftCut, warningsOf, writeCutFiles } from "./cut-files.ts";
import type { CutRequest } from "./cut-request.ts";
import { groupRows } from "./divide.ts";

/** Navigation records are included up to this long before and after the cut. Records further away are not needed. */
const NAVIGATION_MARGIN_SECONDS = 4 * HOUR;
/** An ephemeris is usually valid for this long before and after its epoch. */
const EPHEMERIS_HALF_VALIDITY_SECONDS = 2 * HOUR;

/** What a bundle has in addition to the cut. `siteLog` is the text of the site log, if the archive has one. */
export interface BundleExtras extends Credit {
  navigation: Row[];
  siteLog?: string;
}

/**
 * Finds the navigation files and the site log for a bundle. For each day it takes:
 *
 * 1. the navigation file that the archive has merged;
 * 2. otherwise the station's own navigation files;
 * 3. otherwise merged navigation files that were uploaded.
 */
export async function findBundleExtras(store: Store, { station, from, to }: CutRequest): Promise<BundleExtras> {
  const rows = await findAll(store, {
    station: [BROADCAST_PREFIX, station],
    type: ["nav"],
    from: from - NAVIGATION_MARGIN_SECONDS,
    to: to + NAVIGATION_MARGIN_SECONDS,
  });
  const priorityOf = (row: Row): number => {
    if (row.station === station) return 1;
    return isMergedNavigation(row) ? 0 : 2;
  };
  const best = groupRows(rows, ({ start, end }) => daysTouchedBy({ start, duration: end - start })).flatMap(
    ([, dayRows]) => {
      const bestPriority = Math.min(...dayRows.map(priorityOf));
      return dayRows.filter((row) => priorityOf(row) === bestPriority);
    },
  );
  const needed = withoutSplicedParts([...new Set(best)]);
  const records = await pMap(needed, ({ name }) => readRecord({ store }, name), { concurrency: 16 });
  const log = await readSiteLog(store, (await readSettings(store)).files, station);
  return {
    navigation: records.flatMap((record) => (record ? rowOf(record) : [])),
    siteLog: log?.text,
    ...(await readCredits(store))(station),
  };
}

/**
 * Writes the zip file. `version` is the major RINEX version of the cut, and the navigation data is written in that
 * version too. If the archive has no navigation data or no site log, the bundle gets a warning instead.
 */
export async function writeBundle(
  store: Store,
  request: CutRequest,
  cut: Cut,
  version: number,
  { navigation, siteLog, licence, doi }: BundleExtras,
  scratch: Scratch,
): Promise<Cut> {
  const { station, from, to } = request;
  const orbits = await writeOrbits(store, request, navigation, version, scratch);
  const bundle = {
    ...cut,
    name: `${stemOf(cut.name)}.zip`,
    path: scratch.newPath(),
    warnings: [...cut.warnings, ...orbits.warnings, ...(siteLog ? [] : [`the archive has no site log of ${station}`])],
    sources: [...cut.sources, ...navigation.map(({ name }) => name)],
  };
  const gapCount = `${cut.gaps.length || "no"} ${cut.gaps.length === 1 ? "gap" : "gaps"}`;
  const notes = [
    `${station} from ${formatIsoSecond(from)} until ${formatIsoSecond(to)}: ${cut.epochs} epochs, ${gapCount}`,
    ...(licence ? [`licence: ${licence}`] : []),
    ...(doi ? [`cite as: https://doi.org/${doi}`] : []),
    ...cut.gaps.map(describeGap),
    ...bundle.warnings.map((warning) => `warning: ${warning}`),
    ...bundle.sources.map((name) => `made of ${name}`),
  ];

  const zip = new yazl.ZipFile();
  const entry = { mtime: new Date(to * 1000), mode: 0o100644 };
  for (const { name, path } of [cut, ...orbits.files])
    zip.addFile(path, name, { ...entry, compressionLevel: name.endsWith(".gz") ? 0 : 4 });
  if (siteLog) {
    const extension = /^\s*</.test(siteLog) ? "xml" : "log";
    zip.addBuffer(Buffer.from(siteLog), `${station}.${extension}`, entry);
  }
  zip.addBuffer(Buffer.from(`${notes.join("\n")}\n`), "README.txt", entry);
  zip.end();
  const file = createWriteStream(bundle.path);
  zip.on("error", (error) => file.destroy(error));
  await pipeline(zip.outputStream, file);
  return bundle;
}

/** Writes the navigation files of a bundle, and returns them with warnings about the time that they do not cover. */
async function writeOrbits(
  store: Store,
  request: CutRequest,
  rows: readonly Row[],
  version: number,
  scratch: Scratch,
): Promise<{ files: CutFile[]; warnings: string[] }> {
  const { from, to, options } = request;
  const warnings = daysTouchedBy({ start: from, duration: to - from })
    .filter((day) => !rows.some(({ start, end }) => start < day + DAY && end > day))
    .map((day) => `the archive has no navigation data for ${formatIsoSecond(day).slice(0, 10)}`);
  if (rows.length === 0) return { files: [], warnings };
  const findings = new Findings();
  const navigationOptions = {
    version,
    systems: options.systems,
    navigationMargin: NAVIGATION_MARGIN_SECONDS,
    navigationStatistics: false,
  };
  try {
    const drafted = await draftCut(store, request, rows, navigationOptions, { scratch, findings });
    const summaries = drafted.products.map(({ summary }) => summary);
    const first = Math.min(...summaries.map((summary) => summary.first.seconds));
    const last = Math.max(...summaries.map((summary) => summary.last.seconds));
    if (first - EPHEMERIS_HALF_VALIDITY_SECONDS > from || last + EPHEMERIS_HALF_VALIDITY_SECONDS < to)
      warnings.push(`the ephemerides run only from ${formatIsoSecond(first)} to ${formatIsoSecond(last)}`);
    const { station } = rows.find((row) => row.station.startsWith(BROADCAST_PREFIX)) ?? rows[0];
    const files = await writeCutFiles(drafted, { station, source: "R", from, to }, "none", scratch);
    return { files, warnings: [...warnings, ...warningsOf(findings.list).map((text) => `navigation data: ${text}`)] };
  } catch (error) {
    if (!(error instanceof BadDataError)) throw error;
    return { files: [], warnings: [...warnings, `there is no navigation data for that time: ${error.message}`] };
  }
}
