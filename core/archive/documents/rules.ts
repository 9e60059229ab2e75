// The rules are the part of the configuration that determines which products an upload gives. Each upload record keeps
// a copy of its rules, so that the same products can be generated again later. config.ts explains the fields.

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

/** The rules together with the text of their configuration files. Site logs are read on demand. */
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

/** Returns a copy of the rules that lists the site logs of only the given stations. */
export function rulesForStations(settings: Rules, stations: readonly string[]): Rules {
  const keys = [configKey("stations"), configKey("crux"), ...stations.map((each) => configKey("site-log", each))];
  const files = Object.fromEntries(keys.flatMap((key) => (key in settings.files ? [[key, settings.files[key]]] : [])));
  return { ...rulesSchema.parse(settings), files };
}
