// Describes stations from all that the archive has about them: files, settings and site logs. One of these is enough.

import pMap from "p-map";
import * as z from "zod";
import { toGeodetic } from "../../gnss/geodesy.ts";
import { parseSiteLog, type SiteLog } from "../../toolbox/index.ts";
import { NotFoundError } from "../bucket/errors.ts";
import { PREFIX, stemOfKey } from "../bucket/keys.ts";
import { BROADCAST_PREFIX } from "../bucket/names.ts";
import type { Store } from "../bucket/store.ts";
import { isAlias } from "../documents/aliases.ts";
import { readSettings, type Settings } from "../documents/config.ts";
import { recordSchema } from "../documents/index-record.ts";
import { readLogOwner, readSiteLog } from "../documents/site-logs.ts";
import {
  listConfiguredStations,
  readStationSettings,
  type SettingsByStation,
  settingsOfStation,
  stationSettingsSchema,
} from "../documents/station-settings.ts";
import { formatIsoSecond } from "../publish/describe.ts";
import { readRecord } from "../publish/publish.ts";
import { findInstallationsInHeaders, installationsOfLog, installationsSchema } from "./installations.ts";
import { listStations, type Station } from "./stations.ts";

export const stationOverviewSchema = z.object({
  station: z.string().describe("nine characters, or four if only a site log with four characters is stored"),
  domes: z.string().nullable().describe("the DOMES number in the site log, or else in the latest header"),
  position: recordSchema.shape.position.describe("the position in the site log, or else in the latest header"),
  ...stationSettingsSchema.shape,
  data: z.object({ from: z.string(), until: z.string() }).nullable().describe("the span of the station's files"),
  hasSiteLog: z.boolean(),
});
export type StationOverview = z.infer<typeof stationOverviewSchema>;

export const stationHistorySchema = stationOverviewSchema.extend({
  equipmentSource: z.enum(["site-log", "headers"]),
  ...installationsSchema.shape,
});
export type StationHistory = z.infer<typeof stationHistorySchema>;

const DOMES_NUMBER = /^\d{5}[MS]\d{3}$/;

/** The documents that cover all stations, which are read once for a request. */
export interface StationDirectory {
  store: Store;
  /** The IDs of all stations, sorted. */
  ids: string[];
  settings: Settings;
  stationSettings: SettingsByStation;
  withFiles: Map<string, Station>;
}

export async function readStationDirectory(store: Store): Promise<StationDirectory> {
  const [settings, stations] = await Promise.all([readSettings(store), listStations(store)]);
  const stationSettings = await readStationSettings(store, settings.files);
  const logKeys = Object.keys(settings.files).filter((key) => key.startsWith(PREFIX.siteLogs) && key.endsWith(".log"));
  const owners = await pMap(logKeys, (key) => readLogOwner(store, settings.files, stemOfKey(key)), { concurrency: 16 });
  const all = [
    ...new Set([...[...stations, ...owners].map(({ station }) => station), ...listConfiguredStations(stationSettings)]),
  ]
    .filter((id) => !isAlias(stationSettings, id) || stations.some(({ station }) => station === id))
    .sort();
  // A log with four characters is no station of its own if it applies to one that has nine. Neither is the
  // pseudo station of the merged navigation files.
  const ids = all.filter((id, index) => !all[index + 1]?.startsWith(id) && !id.startsWith(BROADCAST_PREFIX));
  return { store, ids, settings, stationSettings, withFiles: new Map(stations.map((each) => [each.station, each])) };
}

/** Returns the stations that these IDs of four or nine characters mean. It throws for an ID that means none. */
export function selectStations({ ids }: StationDirectory, wanted: readonly string[] | undefined): string[] {
  const unknown = wanted?.find((prefix) => !ids.some((id) => id.startsWith(prefix)));
  if (unknown) throw new NotFoundError(`there is no station ${unknown}`);
  return wanted ? ids.filter((id) => wanted.some((prefix) => id.startsWith(prefix))) : ids;
}

async function readLog({ store, settings }: StationDirectory, station: string): Promise<SiteLog | undefined> {
  const file = await readSiteLog(store, settings.files, station);
  return file && parseSiteLog(file);
}

function positionOfLog(log: SiteLog | undefined): StationOverview["position"] {
  if (!log?.position) return null;
  const [x, y, z] = log.position;
  const place = toGeodetic(x, y, z);
  return place ? { x, y, z, ...place } : null;
}

async function buildOverview(
  directory: StationDirectory,
  station: string,
  log: SiteLog | undefined,
): Promise<StationOverview> {
  const files = directory.withFiles.get(station);
  const needsHeader = files && !(log?.position && log.domes);
  const record = needsHeader ? await readRecord(directory, files.latest.name) : undefined;
  const markerNumber = z.object({ number: z.string().regex(DOMES_NUMBER) }).safeParse(record?.meta.site).data?.number;
  return {
    station,
    domes: log?.domes || (markerNumber ?? null),
    position: positionOfLog(log) ?? record?.position ?? null,
    ...settingsOfStation(directory.stationSettings, station),
    data: files ? { from: formatIsoSecond(files.first), until: formatIsoSecond(files.last) } : null,
    hasSiteLog: log !== undefined,
  };
}

export async function readStationOverview(directory: StationDirectory, station: string): Promise<StationOverview> {
  return buildOverview(directory, station, await readLog(directory, station));
}

/** The equipment comes from the site log in force if that has a receiver and an antenna, and otherwise from headers. */
export async function readStationHistory(directory: StationDirectory, station: string): Promise<StationHistory> {
  const log = await readLog(directory, station);
  const overview = await buildOverview(directory, station, log);
  if (log && log.receivers.length > 0 && log.antennas.length > 0)
    return { ...overview, equipmentSource: "site-log", ...installationsOfLog(log) };
  const files = directory.withFiles.get(station);
  const installations =
    files?.latest.type === "obs"
      ? await findInstallationsInHeaders(directory.store, files)
      : { receivers: [], antennas: [] };
  return { ...overview, equipmentSource: "headers", ...installations };
}
