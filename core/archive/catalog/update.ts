// The catalog follows the records in four steps: the shards, the documents of the sites, the summary, and the event
// log. Each step can be repeated. A document that is damaged is made again from the step before it, since it would
// otherwise stop all the stations that share it.

import { isDeepStrictEqual } from "node:util";
import pMap from "p-map";
import { DAY, floorTo } from "../../rinex/time.ts";
import { groupBy } from "../../toolbox/index.ts";
import { CURRENT_FORMAT, catchLostDocument, nextRevision, readDocument, updateOrReplace } from "../bucket/json.ts";
import { nameOfRecordKey, recordPrefixOfDay } from "../bucket/keys.ts";
import { mapUntilAllEnd } from "../bucket/map-until-all-end.ts";
import { siteOf } from "../bucket/names.ts";
import type { Store } from "../bucket/store.ts";
import { type ArchiveEvent, newEvent, withOutbox } from "../documents/event.ts";
import { flushOutbox } from "../documents/outbox.ts";
import { readRecord } from "../publish/publish.ts";
import { compareRows, eventFieldsOf, type Row, rowOf } from "./row.ts";
import { parseShardKey, type ShardDocument, STATION_SHARDS_PREFIX, shardKeysOf, shardSchema } from "./shards.ts";
import { siteKey, updateSite } from "./site.ts";
import { listStations, type SiteStatistics, statisticsOf, updateSummary } from "./stations.ts";

const CONCURRENCY = { concurrency: 16 };

/** For each product's name its row, or undefined where it has gone. */
export type RowChanges = ReadonlyMap<string, Row | undefined>;

async function readRow(store: Store, name: string): Promise<Row | undefined> {
  const record = await readRecord({ store }, name);
  return record && rowOf(record);
}

/**
 * Brings the catalogs into line with these records as they are now. A row that was read before another batch's may be
 * written after it, so each batch reads its records again, and goes on with those that have changed.
 */
export async function refreshCatalog(store: Store, names: readonly string[]): Promise<RowChanges> {
  const read = async (name: string): Promise<[string, Row | undefined]> => [name, await readRow(store, name)];
  let changes: RowChanges = new Map(await pMap(new Set(names), read, CONCURRENCY));
  const latestRows = new Map<string, Row | undefined>();
  while (changes.size > 0) {
    const applied = changes;
    for (const [name, row] of applied) latestRows.set(name, row);
    await applyChanges(store, applied);
    const reread = await pMap(applied.keys(), read, CONCURRENCY);
    changes = new Map(reread.filter(([name, row]) => !isDeepStrictEqual(row, applied.get(name))));
  }
  return latestRows;
}

/** Each shard takes a whole batch in one conditional write. A file is announced once a search finds it. */
export async function applyChanges(store: Store, changes: RowChanges): Promise<void> {
  const namesByShard = groupBy(
    [...changes.keys()].flatMap((name) => shardKeysOf(name).map((key) => ({ key, name }))),
    ({ key }) => key,
  );
  const keysBySite = groupBy(namesByShard.keys(), (key) => parseShardKey(key)?.site);
  const applyToShard = (key: string): Promise<ShardDocument | undefined> =>
    updateShard(store, key, new Map(namesByShard.get(key)?.map(({ name }) => [name, changes.get(name)])));

  // Shards are large, so none is kept once it has been dealt with.
  const applyToDay = async (key: string): Promise<string[]> => ((await applyToShard(key))?.outbox ? [key] : []);
  const applyToSite = async (site: string): Promise<{ figures: SiteStatistics; hasEvents: boolean }> => {
    const shards = new Map<string, ShardDocument>();
    for (const key of keysBySite.get(site) ?? []) {
      const shard = await applyToShard(key);
      if (shard) shards.set(key, shard);
    }
    // If the summary has the site already, its document was lost, and its earlier files have raised their events.
    const mayRaiseEvents = async (name: string): Promise<boolean> =>
      changes.has(name) || !(await isInSummary(store, site));
    const updated = await updateSite(store, site, shards, mayRaiseEvents);
    return { figures: statisticsOf(updated), hasEvents: updated.outbox !== undefined };
  };

  // A write that went on after a failure could store an old row after the retry of the batch had stored the new one.
  const daysWithEvents = (await mapUntilAllEnd(keysBySite.get(undefined) ?? [], applyToDay, CONCURRENCY)).flat().sort();
  const sites = await mapUntilAllEnd(
    [...keysBySite.keys()].filter((site) => site !== undefined),
    applyToSite,
    CONCURRENCY,
  );
  await updateSummary(
    store,
    sites.map(({ figures }) => figures),
  );
  const sitesWithEvents = sites.flatMap(({ figures, hasEvents }) => (hasEvents ? siteKey(figures.site) : []));
  // While the log is damaged, the events wait in their outboxes. `status` names the log.
  await catchLostDocument(flushOutbox(store, [...daysWithEvents, ...sitesWithEvents]), undefined);
}

/** Brings these sites and the summary into line with all of their shards, and raises no event. A damaged shard stops only its site. */
export async function rebuildSites(store: Store, sites: readonly string[]): Promise<void> {
  const rebuild = async (site: string): Promise<SiteStatistics[]> => {
    const shards = new Map<string, ShardDocument>();
    for await (const { key } of store.list(`${STATION_SHARDS_PREFIX}${site}/`)) {
      const shard = await readDocument(store, key, shardSchema);
      if (shard) shards.set(key, shard);
    }
    return [statisticsOf(await updateSite(store, site, shards, async () => false))];
  };
  await updateSummary(store, (await pMap(sites, (site) => catchLostDocument(rebuild(site), []), CONCURRENCY)).flat());
}

async function isInSummary(store: Store, site: string): Promise<boolean> {
  return (await catchLostDocument(listStations(store), [])).some(({ station }) => siteOf(station) === site);
}

function updateShard(store: Store, key: string, given: RowChanges): Promise<ShardDocument | undefined> {
  return updateOrReplace(store, key, shardSchema, async (current, damaged) => {
    const changes = damaged ? new Map([...(await readRowsOfShard(store, key)), ...given]) : given;
    const rows = new Map(current?.rows.map((row) => [row.name, row]));
    const differing = [...changes].filter(([name, row]) => !isDeepStrictEqual(row, rows.get(name)));
    if (differing.length === 0 && !damaged) return undefined;
    // Each row stands in two shards, and only the shard of its day raises its events.
    const events = parseShardKey(key)?.site
      ? []
      : differing.flatMap(([name, row]) => eventsForRowChange(rows.get(name), row));
    for (const [name, row] of differing) {
      if (row) rows.set(name, row);
      else rows.delete(name);
    }
    return {
      schemaVersion: CURRENT_FORMAT,
      revision: nextRevision(current?.revision),
      rows: [...rows.values()].sort(compareRows),
      ...withOutbox(current?.outbox, events),
    };
  });
}

/** Returns the rows that belong in a shard, by the records. */
async function readRowsOfShard(store: Store, key: string): Promise<RowChanges> {
  const { from = 0, to = 0, site = "" } = parseShardKey(key) ?? {};
  const names: string[] = [];
  for (let day = floorTo(from, DAY); day < to; day += DAY)
    for await (const record of store.list(recordPrefixOfDay(day) + site)) {
      const name = nameOfRecordKey(record.key);
      if (name && shardKeysOf(name).includes(key)) names.push(name);
    }
  const read = async (name: string): Promise<[string, Row | undefined]> => [
    name,
    await catchLostDocument(readRow(store, name), undefined),
  ];
  return new Map(await pMap(names, read, CONCURRENCY));
}

function eventsForRowChange(old: Row | undefined, row: Row | undefined): ArchiveEvent[] {
  const subject = row ?? old;
  return subject && old?.sha256 !== row?.sha256
    ? [newEvent({ kind: row ? "published" : "withdrawn", ...eventFieldsOf(subject) })]
    : [];
}
