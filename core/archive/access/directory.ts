// Which stations the directory names to a caller.

import { isAmongStations } from "../bucket/names.ts";
import type { Store } from "../bucket/store.ts";
import { readStationDirectory, type StationDirectory } from "../catalog/station-directory.ts";
import { settingsOfStation } from "../documents/station-settings.ts";
import { type Caller, hasRole } from "./caller.ts";

/**
 * Reads the directory from a caller's view, which already lacks the restricted stations. The view does have the settings
 * and the log of an embargoed station, but no list names that station until the caller may see one of its files.
 */
export async function readVisibleDirectory(view: Store, caller: Caller): Promise<StationDirectory> {
  const directory = await readStationDirectory(view);
  if (hasRole(caller, "operator")) return directory;
  const isListed = (id: string): boolean =>
    directory.withFiles.has(id) ||
    isAmongStations(id, caller.stations) ||
    settingsOfStation(directory.stationSettings, id.length === 4 ? `${id}00XXX` : id).embargoDays === 0;
  return { ...directory, ids: directory.ids.filter(isListed) };
}
