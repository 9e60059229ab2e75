// Every row stands in two shards: one of its day, for the whole network, and one of its station.
// Files that fit into a four-hour block lie apart from longer ones, so a search for daily files reads no hourly rows.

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
export const STATIONS_KEY = `${PREFIX.catalog}stations${EXTENSION}`;

/** `revision` rises with every change of the rows. */
export const shardSchema = z.object({
  schemaVersion,
  revision: z.int(),
  rows: z.array(rowSchema),
  outbox: outboxFieldSchema,
});
export type ShardDocument = z.infer<typeof shardSchema>;

/** The rows of a shard start from `from` to before `to`. Only a long shard's rows can end after that. */
export interface Shard {
  key: string;
  from: number;
  to: number;
  long: boolean;
  /** Absent for the shard of a day. */
  site?: string;
}

export function shardKeysOf(name: string): [string, string] {
  const { station, start, duration } = parseProductName(name);
  const { year, month, hour } = calendarOf(floorTo(start, BLOCK_SECONDS));
  const long = floorTo(start, BLOCK_SECONDS) !== floorTo(start + duration - 1, BLOCK_SECONDS);
  return [
    `${DAY_SHARDS_PREFIX}${dayPath(start)}/${long ? "00-long" : pad(hour)}${EXTENSION}`,
    `${STATION_SHARDS_PREFIX}${siteOf(station)}/${year}/${long ? "00-long" : pad(month)}${EXTENSION}`,
  ];
}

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
