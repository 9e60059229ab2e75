// The part of the configuration that decides what is made of an upload. Each upload's record keeps a copy of it.

import type * as z from "zod";
import type { Store } from "../bucket/store.ts";
import { type ConfigFile, configKey, readConfigFile, readSiteLog, settingsSchema } from "./config.ts";

export const rulesSchema = settingsSchema.pick({
  revision: true,
  files: true,
  correctFromSiteLog: true,
  hold: true,
  holdMetres: true,
  stationFolders: true,
  quality: true,
  splitDailyToHourly: true,
});
export type Rules = z.infer<typeof rulesSchema>;

/** Rules with the text of their files. */
export interface LoadedRules {
  settings: Rules;
  stations?: ConfigFile;
  crux?: ConfigFile;
  siteLogOf(station: string): Promise<ConfigFile | undefined>;
}

export async function loadRules(store: Store, settings: Rules): Promise<LoadedRules> {
  const { files } = settings;
  const [stations, crux] = await Promise.all([
    readConfigFile(store, files, configKey("stations")),
    readConfigFile(store, files, configKey("crux")),
  ]);
  return { settings, stations, crux, siteLogOf: (station) => readSiteLog(store, files, station) };
}

/** Returns the rules without the site logs of other stations than these. */
export function rulesForStations(settings: Rules, stations: readonly string[]): Rules {
  const keys = [configKey("stations"), configKey("crux"), ...stations.map((each) => configKey("site-log", each))];
  const files = Object.fromEntries(keys.flatMap((key) => (key in settings.files ? [[key, settings.files[key]]] : [])));
  return { ...rulesSchema.parse(settings), files };
}
