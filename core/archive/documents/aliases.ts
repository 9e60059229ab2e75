// A renamed station keeps its former IDs as aliases. In the station settings, each alias has an entry whose field
// `renamedTo` is the current ID, and never another alias. The rest of that entry is a copy of the station's settings.
// So a file that still has a former ID is hidden like its station, and so is the alias itself.

import { lacksCountry, siteOf } from "../bucket/names.ts";

/** The part of the station settings that has the aliases. */
export type Aliases = Readonly<Record<string, { renamedTo?: string }>>;

/** Returns the ID that a station has today. */
export function currentIdOf(all: Aliases, station: string): string {
  return all[station]?.renamedTo ?? station;
}

export function isAlias(all: Aliases, station: string): boolean {
  return currentIdOf(all, station) !== station;
}

export function formerIdsOf(all: Aliases, station: string): string[] {
  return Object.keys(all).filter((id) => all[id].renamedTo === station);
}

/** Returns the aliases that an ID of four or nine characters matches. */
export function aliasesMatching(all: Aliases, id: string): string[] {
  return Object.keys(all).filter((alias) => alias.startsWith(id) && isAlias(all, alias));
}

/** Adds to a list of IDs, such as a key's stations, all other IDs that those stations have or have had. */
export function withAllIds(all: Aliases, ids: readonly string[]): string[] {
  const matching = Object.keys(all).filter((station) => ids.some((id) => station.startsWith(id)));
  const current = matching.map((station) => currentIdOf(all, station));
  return [...new Set([...ids, ...current, ...current.flatMap((station) => formerIdsOf(all, station))])];
}

/** Returns the current IDs of the renamed stations that a file with this ID may be of. */
export function renamedStationsFor(all: Aliases, id: string): string[] {
  const isVague = lacksCountry(id) && !isAlias(all, id);
  return [...new Set(aliasesMatching(all, isVague ? siteOf(id) : id).map((alias) => currentIdOf(all, alias)))];
}
