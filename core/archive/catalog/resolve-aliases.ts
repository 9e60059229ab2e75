// Translates the former IDs in a user's request. In a caller's view, a hidden station has no aliases, so its former ID
// stays as it is, like that of a station that never existed.

import { catchLostDocument } from "../bucket/json.ts";
import { recordKey } from "../bucket/keys.ts";
import { nameFormsOf, parseProductName, STATION_NAME, withStation } from "../bucket/names.ts";
import type { Store } from "../bucket/store.ts";
import { type Aliases, aliasesMatching, currentIdOf, formerIdsOf } from "../documents/aliases.ts";
import { readStationSettings } from "../documents/station-settings.ts";
import { listStations } from "./stations.ts";

/** An operator can still search while the settings are lost, but not by an alias. */
export function readAliases(store: Store): Promise<Aliases> {
  return catchLostDocument(readStationSettings(store), {});
}

async function listIdsWithFiles(store: Store): Promise<string[]> {
  return (await listStations(store)).map(({ station }) => station);
}

/** Returns the IDs to search for. While a rename is unfinished, these are both IDs of its station. */
export async function resolveStationList(store: Store, ids: readonly string[]): Promise<string[]> {
  const all = await readAliases(store);
  const isAffected = (id: string): boolean =>
    Object.entries(all).some(
      ([alias, { renamedTo }]) => renamedTo && (alias.startsWith(id) || renamedTo.startsWith(id)),
    );
  if (!ids.some(isAffected)) return [...ids];
  const withFiles = await listIdsWithFiles(store);
  const resolve = (id: string): string[] => {
    const matching = Object.keys(all).filter((station) => station.startsWith(id));
    const current = matching.map((station) => currentIdOf(all, station));
    const unmoved = current.flatMap((station) => formerIdsOf(all, station)).filter((each) => withFiles.includes(each));
    const elsewhere = [...current, ...unmoved].filter((station) => !station.startsWith(id));
    return elsewhere.length === 0 || withFiles.some((station) => station.startsWith(id))
      ? [id, ...elsewhere]
      : elsewhere;
  };
  return [...new Set(ids.flatMap(resolve))];
}

/**
 * Returns the current ID for an alias, and any other text as it is. Four characters are an alias if they mean one
 * renamed station, and no other station has them.
 */
export async function resolveAlias(store: Store, given: string): Promise<string> {
  if (!STATION_NAME.test(given)) return given;
  const id = given.toUpperCase();
  const all = await readAliases(store);
  const aliases = aliasesMatching(all, id);
  const current = new Set(aliases.map((alias) => currentIdOf(all, alias)));
  if (current.size !== 1) return given;
  const isInUse = (await listIdsWithFiles(store)).some((each) => each.startsWith(id) && !aliases.includes(each));
  return isInUse ? given : [...current][0];
}

/** Returns the current name of a file. A name with a former ID stays valid until the rename has reached its file. */
export async function resolveFileName(store: Store, given: string): Promise<string> {
  const forms = nameFormsOf(given);
  if (forms.length === 0) return given;
  const { station } = parseProductName(forms[0]);
  const current = currentIdOf(await readAliases(store), station);
  if (current === station) return given;
  for (const name of forms) if (await store.head(recordKey(name))) return given;
  return withStation(given, current);
}
