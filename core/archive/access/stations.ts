// What a caller below the operator sees of the catalog's summary of the stations.

import pMap from "p-map";
import { readDocument } from "../bucket/json.ts";
import { siteOf } from "../bucket/names.ts";
import type { Store } from "../bucket/store.ts";
import { compareRows, type Row } from "../catalog/row.ts";
import { parseShardKey, STATION_SHARDS_PREFIX, shardSchema } from "../catalog/shards.ts";
import type { MonitoredStation } from "../catalog/stations.ts";
import type { Visibility } from "./visibility.ts";

/** Leaves out the hidden stations, and shows an embargoed station as if its data ended with its last visible file. */
export async function redactStations(
  store: Store,
  stations: readonly MonitoredStation[],
  visibility: Visibility,
): Promise<MonitoredStation[]> {
  const redact = async (each: MonitoredStation): Promise<MonitoredStation[]> => {
    const until = visibility.visibleUntil(each.station);
    if (until === Infinity) return [each];
    if (each.last <= until) return [{ ...each, monitoring: { ...each.monitoring, visibleUntil: until } }];
    const latest = each.first < until ? await findLatestRow(store, each, until) : undefined;
    if (!latest) return [];
    // The statistics describe the hidden files too, so they are left out.
    const monitoring = {
      end: latest.end,
      lastEpoch: latest.lastEpoch,
      lastArrival: 0,
      periodSeconds: latest.end - latest.start,
      holes: [],
      visibleUntil: until,
    };
    return [{ station: each.station, first: each.first, last: latest.end, latest, monitoring }];
  };
  return (await pMap(stations, redact, { concurrency: 16 })).flat();
}

/** Returns the last of a station's files that end by the time `until`. It prefers the type of the latest file. */
async function findLatestRow(
  store: Store,
  { station, latest }: MonitoredStation,
  until: number,
): Promise<Row | undefined> {
  const listed = await store.listAll(`${STATION_SHARDS_PREFIX}${siteOf(station)}/`);
  const shards = listed.flatMap(({ key }) => parseShardKey(key) ?? []).filter(({ from }) => from < until);
  const isBetter = (a: Row, b: Row): boolean =>
    (Number(a.type === latest.type) - Number(b.type === latest.type) || a.end - b.end || compareRows(b, a)) > 0;
  let best: Row | undefined;
  for (const { key, to } of shards.sort((a, b) => b.to - a.to)) {
    if (best?.type === latest.type && to < best.end) break;
    for (const row of (await readDocument(store, key, shardSchema))?.rows ?? [])
      if (row.station === station && row.end <= until && (!best || isBetter(row, best))) best = row;
  }
  return best;
}
