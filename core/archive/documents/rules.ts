// The rules are the part of the configuration that determines which products an upload gives. Each upload record keeps
// a copy of its rules, so that the same products can be generated again later. config.ts explains the fields.

import * as z from "zod";
import { keyNameOfSender } from "../bucket/drop-keys.ts";
import { API_KEYS_KEY, STATION_SETTINGS_KEY } from "../bucket/keys.ts";
import type { Store } from "../bucket/store.ts";
import { type Aliases, currentIdOf, renamedStationsFor } from "./aliases.ts";
import { readApiKeys, stationsOfSenderAt } from "./api-keys.ts";
import { type ConfigFile, type ConfigFiles, configKey, readConfigFile, settingsSchema } from "./config.ts";
import { readSiteLog, type StationLog, siteLogKeysAt } from "./site-logs.ts";
import { readStationSettings, type SettingsByStation } from "./station-settings.ts";

export const rulesSchema = settingsSchema
  .pick({
    revision: true,
    files: true,
    correctFromSiteLog: true,
    hold: true,
    holdMetres: true,
    stationFolders: true,
    quality: true,
    splitDailyToHourly: true,
  })
  .extend({
    /** The renames since these rules were in force: the current ID for each ID that the other rules give. */
    renamed: z.record(z.string(), z.string()).optional(),
  });
export type Rules = z.infer<typeof rulesSchema>;

/** The rules together with the text of their configuration files. Site logs are read on demand. */
export interface LoadedRules {
  settings: Rules;
  stations?: ConfigFile;
  crux?: ConfigFile;
  /** For an upload in the folder of a sender's key, the stations of that key. */
  senderStations?: readonly string[];
  stationSettings: SettingsByStation;
  siteLogOf(station: string): Promise<StationLog | undefined>;
}

/** `upload` is the upload that the rules are loaded for, if there is one. */
export async function loadRules(
  store: Store,
  settings: Rules,
  upload?: { key: string; time: string },
): Promise<LoadedRules> {
  const { files } = settings;
  const [stations, crux, stationSettings] = await Promise.all([
    readConfigFile(store, files, configKey("stations")),
    readConfigFile(store, files, configKey("crux")),
    readStationSettings(store, files),
  ]);
  const keyName = upload && keyNameOfSender(upload.key);
  const senderStations =
    upload && keyName ? stationsOfSenderAt(await readApiKeys(store, files), keyName, upload.time) : undefined;
  return {
    settings,
    stations,
    crux,
    senderStations,
    stationSettings,
    siteLogOf: (station) => readLogOfUpload(store, files, stationSettings, station),
  };
}

/** The log of a renamed station is stored under its new ID, but still names the files that have only its old site. */
async function readLogOfUpload(
  store: Store,
  files: ConfigFiles,
  aliases: Aliases,
  id: string,
): Promise<StationLog | undefined> {
  const log = await readSiteLog(store, files, currentIdOf(aliases, id));
  const renamed = renamedStationsFor(aliases, id);
  return log ?? (renamed.length === 1 ? readSiteLog(store, files, renamed[0]) : undefined);
}

/** Returns a copy of the rules that lists only the configuration files which this upload of these stations needs. */
export function rulesForUpload(settings: Rules, dropKey: string, stations: readonly string[]): Rules {
  const keys = [
    configKey("stations"),
    configKey("crux"),
    STATION_SETTINGS_KEY,
    ...stations.flatMap((each) => siteLogKeysAt(settings.files, each)),
  ];
  if (keyNameOfSender(dropKey) !== undefined) keys.push(API_KEYS_KEY);
  const files = Object.fromEntries(keys.flatMap((key) => (key in settings.files ? [[key, settings.files[key]]] : [])));
  return { ...rulesSchema.parse(settings), files };
}
