// Builds the availability table: for each station and each day or hour, how much data the archive has, and how much
// data was due. Data is due if the station should have sent it by now. No data is due before the station's first file.

import pMap from "p-map";
import * as z from "zod";
import { DAY, floorTo, HOUR } from "../../rinex/time.ts";
import { streamOf } from "../bucket/names.ts";
import type { Store } from "../bucket/store.ts";
import { listOpenDays } from "../documents/work-markers.ts";
import { formatIsoSecond } from "../publish/describe.ts";
import { matchesQuery, type Query } from "./filters.ts";
import type { Row } from "./row.ts";
import { findAll } from "./search.ts";
import type { Station } from "./stations.ts";

/** A file counts as missing only when this much time has passed since the end of its period. */
const GRACE_SECONDS = HOUR;

export const availabilitySchema = z.object({
  step: z.enum(["day", "hour"]),
  times: z.array(z.string()),
  stations: z.array(
    z.object({
      station: z.string(),
      completeness: z
        .array(z.number().nullable())
        .describe("the completeness of the station's best stream for each time; null if there is no file"),
      flagged: z.array(z.int()).describe("indices of the times whose files have warnings or differ from the site log"),
      since: z.string().describe("the start of the station's data; no data is due before this time"),
      until: z
        .string()
        .describe("no data is due from this time on, because it is too recent or the station is retired"),
      retired: z.boolean(),
      delivered: z
        .array(z.number().nullable())
        .describe("for each time, the share of the due data that has arrived: 0 in an outage, null if none is due"),
      mean: z.number().nullable().describe("the share of the due data that has arrived, over all times"),
    }),
  ),
});
export type Availability = z.infer<typeof availabilitySchema>;

/** The stations of the network, and the current time in seconds. A station is `watched` once it has sent live data. */
export interface WatchedNetwork {
  stations: ReadonlyArray<Station & { retired: boolean; watched: boolean }>;
  now: number;
}
type WatchedStation = WatchedNetwork["stations"][number];

/** The columns of the table: `count` steps of `step` seconds, starting at the time `from`. */
interface TimeGrid {
  from: number;
  step: number;
  count: number;
}

const isPart = ({ period }: Row): boolean => period !== "01D";

/**
 * Returns the completeness by station and day. The value comes from the daily file, or from the parts while the day is
 * open.
 */
export async function dailyAvailability(
  store: Store,
  query: Query,
  network: WatchedNetwork,
  from: number,
  days: number,
): Promise<Availability> {
  const to = from + days * DAY;
  const partsOf = async (day: number, { station } = query): Promise<Row[]> =>
    (await findAll(store, { ...query, station, from: day, to: day + DAY })).filter(isPart);
  const open = new Set((await listOpenDays(store)).map(({ day }) => day).filter((day) => day >= from && day < to));
  const [daily, openDayParts] = await Promise.all([
    findAll(store, { ...query, from, to, period: ["01D"] }),
    pMap(open, (day) => partsOf(day), { concurrency: 4 }),
  ]);
  // A station may have been installed during its first day. Only the parts of that day show when its data begins.
  const firstStarts = new Map(network.stations.map(({ station, first }) => [station, first]));
  const incompleteFirstDays = daily.filter(
    (row) => row.start === firstStarts.get(row.station) && row.origin === "spliced" && row.completeness !== 1,
  );
  const firstDayParts = await pMap(incompleteFirstDays, (row) => partsOf(row.start, { station: [row.station] }), {
    concurrency: 16,
  });
  const parts = new Map([...openDayParts, ...firstDayParts].flat().map((row) => [row.name, row]));
  const rows = [...daily, ...parts.values()];
  return tabulate(rows, expectedStations(network, query, from, to), network, { from, step: DAY, count: days });
}

/** Returns the completeness by station and hour, from the files that are shorter than a day. */
export async function hourlyAvailability(
  store: Store,
  query: Query,
  network: WatchedNetwork,
  day: number,
): Promise<Availability> {
  const rows = await findAll(store, { ...query, from: day, to: day + DAY });
  const stationsWithFiles = new Set(rows.map(({ station }) => station));
  const absent = expectedStations(network, query, day, day + DAY).filter(
    (member) => !stationsWithFiles.has(member.station) && filePeriodOf(member) < DAY,
  );
  return tabulate(rows.filter(isPart), absent, network, { from: day, step: HOUR, count: 24 });
}

/**
 * Returns the stations that are shown even if they have no file in the range, since an outage may last the whole range.
 */
function expectedStations(
  { stations }: WatchedNetwork,
  { station, type }: Query,
  from: number,
  to: number,
): WatchedStation[] {
  return stations.filter(
    ({ first, last, latest, watched, retired }) =>
      matchesQuery(latest, { station, type }) && first < to && (last > from || (watched && !retired)),
  );
}

/**
 * Returns the period of the files that a station sends, in seconds. It is a day if the latest file is not an upload.
 */
function filePeriodOf({ latest }: WatchedStation): number {
  return latest.origin === "upload" ? Math.min(DAY, latest.end - latest.start) : DAY;
}

/** Builds the table for the stations that have `rows`, and for the `expected` stations. */
function tabulate(
  rows: readonly Row[],
  expected: readonly WatchedStation[],
  network: WatchedNetwork,
  times: TimeGrid,
): Availability {
  const members = new Map(network.stations.map((member) => [member.station, member]));
  const byStation = new Map(expected.map(({ station }): [string, Row[]] => [station, []]));
  for (const row of rows) {
    if (!byStation.has(row.station)) byStation.set(row.station, []);
    byStation.get(row.station)?.push(row);
  }
  const starts = Array.from({ length: times.count }, (_, index) => times.from + index * times.step);
  const stations = [...byStation].flatMap(([station, stationRows]) => {
    const member = members.get(station);
    if (!member) return [];
    const { shares, flagged } = completenessByStep(stationRows, times);
    const { since, until } = dueIntervalOf(member, stationRows, network.now);
    const due = starts.map((start) => overlapShare(since, until, start, times.step));
    const deliveredShares = due.map((share, index) => Math.min(share, shares[index] ?? 0));
    const sum = (list: number[]): number => list.reduce((total, each) => total + each, 0);
    return {
      station,
      completeness: shares.map((share) => (share === null ? null : shareOf(share, 1))),
      flagged,
      since: formatIsoSecond(since),
      until: formatIsoSecond(until),
      retired: member.retired,
      delivered: due.map((share, index) => shareOf(deliveredShares[index], share)),
      mean: shareOf(sum(deliveredShares), sum(due)),
    };
  });
  return {
    step: times.step === DAY ? "day" : "hour",
    times: starts.map(formatIsoSecond),
    stations: stations.sort((a, b) => (a.station < b.station ? -1 : 1)),
  };
}

/**
 * Returns the completeness of a station's best stream in each step, or null if the step has no file. `flagged` has the
 * indices of the steps with a file that has warnings or differs from the site log.
 */
function completenessByStep(
  rows: readonly Row[],
  { from, step, count }: TimeGrid,
): { shares: Array<number | null>; flagged: number[] } {
  // `sums` has the completeness so far in each step. `reached` is the time up to which files have been counted.
  const series = new Map<string, { sums: number[]; reached: number }>();
  const flagged = new Set<number>();
  for (const row of rows.toSorted((a, b) => a.start - b.start || b.end - a.end)) {
    // Each stream is measured in two ways, and the better result counts: by its files of one period, and by its files
    // of all periods together. Where files overlap, the time is counted once.
    for (const key of [streamOf(row.name), streamOf(row.name) + row.period]) {
      const { sums = [], reached = from } = series.get(key) ?? {};
      series.set(key, { sums, reached: Math.max(reached, row.end) });
      const end = Math.min(row.end, from + count * step);
      for (let start = Math.max(from, floorTo(row.start, step)); start < end; start += step) {
        const index = (start - from) / step;
        const added = overlapShare(Math.max(reached, row.start), row.end, start, step);
        sums[index] = (sums[index] ?? 0) + (row.completeness ?? 0) * added;
        if (row.warnings > 0 || row.metadataStatus === "invalid") flagged.add(index);
      }
    }
  }
  const shares = Array.from({ length: count }, (_, index) => {
    const best = Math.max(...[...series.values()].map(({ sums }) => sums[index] ?? -1));
    return best < 0 ? null : best;
  });
  return { shares, flagged: [...flagged].sort((a, b) => a - b) };
}

/**
 * Returns the span of time whose data a station should have sent by now. If the station has already sent later data,
 * the span includes that data too.
 */
function dueIntervalOf(member: WatchedStation, rows: readonly Row[], now: number): { since: number; until: number } {
  const { first, last, retired, latest } = member;
  const firstDayRows = rows.filter(({ start, origin }) => origin !== "spliced" && start < floorTo(first, DAY) + DAY);
  const since = firstDayRows.length > 0 ? Math.min(...firstDayRows.map(({ start }) => start)) : first;
  const dataEndOf = ({ end, lastEpoch }: Row): number =>
    end > now && lastEpoch ? Math.floor(Date.parse(lastEpoch) / 1000) : end;
  const filePeriod = rows.every(({ type }) => type === latest.type) ? filePeriodOf(member) : DAY;
  const dueUntil = Math.min(floorTo(now - GRACE_SECONDS, filePeriod), retired ? Math.min(last, latest.end) : Infinity);
  return { since, until: rows.reduce((until, row) => Math.max(until, dataEndOf(row)), Math.max(since, dueUntil)) };
}

/** Returns the share of the step at `start` that is between `since` and `until`, from 0 to 1. */
function overlapShare(since: number, until: number, start: number, step: number): number {
  return Math.max(0, Math.min(until, start + step) - Math.max(since, start)) / step;
}

/**
 * Returns `part / whole`, or null if `whole` is 0. It rounds down to four decimals, so that only complete data gives 1.
 * The 1e-6 absorbs floating-point error.
 */
function shareOf(part: number, whole: number): number | null {
  return whole > 0 ? Math.min(1, Math.floor((part / whole) * 1e4 + 1e-6) / 1e4) : null;
}
