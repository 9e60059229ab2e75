// Lets a request name a station by a former ID. The app resolves the query of every route here, so a route only has to
// resolve the parameters in its path.

import type { Store } from "../../core/archive/bucket/store.ts";
import { FILTERS } from "../../core/archive/catalog/filters.ts";
import { resolveAlias, resolveFileName, resolveStationList } from "../../core/archive/catalog/resolve-aliases.ts";
import type { ApiCall, Route } from "./route.ts";

/** Returns the query with the current IDs of its stations. An invalid value is left for the route to refuse. */
export async function resolveQuery(
  store: Store,
  route: Route,
  query: Record<string, string>,
): Promise<Record<string, string>> {
  const resolved = { ...query };
  // `stationId` is the name in the routes of Geoscience Australia.
  for (const name of ["station", "stationId"].filter((each) => each in query)) {
    const isList = name === "stationId" || route.query?.[name] === FILTERS.station;
    const ids = FILTERS.station.safeParse(query[name]).data;
    if (ids)
      resolved[name] = isList ? (await resolveStationList(store, ids)).join() : await resolveAlias(store, query[name]);
  }
  return resolved;
}

/** Returns the path parameter `station`, or the current ID if it is an alias. */
export function stationParameter({ archive, context }: ApiCall): Promise<string> {
  return resolveAlias(archive.store, context.req.param("station") ?? "");
}

/** Returns the path parameter `name`, or the file's current name if its station was renamed. */
export function fileNameParameter({ archive, context }: ApiCall): Promise<string> {
  return resolveFileName(archive.store, context.req.param("name") ?? "");
}
