// A shard is one stored document of catalog rows. Every row is stored in two shards: a day shard, which covers the
// whole network, and a station shard, which covers one site (the first four characters of a station's name).
//
// Files that fit into a four-hour block of the day are kept apart from longer files, so a search for daily files reads
// no hourly rows. The short files have a day shard for each block and a station shard for each month. The long files
// have a day shard for each day and a station shard for each year.

import * as z from "zod";
import { calendarOf, DAY, floorTo, HOUR, pad, secondsOf, startOfDay } from "../../rinex/time.ts";
import { schemaVersion } from "../bucket/json.ts";
import { dayPath, PREFIX } from "../bucket/keys.ts";
import { parseProductName, siteOf } from "../bucket/names.ts";
import { outboxFieldSchema } from "../documents/event.ts";
import { rowSchema } from "./row.ts";

const BLOCK_SECONDS = 4 * HOUR;
const EXTENSION = ".json.gz";
export const DAY_SHARDS_PREFIX = `${PREFIX.catalog}days/`;
export const STATION_SHARDS_PREFIX = `${PREFIX.catalog}stations/`;
/** The key of the summary of all stations; see stations.ts. */
export const STATIONS_KEY = `${PREFIX.catalog}stations${EXTENSION}`;

/** `revision` increases with every change of the rows. */
export const shardSchema = z.object({
  schemaVersion,
  revision: z.int(),
  rows: z.array(rowSchema),
  outbox: outboxFieldSchema,
});
export type ShardDocument = z.infer<typeof shardSchema>;

/**
 * What the key of a shard shows. Its rows start at or after `from` and before `to`, in seconds. Only the rows of a
 * `long` shard can end after `to`.
 */
export interface Shard {
  key: string;
  from: number;
  to: number;
  long: boolean;
  /** The site of a station shard. It is absent for a day shard. */
  site?: string;
}

/** Returns the keys of a product's day shard and station shard, in that order. */
export function shardKeysOf(name: string): [string, string] {
  const { station, start, duration } = parseProductName(name);
  const { year, month, hour } = calendarOf(floorTo(start, BLOCK_SECONDS));
  const long = floorTo(start, BLOCK_SECONDS) !== floorTo(start + duration - 1, BLOCK_SECONDS);
  return [
    `${DAY_SHARDS_PREFIX}${dayPath(start)}/${long ? "00-long" : pad(hour)}${EXTENSION}`,
    `${STATION_SHARDS_PREFIX}${siteOf(station)}/${year}/${long ? "00-long" : pad(month)}${EXTENSION}`,
  ];
}

/** Returns undefined if the key does not belong to a shard. */
export function parseShardKey(key: string): Shard | undefined {
  const dayMatch = /\/days\/(\d{4})\/(\d{3})\/(\d\d)(-long)?\.json\.gz$/.exec(key);
  if (dayMatch) {
    const from = startOfDay(Number(dayMatch[1]), Number(dayMatch[2])) + Number(dayMatch[3]) * HOUR;
    return { key, from, to: from + (dayMatch[4] ? DAY : BLOCK_SECONDS), long: Boolean(dayMatch[4]) };
  }
  const stationMatch = /\/stations\/(\w{4})\/(\d{4})\/(\d\d)(-long)?\.json\.gz$/.exec(key);
  if (!stationMatch) return undefined;
  const year = Number(stationMatch[2]);
  const month = Number(stationMatch[3]);
  const long = Boolean(stationMatch[4]);
  const to = long || month === 12 ? secondsOf(year + 1, 1, 1) : secondsOf(year, month + 1, 1);
  return { key, from: secondsOf(year, long ? 1 : month, 1), to, long, site: stationMatch[1] };
}
