// The summary is one document with a few statistics for each station, so that an overview of the network costs one
// request. The statistics are computed from the site documents. The summary stores the revision of each site document,
// so a slow worker cannot replace newer statistics with older ones.

import pMap from "p-map";
import * as z from "zod";
import { DAY } from "../../rinex/time.ts";
import { CURRENT_FORMAT, catchLostDocument, readDocument, schemaVersion, updateOrReplace } from "../bucket/json.ts";
import { PREFIX } from "../bucket/keys.ts";
import { siteOf } from "../bucket/names.ts";
import type { ListedObject, Store } from "../bucket/store.ts";
import { chooseMainSeries, latencyOf, latencySchema } from "./arrivals.ts";
import { digestSchema, mergeByStation } from "./digest.ts";
import { findHoles, holeSchema } from "./holes.ts";
import { rowSchema } from "./row.ts";
import { STATIONS_KEY } from "./shards.ts";
import { type Site, siteSchema } from "./site.ts";

export const stationSchema = z.object({
  station: z.string(),
  /** The start of the station's first file and the end of its last file, in seconds. */
  first: z.int(),
  last: z.int(),
  latest: rowSchema.describe("the latest observation file, or the latest file of any type if there is none"),
});
export type Station = z.infer<typeof stationSchema>;

/** The monitoring statistics of a station. No field depends on the time at which it is computed. */
const monitoringSchema = digestSchema
  .pick({ extents: true, end: true, lastEpoch: true, since: true, lastArrival: true, sky: true, misfits: true })
  .extend({
    /** The period of the files in the station's main series; see `chooseMainSeries`. */
    periodSeconds: z.int(),
    latency: latencySchema.optional(),
    holes: z.array(holeSchema),
    /** Set only in a reader's view, in which an embargo hides the files that end after this time. */
    visibleUntil: z.number().optional(),
  });
export type Monitoring = z.infer<typeof monitoringSchema>;

const monitoredSchema = stationSchema.extend({ monitoring: monitoringSchema });
export type MonitoredStation = z.infer<typeof monitoredSchema>;

export const summarySchema = z.object({
  schemaVersion,
  stations: z.array(monitoredSchema),
  /** The revision of each site document, by site. A site keeps its entry after all its files are removed. */
  revisions: z.record(z.string(), z.int()),
});

export async function listMonitoredStations(store: Store): Promise<MonitoredStation[]> {
  return (await readDocument(store, STATIONS_KEY, summarySchema))?.stations ?? [];
}

export async function listStations(store: Store): Promise<Station[]> {
  return (await listMonitoredStations(store)).map(({ monitoring: _monitoring, ...station }) => station);
}

/** The part of the summary that is computed from one site document. */
export interface SiteStatistics extends Pick<Site, "site" | "revision"> {
  stations: MonitoredStation[];
}

export function statisticsOf(site: Site): SiteStatistics {
  return { site: site.site, revision: site.revision, stations: stationsOf(site) };
}

function stationsOf({ shards }: Site): MonitoredStation[] {
  return mergeByStation(Object.values(shards).flatMap(({ digests }) => digests)).flatMap((digest) => {
    const { station, first, last, detail, since } = digest;
    if (!detail) return [];
    const mainSeries = chooseMainSeries(detail.series);
    const monitoring = monitoringSchema.parse({
      ...digest,
      periodSeconds: mainSeries?.seconds ?? DAY,
      latency: mainSeries && since !== undefined ? latencyOf(mainSeries, since) : undefined,
      holes: mainSeries ? findHoles(mainSeries, detail.series) : [],
    });
    return [{ station, first, last, latest: detail.latest, monitoring }];
  });
}

/**
 * Updates the summary with the statistics of these sites. If the summary is missing or damaged, it is rebuilt from all
 * site documents.
 */
export async function updateSummary(store: Store, given: readonly SiteStatistics[]): Promise<void> {
  await updateOrReplace(store, STATIONS_KEY, summarySchema, async (current) => {
    const revisions = { ...current?.revisions };
    const changed = (current ? given : await readAllSites(store)).filter(
      ({ site, revision }) => revision > (revisions[site] ?? 0),
    );
    if (current && changed.length === 0) return undefined;
    for (const { site, revision } of changed) revisions[site] = revision;
    const sites = new Set(changed.map(({ site }) => site));
    const others = current?.stations.filter(({ station }) => !sites.has(siteOf(station))) ?? [];
    const stations = [...others, ...changed.flatMap((site) => site.stations)].sort((a, b) =>
      a.station < b.station ? -1 : 1,
    );
    return { schemaVersion: CURRENT_FORMAT, stations, revisions };
  });
}

async function readAllSites(store: Store): Promise<SiteStatistics[]> {
  const read = async ({ key }: ListedObject): Promise<SiteStatistics[]> => {
    const site = await catchLostDocument(readDocument(store, key, siteSchema), undefined);
    return site ? [statisticsOf(site)] : [];
  };
  return (await pMap(store.list(PREFIX.watch), read, { concurrency: 16 })).flat();
}
