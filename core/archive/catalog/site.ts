// A site is the first four characters of a station ID. The site document has what monitoring needs to know about one
// site: the digests of each of its station shards, and the latest header of each of its streams. The digests are stored
// with the revision of their shard, so a slow worker cannot replace them with older digests.

import * as z from "zod";
import {
  CURRENT_FORMAT,
  catchLostDocument,
  nextRevision,
  readDocument,
  schemaVersion,
  updateOrReplace,
} from "../bucket/json.ts";
import { PREFIX } from "../bucket/keys.ts";
import type { Store } from "../bucket/store.ts";
import { readAlerts } from "../documents/alerts.ts";
import { type ArchiveEvent, outboxFieldSchema, withOutbox } from "../documents/event.ts";
import { digestSchema, digestsOf, mergeByStation, needsDetail } from "./digest.ts";
import { followHeaders, type HeaderEvent, type Headers, headersSchema } from "./header-events.ts";
import { compareRows, type Row } from "./row.ts";
import { type ShardDocument, STATION_SHARDS_PREFIX, shardKeysOf, shardSchema } from "./shards.ts";

const digestedShardSchema = z.object({ revision: z.int(), digests: z.array(digestSchema) });

export const siteSchema = z.object({
  schemaVersion,
  site: z.string(),
  revision: z.int(),
  /** The digests of each station shard, by the key of the shard. */
  shards: z.record(z.string(), digestedShardSchema),
  headers: headersSchema,
  outbox: outboxFieldSchema,
});
export type Site = z.infer<typeof siteSchema>;

/** Shards of one site, by their keys. */
type Shards = Map<string, ShardDocument>;

export function siteKey(site: string): string {
  return `${PREFIX.watch}${site}.json.gz`;
}

/**
 * Updates a site document from shards that the caller has just written or read. If the document is missing or damaged,
 * it is rebuilt from all shards of the site. Only in that case, `mayRaiseEvents` decides which files may raise events.
 */
export async function updateSite(
  store: Store,
  site: string,
  given: ReadonlyMap<string, ShardDocument>,
  mayRaiseEvents: (name: string) => Promise<boolean>,
): Promise<Site> {
  const updated = await updateOrReplace(store, siteKey(site), siteSchema, async (current) => {
    const changed: Shards = new Map(
      [...given].filter(([key, { revision }]) => revision > (current?.shards[key]?.revision ?? -1)),
    );
    if (current && changed.size === 0) return undefined;
    if (!current)
      for await (const { key } of store.list(`${STATION_SHARDS_PREFIX}${site}/`))
        changed.set(key, await readShard(store, key));

    const known = current?.headers ?? {};
    const { headers, events } = followHeaders(known, rowsOf(changed));
    const allowedEvents: HeaderEvent[] = [];
    for (const each of events) if (current || (await mayRaiseEvents(each.row.name))) allowedEvents.push(each);
    const shards = await digestShards(store, current?.shards ?? {}, changed);
    return {
      schemaVersion: CURRENT_FORMAT,
      site,
      revision: nextRevision(current?.revision),
      shards,
      headers: (await headersAfterRemoval(store, known, shards, changed)) ?? headers,
      ...withOutbox(current?.outbox, await dropReportedEvents(store, allowedEvents)),
    };
  });
  return updated as Site;
}

async function readShard(store: Store, key: string): Promise<ShardDocument> {
  return (await readDocument(store, key, shardSchema)) ?? { schemaVersion: CURRENT_FORMAT, revision: 0, rows: [] };
}

/**
 * Returns the digests of all shards, and keeps their `detail` only where it is needed. After a withdrawal, a detail
 * that was dropped can be needed again. Its shard is then read again.
 */
async function digestShards(store: Store, known: Site["shards"], changed: Shards): Promise<Site["shards"]> {
  const shards = { ...known };
  for (const [key, { revision, rows }] of changed) shards[key] = { revision, digests: digestsOf(rows) };
  const stations = new Map(
    mergeByStation(Object.values(shards).flatMap(({ digests }) => digests)).map((each) => [each.station, each]),
  );
  const result: Site["shards"] = {};
  for (const key of Object.keys(shards).sort()) {
    const { revision, digests } = shards[key];
    const needed = digests.map((digest) => needsDetail(digest, stations.get(digest.station) ?? digest));
    if (digests.some(({ detail }, index) => needed[index] && !detail))
      return digestShards(store, shards, new Map([[key, await readShard(store, key)]]));
    result[key] = {
      revision,
      digests: digests.map((each, index) => (needed[index] ? each : { ...each, detail: undefined })),
    };
  }
  return result;
}

/**
 * Recomputes the headers if the latest file of a stream was removed, and otherwise returns undefined. All recent shards
 * are read, since the previous file may be in another shard.
 */
async function headersAfterRemoval(
  store: Store,
  known: Headers,
  shards: Site["shards"],
  changed: Shards,
): Promise<Headers | undefined> {
  const isStillThere = (name: string): boolean =>
    changed.get(shardKeysOf(name)[1])?.rows.some((row) => row.name === name && row.origin === "upload") ?? true;
  const kept = Object.entries(known).filter(([, { name }]) => isStillThere(name));
  if (kept.length === Object.keys(known).length) return undefined;
  const recent = new Map(changed);
  for (const [key, { digests }] of Object.entries(shards))
    if (!recent.has(key) && digests.some(({ detail }) => detail)) recent.set(key, await readShard(store, key));
  return followHeaders(Object.fromEntries(kept), rowsOf(recent)).headers;
}

function rowsOf(shards: Shards): Row[] {
  return [...shards.values()].flatMap(({ rows }) => rows).sort(compareRows);
}

/**
 * Drops the events of files that were uploaded before the last repair, migration or rename. Those operations read old files
 * again, whose events were raised when they arrived. A file that replaces the latest file of its stream keeps its
 * events.
 */
async function dropReportedEvents(store: Store, events: readonly HeaderEvent[]): Promise<ArchiveEvent[]> {
  if (events.length === 0) return [];
  const { announcedUntil = 0, renamedAt = {} } = (await catchLostDocument(readAlerts(store), undefined)) ?? {};
  return events
    .filter(
      ({ row, replaces }) =>
        replaces || Date.parse(row.uploadedAt) / 1000 > Math.max(announcedUntil, renamedAt[row.station] ?? 0),
    )
    .map(({ event }) => event);
}
