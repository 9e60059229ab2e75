import { UsageError } from "../../rinex/errors.ts";
import { completeStation, parseStationTable } from "../../toolbox/index.ts";
import { siteOf } from "../bucket/names.ts";
import type { Store } from "../bucket/store.ts";
import { readSettings } from "../documents/config.ts";
import { loadRules } from "../documents/rules.ts";
import { listRealStations } from "../watch/stations.ts";

/**
 * Returns the station that the operator means in a release. Four characters that neither the station table nor a site
 * log completes mean the archive's station at that site. Otherwise the release would start a second one with `00XXX`.
 */
export async function resolveReleaseStation(store: Store, given: string): Promise<string> {
  const site = given.toUpperCase();
  if (site.length === 9) return site;
  const rules = await loadRules(store, await readSettings(store));
  const completed = completeStation(site, parseStationTable(rules.stations ?? ""));
  const siteLog = await rules.siteLogOf(completed);
  if (!completed.endsWith("00XXX") || siteLog?.station.length === 9) return site;

  // A station with `00XXX` is no candidate, because it may be the result of the mistake that is being corrected.
  const candidates = (await listRealStations(store))
    .map(({ station }) => station)
    .filter((station) => siteOf(station) === site && station !== completed);
  if (candidates.length > 1)
    throw new UsageError(`${site} may be ${candidates.join(" or ")}; give all nine characters`, { option: "station" });
  return candidates[0] ?? site;
}
