// Finds the days with data that are nearest to a range without any.

import { DAY, floorTo } from "../../rinex/time.ts";
import type { Store } from "../bucket/store.ts";
import type { Query } from "./filters.ts";
import type { Row } from "./row.ts";
import { search } from "./search.ts";

/** A search for more stations than this reads the day shards, so that it need not list the shards of each station. */
const MAX_NAMED_STATIONS = 20;

/** The start of a station's first file and the end of its last file, in seconds. */
interface Extent {
  station: string;
  first: number;
  last: number;
}

/**
 * Returns the start of the last day with a file before the range, and of the first such day after it. The extents give
 * the answer, except for the stations that have files on both sides of the range.
 */
export async function findNearestDays(
  store: Store,
  extents: readonly Extent[],
  { type, from, to }: Pick<Query, "type"> & { from: number; to: number },
): Promise<{ earlier?: number; later?: number }> {
  let earlier = Math.max(...extents.flatMap(({ last }) => (last <= from ? floorTo(last - 1, DAY) : [])));
  let later = Math.min(...extents.flatMap(({ first }) => (first >= to ? floorTo(first, DAY) : [])));
  const around = extents.filter(({ first, last }) => first < to && last > from);
  if (around.length > 0) {
    const names = around.map(({ station }) => station);
    const findFirstDay = async (since: number, until: number): Promise<number | undefined> => {
      const station = names.length > MAX_NAMED_STATIONS ? undefined : names;
      const row = await findFirstRow(store, { type, station, from: since, to: until }, new Set(names));
      return row && Math.max(since, floorTo(row.start, DAY));
    };
    later = (await findFirstDay(to, Math.min(later, Math.max(...around.map(({ last }) => last))))) ?? later;
    // A search only runs forward in time, so the last day is found by bisection.
    let low = Math.max(earlier + DAY, floorTo(Math.min(...around.map(({ first }) => first)), DAY));
    let high = from;
    while (low < high) {
      const middle = floorTo((low + high) / 2, DAY);
      const found = await findFirstDay(middle, high);
      if (found === undefined) high = middle;
      else {
        earlier = found;
        low = found + DAY;
      }
    }
  }
  return { ...(Number.isFinite(earlier) && { earlier }), ...(Number.isFinite(later) && { later }) };
}

async function findFirstRow(store: Store, query: Query, stations: ReadonlySet<string>): Promise<Row | undefined> {
  let cursor: string | undefined;
  do {
    const page = await search(store, query, { cursor });
    const row = page.rows.find(({ station }) => stations.has(station));
    if (row) return row;
    cursor = page.cursor;
  } while (cursor);
  return undefined;
}
