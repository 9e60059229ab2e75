import pMap from "p-map";
import * as z from "zod";
import { DAY, floorTo, HOUR } from "../../rinex/time.ts";
import type { Store } from "../bucket/store.ts";
import { listOpenDays } from "../documents/open-days.ts";
import { iso } from "../publish/describe.ts";
import type { Query } from "./filters.ts";
import type { Row } from "./row.ts";
import { searchAll } from "./search.ts";

export const availabilitySchema = z.object({
  step: z.enum(["day", "hour"]),
  times: z.array(z.string()),
  stations: z.array(
    z.object({
      station: z.string(),
      completeness: z
        .array(z.number().nullable())
        .describe("of its best stream, for each time; null where there is no file"),
      flagged: z.array(z.int()).describe("indices of the times whose files have warnings or differ from the site log"),
    }),
  ),
});
export type Availability = z.infer<typeof availabilitySchema>;

/** Completeness by station and day. A day is judged by its daily file, or while it is open by its parts. */
export async function dailyAvailability(store: Store, query: Query, from: number, days: number): Promise<Availability> {
  const to = from + days * DAY;
  const open = new Set((await listOpenDays(store)).map(({ day }) => day));
  const ofDay = async (day: number): Promise<Row[]> =>
    collect(store, { ...query, from: day, to: day + DAY }, ({ period }) => period !== "01D");
  const [daily, parts] = await Promise.all([
    collect(store, { ...query, from, to, period: ["01D"] }, () => true),
    pMap(
      [...open].filter((day) => day >= from && day < to),
      ofDay,
      { concurrency: 4 },
    ).then((lists) => lists.flat()),
  ]);
  return tabulate([...daily, ...new Map(parts.map((row) => [row.name, row])).values()], from, DAY, days);
}

/** Completeness by station and hour, from the files shorter than a day. */
export async function hourlyAvailability(store: Store, query: Query, day: number): Promise<Availability> {
  return tabulate(
    await collect(store, { ...query, from: day, to: day + DAY }, ({ period }) => period !== "01D"),
    day,
    HOUR,
    24,
  );
}

async function collect(store: Store, query: Query, wanted: (row: Row) => boolean): Promise<Row[]> {
  const rows: Row[] = [];
  for await (const row of searchAll(store, query)) if (wanted(row)) rows.push(row);
  return rows;
}

function tabulate(rows: readonly Row[], from: number, step: number, count: number): Availability {
  const stations = new Map<string, { sums: Map<string, number[]>; flagged: Set<number> }>();
  for (const row of rows) {
    const station = stations.get(row.station) ?? { sums: new Map<string, number[]>(), flagged: new Set<number>() };
    stations.set(row.station, station);
    // Files of one stream and period do not overlap, so their shares add up.
    const series = row.name.replace(/_\d{11}/, "");
    const sums = station.sums.get(series) ?? [];
    station.sums.set(series, sums);
    for (
      let start = Math.max(from, floorTo(row.start, step));
      start < Math.min(row.end, from + count * step);
      start += step
    ) {
      const index = (start - from) / step;
      sums[index] =
        (sums[index] ?? 0) +
        ((row.completeness ?? 0) * (Math.min(row.end, start + step) - Math.max(row.start, start))) / step;
      if (row.warnings > 0 || row.metadataStatus === "invalid") station.flagged.add(index);
    }
  }
  const times = Array.from({ length: count }, (_, index) => iso(from + index * step));
  return {
    step: step === DAY ? "day" : "hour",
    times,
    stations: [...stations]
      .sort((a, b) => (a[0] < b[0] ? -1 : 1))
      .map(([station, { sums, flagged }]) => ({
        station,
        completeness: times.map((_, index) => {
          const best = Math.max(...[...sums.values()].map((series) => series[index] ?? -1));
          return best < 0 ? null : Math.min(1, Math.floor(best * 1e4 + 1e-6) / 1e4);
        }),
        flagged: [...flagged].sort((a, b) => a - b),
      })),
  };
}
