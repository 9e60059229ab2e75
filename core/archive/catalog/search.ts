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
  /** Present if there may be more. A page can be short, or even empty, and still have one. */
  cursor?: string;
}

/** A page ends after this many shards, so that a search that matches little cannot run out of time. */
const MAX_SHARDS_PER_PAGE = 400;
/** Up to this many stations, their own shards are always the cheaper way. */
const FEW_STATIONS = 6;

type Position = Pick<Row, "start" | "name">;

/** One page of the files that match, by start and then by name. */
export async function search(
  store: Store,
  query: Query,
  { limit = 100, cursor }: { limit?: number; cursor?: string } = {},
): Promise<SearchPage> {
  const after = cursor === undefined ? undefined : decodeCursor(cursor);
  const rows: Row[] = [];
  let shardsRead = 0;
  for await (const shards of shardGroups(store, query, after)) {
    // Rows that start before this group are final, as no later shard can hold an earlier one.
    const final = rows.filter(({ start }) => start < shards[0].from);
    if (final.length > limit) break;
    if (shardsRead >= MAX_SHARDS_PER_PAGE)
      return { rows: final.sort(compareRows), cursor: encodeCursor({ start: shards[0].from, name: "" }) };
    // Shards that start before the cursor are no progress, and so do not count.
    if (shards[0].from > (after?.start ?? -Infinity)) shardsRead += shards.length;
    const documents = await pMap(shards, ({ key }) => readDocument(store, key, shardSchema), { concurrency: 16 });
    for (const document of documents) {
      for (const row of document?.rows ?? [])
        if (matchesQuery(row, query) && (!after || compareRows(row, after) > 0)) rows.push(row);
    }
  }
  rows.sort(compareRows);
  return rows.length > limit ? { rows: rows.slice(0, limit), cursor: encodeCursor(rows[limit - 1]) } : { rows };
}

export async function* searchAll(store: Store, query: Query): AsyncIterable<Row> {
  let cursor: string | undefined;
  do {
    const page = await search(store, query, { limit: 20_000, cursor });
    yield* page.rows;
    cursor = page.cursor;
  } while (cursor);
}

export async function findAll(store: Store, query: Query): Promise<Row[]> {
  const rows: Row[] = [];
  for await (const row of searchAll(store, query)) rows.push(row);
  return rows;
}

/** The shards that can hold a match, in order of time, those with one start together. */
async function* shardGroups(store: Store, query: Query, after: Position | undefined): AsyncIterable<Shard[]> {
  const { from = -Infinity, to = Infinity, period } = query;
  const onlyDaily = period?.every((code) => code === "01D");
  // No product is longer than a day.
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

async function* listShards(
  store: Store,
  { station, from = -Infinity, to = Infinity }: Query,
  earliest: number,
): AsyncIterable<Shard> {
  const stations = [...new Set(station?.map(siteOf))];
  if (stations.length === 0 || (stations.length > FEW_STATIONS && stations.length > (to - from) / DAY)) {
    for await (const { key } of store.list(DAY_SHARDS_PREFIX, DAY_SHARDS_PREFIX + dayPath(earliest)))
      yield* [parseShardKey(key) ?? []].flat();
    return;
  }
  const listStationShards = async (name: string): Promise<Shard[]> => {
    const shards: Shard[] = [];
    const prefix = `${STATION_SHARDS_PREFIX}${name}/`;
    for await (const { key } of store.list(prefix, prefix + calendarOf(earliest).year))
      shards.push(...[parseShardKey(key) ?? []].flat());
    return shards;
  };
  yield* (await pMap(stations, listStationShards, { concurrency: 16 })).flat().sort((a, b) => a.from - b.from);
}

function encodeCursor({ start, name }: Position): string {
  return Buffer.from(`${start} ${name}`).toString("base64url");
}

function decodeCursor(cursor: string): Position {
  const match = /^(\d{1,11}) ([\w.]*)$/.exec(Buffer.from(cursor, "base64url").toString());
  if (!match) throw new UsageError("this is not a cursor that a search gave", { option: "cursor" });
  return { start: Number(match[1]), name: match[2] };
}

/** Whether a search finds each of these files. A file stands in two shards, and a search may read either. */
export async function areInCatalog(store: Store, files: ReadonlyArray<Pick<Row, "name" | "rank">>): Promise<boolean> {
  const wanted = files.flatMap((file) => shardKeysOf(file.name).map((shard) => ({ ...file, shard })));
  for (const [shard, shardFiles] of groupBy(wanted, (each) => each.shard)) {
    const ranks = new Map((await readDocument(store, shard, shardSchema))?.rows.map(({ name, rank }) => [name, rank]));
    if (shardFiles.some(({ name, rank }) => ranks.get(name) !== rank)) return false;
  }
  return true;
}
