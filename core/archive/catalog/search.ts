// Searches the catalog. A search goes through the shards in order of time, reads those that can contain a match, and
// filters their rows.

import pMap from "p-map";
import { UsageError } from "../../rinex/errors.ts";
import { calendarOf, DAY } from "../../rinex/time.ts";
import { groupBy } from "../../toolbox/index.ts";
import { readDocument } from "../bucket/json.ts";
import { dayPath } from "../bucket/keys.ts";
import { siteOf } from "../bucket/names.ts";
import type { Store } from "../bucket/store.ts";
import { matchesQuery, type Query } from "./filters.ts";
import { compareRows, type Row } from "./row.ts";
import {
  DAY_SHARDS_PREFIX,
  parseShardKey,
  type Shard,
  STATION_SHARDS_PREFIX,
  shardKeysOf,
  shardSchema,
} from "./shards.ts";

export interface SearchPage {
  rows: Row[];
  /**
   * The cursor of the next page, if there may be more rows. A page can be short, or even empty, and still have a
   * cursor.
   */
  cursor?: string;
}

/** A page ends after this many shards, so that a search with few matches cannot run out of time. */
const MAX_SHARDS_PER_PAGE = 400;
/** A search for up to this many stations always reads the station shards, however short its time range is. */
const FEW_STATIONS = 6;
/** Counting stops at this number, so that it stays quick in an archive of any size. */
export const MAX_COUNT = 10_000;

type Position = Pick<Row, "start" | "name">;

/** Returns one page of the files that match a query, ordered by start time and then by name. */
export async function search(
  store: Store,
  query: Query,
  { limit = 100, cursor }: { limit?: number; cursor?: string } = {},
): Promise<SearchPage> {
  const after = cursor === undefined ? undefined : decodeCursor(cursor);
  const rows: Row[] = [];
  let shardsRead = 0;
  for await (const shards of shardGroups(store, query, after)) {
    // The rows that start before this group are final, since no later shard can contain an earlier row.
    const final = rows.filter(({ start }) => start < shards[0].from);
    if (final.length > limit) break;
    if (shardsRead >= MAX_SHARDS_PER_PAGE)
      return { rows: final.sort(compareRows), cursor: encodeCursor({ start: shards[0].from, name: "" }) };
    // Shards that start at or before the cursor are not counted, so that every page moves the cursor forward.
    if (shards[0].from > (after?.start ?? -Infinity)) shardsRead += shards.length;
    for (const row of await readMatches(store, shards, query))
      if (!after || compareRows(row, after) > 0) rows.push(row);
  }
  rows.sort(compareRows);
  return rows.length > limit ? { rows: rows.slice(0, limit), cursor: encodeCursor(rows[limit - 1]) } : { rows };
}

/**
 * Returns the page that ends where the page of the cursor `before` starts. `previous` is the value of `before` for the
 * page before that one, if there may be more rows. It reads the shards backwards, so its cost does not grow with the
 * number of earlier pages.
 */
export async function searchBackwards(
  store: Store,
  query: Query,
  { limit, before }: { limit: number; before: string },
): Promise<SearchPage & { previous?: string }> {
  const last = decodeCursor(before, "before");
  const earlier: Shard[] = [];
  const to = Math.min(query.to ?? Infinity, last.start + 1);
  for await (const shards of shardGroups(store, { ...query, to }, undefined)) earlier.push(...shards);
  const latestFirst = [...groupBy(earlier, (shard) => shard.to)].sort(([a], [b]) => b - a);

  const rows: Row[] = [];
  let shardsRead = 0;
  for (const [end, shards] of latestFirst) {
    // The rows that start after this group are final, since no earlier shard can contain a later row.
    const final = rows.filter(({ start }) => start >= end);
    if (final.length > limit) break;
    if (shardsRead >= MAX_SHARDS_PER_PAGE)
      return { rows: final.sort(compareRows), cursor: before, previous: encodeCursor({ start: end, name: "" }) };
    // Shards that end at or after the cursor are not counted, so that every page moves the cursor back.
    if (end < last.start) shardsRead += shards.length;
    for (const row of await readMatches(store, shards, query)) if (compareRows(row, last) <= 0) rows.push(row);
  }
  rows.sort(compareRows);
  const rowBefore = rows.at(-limit - 1);
  return { rows: rows.slice(-limit), cursor: before, previous: rowBefore && encodeCursor(rowBefore) };
}

/** Counts the files that match a query. It does no more work than one page of `MAX_COUNT` rows takes. */
export async function countMatches(store: Store, query: Query): Promise<{ count: number; complete: boolean }> {
  const { rows, cursor } = await search(store, query, { limit: MAX_COUNT });
  return { count: rows.length, complete: cursor === undefined };
}

async function readMatches(store: Store, shards: readonly Shard[], query: Query): Promise<Row[]> {
  const documents = await pMap(shards, ({ key }) => readDocument(store, key, shardSchema), { concurrency: 16 });
  return documents.flatMap((document) => document?.rows.filter((row) => matchesQuery(row, query)) ?? []);
}

/** Yields all rows that match a query, and reads them page by page. */
export async function* searchAll(store: Store, query: Query): AsyncIterable<Row> {
  let cursor: string | undefined;
  do {
    const page = await search(store, query, { limit: 20_000, cursor });
    yield* page.rows;
    cursor = page.cursor;
  } while (cursor);
}

/** Returns all rows that match a query in one array. */
export async function findAll(store: Store, query: Query): Promise<Row[]> {
  const rows: Row[] = [];
  for await (const row of searchAll(store, query)) rows.push(row);
  return rows;
}

/** Yields the shards that can contain a match, in order of time. Shards with the same start form one group. */
async function* shardGroups(store: Store, query: Query, after: Position | undefined): AsyncIterable<Shard[]> {
  const { from = -Infinity, to = Infinity, period } = query;
  const onlyDaily = period?.every((code) => code === "01D");
  // No product is longer than a day, so a file that ends after `from` starts at most a day before `from`.
  const earliest = Math.max(from - DAY, after?.start ?? 0, 0);
  const canMatch = (shard: Shard): boolean =>
    shard.long ? shard.to > earliest : !onlyDaily && shard.to > Math.max(from, earliest);

  let group: Shard[] = [];
  for await (const shard of listShards(store, query, earliest)) {
    if (shard.from >= to) break;
    if (!canMatch(shard)) continue;
    if (group.length > 0 && group[0].from !== shard.from) {
      yield group;
      group = [];
    }
    group.push(shard);
  }
  if (group.length > 0) yield group;
}

/**
 * Yields either the day shards or the station shards, whichever are cheaper to read for the query, in order of time.
 */
async function* listShards(
  store: Store,
  { station, from = -Infinity, to = Infinity }: Query,
  earliest: number,
): AsyncIterable<Shard> {
  const stations = [...new Set(station?.map(siteOf))];
  const hasMoreStationsThanDays = stations.length > (to - from) / DAY;
  if (stations.length === 0 || (stations.length > FEW_STATIONS && hasMoreStationsThanDays)) {
    for await (const { key } of store.list(DAY_SHARDS_PREFIX, DAY_SHARDS_PREFIX + dayPath(earliest))) {
      const shard = parseShardKey(key);
      if (shard) yield shard;
    }
    return;
  }
  const listStationShards = async (name: string): Promise<Shard[]> => {
    const shards: Shard[] = [];
    const prefix = `${STATION_SHARDS_PREFIX}${name}/`;
    for await (const { key } of store.list(prefix, prefix + calendarOf(earliest).year)) {
      const shard = parseShardKey(key);
      if (shard) shards.push(shard);
    }
    return shards;
  };
  yield* (await pMap(stations, listStationShards, { concurrency: 16 })).flat().sort((a, b) => a.from - b.from);
}

function encodeCursor({ start, name }: Position): string {
  return Buffer.from(`${start} ${name}`).toString("base64url");
}

function decodeCursor(cursor: string, option = "cursor"): Position {
  const match = /^(\d{1,11}) ([\w.]*)$/.exec(Buffer.from(cursor, "base64url").toString());
  if (!match) throw new UsageError("this is not a cursor that a search returned", { option });
  return { start: Number(match[1]), name: match[2] };
}

/**
 * Returns whether every search finds these files with these ranks. Both shards of a file are checked, since a search
 * may read either.
 */
export async function areInCatalog(store: Store, files: ReadonlyArray<Pick<Row, "name" | "rank">>): Promise<boolean> {
  const wanted = files.flatMap((file) => shardKeysOf(file.name).map((shard) => ({ ...file, shard })));
  for (const [shard, shardFiles] of groupBy(wanted, (each) => each.shard)) {
    const ranks = new Map((await readDocument(store, shard, shardSchema))?.rows.map(({ name, rank }) => [name, rank]));
    if (shardFiles.some(({ name, rank }) => ranks.get(name) !== rank)) return false;
  }
  return true;
}
