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

/** A file is missed only this long after its end. */
const GRACE_SECONDS = HOUR;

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
      since: z.string().describe("nothing is due of the time before this, when its data begins"),
      until: z.string().describe("nor of the time from this on, which is still to be sent, unless it is retired"),
      retired: z.boolean(),
      delivered: z
        .array(z.number().nullable())
        .describe("for each time the share that it has of what is due: 0 in an outage, null where nothing is due"),
      mean: z.number().nullable().describe("the same over all these times"),
    }),
  ),
});
export type Availability = z.infer<typeof availabilitySchema>;

/** Who is to send, and how far time has come, in seconds. */
export interface WatchedNetwork {
  stations: ReadonlyArray<Station & { retired: boolean; watched: boolean }>;
  now: number;
}
type WatchedStation = WatchedNetwork["stations"][number];

interface TimeGrid {
  from: number;
  step: number;
  count: number;
}

const isPart = ({ period }: Row): boolean => period !== "01D";

/** Completeness by station and day. A day is judged by its daily file, or while it is open by its parts. */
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
  // A station may have been installed in the course of its first day, and only the parts tell when.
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

/** Completeness by station and hour, from the files shorter than a day. */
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

/** The stations that are shown even without a file, since an outage may last the whole time. */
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

/** The length of the files that it sends. */
function filePeriodOf({ latest }: WatchedStation): number {
  return latest.origin === "upload" ? Math.min(DAY, latest.end - latest.start) : DAY;
}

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
      ...{ since: formatIsoSecond(since), until: formatIsoSecond(until), retired: member.retired },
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

function completenessByStep(
  rows: readonly Row[],
  { from, step, count }: TimeGrid,
): { shares: Array<number | null>; flagged: number[] } {
  const series = new Map<string, { sums: number[]; reached: number }>();
  const flagged = new Set<number>();
  for (const row of rows.toSorted((a, b) => a.start - b.start || b.end - a.end)) {
    // A stream is as good as its files of one period, or as those of all periods, with each stretch counted once.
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

/** The time of which a station should have sent its data by now. What it has sent counts, also if that was early. */
function dueIntervalOf(member: WatchedStation, rows: readonly Row[], now: number): { since: number; until: number } {
  const { first, last, retired, latest } = member;
  const ofFirstDay = rows.filter(({ start, origin }) => origin !== "spliced" && start < floorTo(first, DAY) + DAY);
  const since = ofFirstDay.length > 0 ? Math.min(...ofFirstDay.map(({ start }) => start)) : first;
  const dataEndOf = ({ end, lastEpoch }: Row): number =>
    end > now && lastEpoch ? Math.floor(Date.parse(lastEpoch) / 1000) : end;
  const filePeriod = rows.every(({ type }) => type === latest.type) ? filePeriodOf(member) : DAY;
  const dueUntil = Math.min(floorTo(now - GRACE_SECONDS, filePeriod), retired ? Math.min(last, latest.end) : Infinity);
  return { since, until: rows.reduce((until, row) => Math.max(until, dataEndOf(row)), Math.max(since, dueUntil)) };
}

/** The share of a step that lies between two times. */
function overlapShare(since: number, until: number, start: number, step: number): number {
  return Math.max(0, Math.min(until, start + step) - Math.max(since, start)) / step;
}

/** Rounded down, so that only all of it is 1. */
function shareOf(part: number, whole: number): number | null {
  return whole > 0 ? Math.min(1, Math.floor((part / whole) * 1e4 + 1e-6) / 1e4) : null;
}
