// A station is known if it has files or settings. It can get settings before its first file, so that this file is
// never public.

import { UsageError } from "../../rinex/errors.ts";
import { NotFoundError } from "../bucket/errors.ts";
import { STATION_NAME } from "../bucket/names.ts";
import type { Store } from "../bucket/store.ts";
import { isAlias } from "../documents/aliases.ts";
import { listConfiguredStations, readStationSettings } from "../documents/station-settings.ts";
import { listStations } from "./stations.ts";

/** Returns the IDs of the known stations, sorted and without their aliases. */
export async function listKnownStations(store: Store): Promise<string[]> {
  const [withFiles, withSettings] = await Promise.all([listStations(store), readStationSettings(store)]);
  return [...new Set([...withFiles.map(({ station }) => station), ...listConfiguredStations(withSettings)])]
    .filter((id) => !isAlias(withSettings, id))
    .sort();
}

/**
 * Returns the nine-character ID that a user means. Four characters must match exactly one of the `known` stations.
 * Nine characters are returned even if they match none.
 */
export function resolveStation(given: string, known: readonly string[], adviceIfUnknown = ""): string {
  if (!STATION_NAME.test(given)) throw new UsageError(`"${given}" is not a station such as POTS or POTS00DEU`);
  const id = given.toUpperCase();
  const matching = id.length === 9 ? [id] : known.filter((station) => station.startsWith(id));
  if (matching.length > 1) throw new UsageError(`${id} may be ${matching.join(" or ")}; give all nine characters`);
  if (matching.length === 0) throw new NotFoundError(`there is no station ${id}${adviceIfUnknown}`);
  return matching[0];
}
