// The catalog is what searches and monitoring read. All of it is derived from the index records. Each product has a row
// (row.ts), which is stored in two shards (shards.ts). search.ts and filters.ts query the shards, and availability.ts,
// folders.ts and originals.ts build other views for the API. For monitoring, the rows of a station are summarized in
// digests (digest.ts, arrivals.ts). Those are stored in site documents (site.ts), and then in one summary
// (stations.ts).
//
// This file updates the catalog after index records have changed:
//
// 1. It writes the shards. The `published` and `withdrawn` events go into the outbox of the day shard.
// 2. It writes the site documents. The events of header-events.ts go into their outboxes.
// 3. It writes the summary.
// 4. It moves the events from the outboxes to the event log. So a file is reported only once a search can find it.
//
// Each write is conditional and each step can be repeated, so the retry of a batch completes what a crash left undone.
// A damaged document is rebuilt from its source (index records, shards or site documents), since it would otherwise
// block all stations that share it.

import { isDeepStrictEqual } from "node:util";
import pMap from "p-map";
import { DAY, floorTo } from "../../rinex/time.ts";
import { groupBy } from "../../toolbox/index.ts";
import { CURRENT_FORMAT, catchLostDocument, nextRevision, readDocument, updateOrReplace } from "../bucket/json.ts";
import { nameOfRecordKey, recordPrefixOfDay } from "../bucket/keys.ts";
import { mapUntilAllEnd } from "../bucket/map-until-all-end.ts";
import { siteOf, streamDayOf } from "../bucket/names.ts";
import type { Store } from "../bucket/store.ts";
import { type ArchiveEvent, newEvent, withOutbox } from "../documents/event.ts";
import { isAmongExpired, readExpiredFiles } from "../documents/expiry.ts";
import { flushOutbox } from "../documents/outbox.ts";
import { readRecord } from "../publish/publish.ts";
import { compareRows, eventFieldsOf, type Row, rowOf } from "./row.ts";
import { parseShardKey, type ShardDocument, STATION_SHARDS_PREFIX, shardKeysOf, shardSchema } from "./shards.ts";
import { siteKey, updateSite } from "./site.ts";
import { listStations, type SiteStatistics, statisticsOf, updateSummary } from "./stations.ts";

const CONCURRENCY = { concurrency: 16 };

/** The row of each product by its name, or undefined if the product was removed. */
export type RowChanges = ReadonlyMap<string, Row | undefined>;

async function readRow(store: Store, name: string): Promise<Row | undefined> {
  const record = await readRecord({ store }, name);
  return record && rowOf(record);
}

/**
 * Updates the catalog from the current index records of these names, and returns their rows.
 *
 * Two batches can race, so that the older row is written last. So each batch reads its records again after its write,
 * and repeats the update for the records that have changed.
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

/** Runs the four steps for one batch of rows. Each shard gets all its changes in one conditional write. */
export async function applyChanges(store: Store, changes: RowChanges): Promise<void> {
  const namesByShard = groupBy(
    [...changes.keys()].flatMap((name) => shardKeysOf(name).map((key) => ({ key, name }))),
    ({ key }) => key,
  );
  // Day shards have no site, so they are grouped under the key `undefined`.
  const keysBySite = groupBy(namesByShard.keys(), (key) => parseShardKey(key)?.site);
  const applyToShard = (key: string): Promise<ShardDocument | undefined> =>
    updateShard(store, key, new Map(namesByShard.get(key)?.map(({ name }) => [name, changes.get(name)])));

  // Shards are large, so these two functions return only what the later steps need, and no shard stays in memory.
  const applyToDay = async (key: string): Promise<string[]> => ((await applyToShard(key))?.outbox ? [key] : []);
  const applyToSite = async (site: string): Promise<{ statistics: SiteStatistics; hasEvents: boolean }> => {
    const shards = new Map<string, ShardDocument>();
    for (const key of keysBySite.get(site) ?? []) {
      const shard = await applyToShard(key);
      if (shard) shards.set(key, shard);
    }
    // This is used only if there is no site document. If the summary already lists the site, the document was lost, and
    // the files outside this batch have raised their events before.
    const mayRaiseEvents = async (name: string): Promise<boolean> =>
      changes.has(name) || !(await isInSummary(store, site));
    const updated = await updateSite(store, site, shards, mayRaiseEvents);
    return { statistics: statisticsOf(updated), hasEvents: updated.outbox !== undefined };
  };

  // After a failure, all writes must end before the error is thrown. A write that was still running could store an old
  // row after the retry of the batch had stored a newer row.
  const daysWithEvents = (await mapUntilAllEnd(keysBySite.get(undefined) ?? [], applyToDay, CONCURRENCY)).flat().sort();
  const sites = await mapUntilAllEnd(
    [...keysBySite.keys()].filter((site) => site !== undefined),
    applyToSite,
    CONCURRENCY,
  );
  await updateSummary(
    store,
    sites.map(({ statistics }) => statistics),
  );
  const sitesWithEvents = sites.flatMap(({ statistics, hasEvents }) => (hasEvents ? siteKey(statistics.site) : []));
  // While the event log is damaged, the events wait in their outboxes, and `status` reports the damage.
  await catchLostDocument(flushOutbox(store, [...daysWithEvents, ...sitesWithEvents]), undefined);
}

/**
 * Updates these site documents and the summary from all shards of the sites. A site document that has to be created
 * raises no events. A damaged shard stops only the update of its own site.
 */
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
    // Each row is stored in two shards. Only the day shard raises events, so that each event is raised once.
    const events = parseShardKey(key)?.site
      ? []
      : (await pMap(differing, ([name, row]) => eventsForRowChange(store, rows.get(name), row), CONCURRENCY)).flat();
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

/** Reads the rows that belong in a shard from the index records. */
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

/** A file that has expired raises no event. Nothing is wrong with it, so those who have a copy may keep that. */
async function eventsForRowChange(store: Store, old: Row | undefined, row: Row | undefined): Promise<ArchiveEvent[]> {
  if (old?.sha256 === row?.sha256) return [];
  if (row) return [newEvent({ kind: "published", ...eventFieldsOf(row) })];
  if (!old) return [];
  const expired = await catchLostDocument(readExpiredFiles(store, streamDayOf(old.name)), []);
  return isAmongExpired(expired, old) ? [] : [newEvent({ kind: "withdrawn", ...eventFieldsOf(old) })];
}
