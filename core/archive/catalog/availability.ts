// Builds the availability table: for each station and each day or hour, how much data the archive has, and how much
// data was due. Data is due if the station should have sent it by now. No data is due before the station's first file.
//
// A day is measured by its most complete stream, since each stream has its own daily file. The hours of a day are those
// of the same stream, so that they add up to the day.

import pMap from "p-map";
import * as z from "zod";
import { DAY, floorTo, HOUR } from "../../rinex/time.ts";
import { groupBy } from "../../toolbox/index.ts";
import { parseProductName, streamOf } from "../bucket/names.ts";
import type { Store } from "../bucket/store.ts";
import { listOpenDays } from "../documents/work-markers.ts";
import { formatIsoSecond } from "../publish/describe.ts";
import {
  bestOf,
  describeHours,
  type FileWithCoverage,
  indicesOf,
  shareOf,
  sharesByStream,
  stepsOf,
  sum,
  type TimeGrid,
} from "./completeness.ts";
import { averageCoverageOf, intersect, readCoverage } from "./coverage.ts";
import type { Digest } from "./digest.ts";
import { findExpiredParts } from "./expired-parts.ts";
import type { Query } from "./filters.ts";
import { findUnpublishedFiles, gapFileSchema } from "./gap-files.ts";
import { findNearestDays } from "./nearest.ts";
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
        .describe("no data is due from this time on, because it is too recent or embargoed, or the station is retired"),
      retired: z.boolean(),
      embargoedFrom: z.string().optional().describe("the first day of which an embargo can hide files from the caller"),
      delivered: z
        .array(z.number().nullable())
        .describe("for each time, the share of the due data that has arrived: 0 in an outage, null if none is due"),
      mean: z.number().nullable().describe("the share of the due data that has arrived, over all times"),
      stream: z
        .string()
        .optional()
        .describe("for hours, the day's most complete stream, which `delivered` and `mean` measure"),
      estimated: z
        .array(z.int())
        .optional()
        .describe("indices of the hours whose share is an average, as after the 100 gaps that an index record lists"),
      expired: z
        .object({ hours: z.array(z.int()), dailyFile: z.string() })
        .optional()
        .describe("for hours, the indices of those whose parts have expired, and the file that has their data"),
      gapFiles: z
        .array(gapFileSchema)
        .optional()
        .describe("for hours, the files that have data which that stream lacks"),
    }),
  ),
  nearest: z
    .object({ earlier: z.string().optional(), later: z.string().optional() })
    .optional()
    .describe("present if the range has no files: the nearest days before and after it that have some"),
});
export type Availability = z.infer<typeof availabilitySchema>;

type StationRow = Availability["stations"][number];

/** The stations to show, and the current time in seconds. */
export interface WatchedNetwork {
  stations: ReadonlyArray<Station & Pick<Digest, "extents"> & { retired: boolean; visibleUntil?: number }>;
  now: number;
}
type WatchedStation = WatchedNetwork["stations"][number];

/** For a daily file, `expiredFrom` is the start of its first expired part. */
type TableFile = FileWithCoverage & { expiredFrom?: number };

const isPart = ({ period }: Row): boolean => period !== "01D";

/**
 * Returns the stations that a query selects, and that have files of its type. `first` and `last` are then the limits of
 * those files.
 */
function selectStations({ stations }: WatchedNetwork, query: Query): WatchedStation[] {
  return stations.flatMap((member) => {
    const { station, first, last, latest, extents = [{ type: latest.type, first, last }] } = member;
    const selected = extents.filter(({ type }) => query.type?.includes(type) ?? true);
    if (selected.length === 0 || query.station?.every((name) => !station.startsWith(name))) return [];
    return {
      ...member,
      first: Math.min(...selected.map((extent) => extent.first)),
      last: Math.max(...selected.map((extent) => extent.last)),
    };
  });
}

/** Returns the start of the latest day with a file that a query selects, or of today if there is none. */
export function latestDayOf(network: WatchedNetwork, query: Query): number {
  // `last` is the exclusive end of a station's data. Data that is dated a day or more into the future is ignored.
  const lastSeconds = selectStations(network, query).flatMap(({ last }) =>
    last - 1 < network.now + DAY ? last - 1 : [],
  );
  return floorTo(Math.max(0, ...lastSeconds) || network.now, DAY);
}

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
  const members = selectStations(network, query);
  const partsOf = async (day: number, { station } = query): Promise<Row[]> =>
    (await findAll(store, { ...query, station, from: day, to: day + DAY })).filter(isPart);
  const open = new Set((await listOpenDays(store)).map(({ day }) => day).filter((day) => day >= from && day < to));
  const [daily, openDayParts] = await Promise.all([
    findAll(store, { ...query, from, to, period: ["01D"] }),
    pMap(open, (day) => partsOf(day), { concurrency: 4 }),
  ]);
  // A station may have been installed during its first day. Only the parts of that day show when its data begins.
  const firstStarts = new Map(members.map(({ station, first }) => [station, first]));
  const incompleteFirstDays = daily.filter(
    (row) => row.start === firstStarts.get(row.station) && row.origin === "spliced" && row.completeness !== 1,
  );
  const firstDayParts = await pMap(incompleteFirstDays, (row) => partsOf(row.start, { station: [row.station] }), {
    concurrency: 16,
  });
  const parts = new Map([...openDayParts, ...firstDayParts].flat().map((row) => [row.name, row]));
  const files = [...daily, ...parts.values()].map((row) => ({ ...row, coverage: averageCoverageOf(row) }));
  return tabulate(store, files, query, network, { from, step: DAY, count: days });
}

/** Returns the completeness by station and hour. Each hour of a longer file has its own share, from the file's gaps. */
export async function hourlyAvailability(
  store: Store,
  query: Query,
  network: WatchedNetwork,
  day: number,
): Promise<Availability> {
  const grid = { from: day, step: HOUR, count: 24 };
  const shown = new Set(network.stations.map(({ station }) => station));
  const rows = (await findAll(store, { ...query, from: day, to: day + DAY })).filter(({ station }) =>
    shown.has(station),
  );
  const uploadedParts = groupBy(
    rows.filter((row) => isPart(row) && row.origin === "upload"),
    ({ name }) => streamOf(name),
  );
  const expiries = await pMap(
    rows.filter((row) => !isPart(row)),
    async (daily) => {
      const stream = streamOf(daily.name);
      const periods = await findExpiredParts(store, daily, uploadedParts.get(stream) ?? []);
      return periods.length > 0 ? [[stream, { dailyFile: daily.name, periods }] as const] : [];
    },
    { concurrency: 32 },
  );
  const expiredByStream = new Map(expiries.flat());
  // Uploaded parts are never older than the day that was spliced from them, and their rows save reading its record.
  const hasAllParts = (stream: string): boolean => uploadedParts.has(stream) && !expiredByStream.has(stream);
  const files = await pMap(
    rows.filter(({ origin, name }) => origin !== "spliced" || !hasAllParts(streamOf(name))),
    async (row) => {
      const isWithinOneHour = floorTo(row.start, HOUR) + HOUR >= row.end;
      const coverage = isWithinOneHour ? averageCoverageOf(row) : await readCoverage(store, row);
      const expired = isPart(row) ? undefined : expiredByStream.get(streamOf(row.name))?.periods;
      return { ...row, coverage, expiredFrom: expired && Math.min(...expired.map(({ start }) => start)) };
    },
    { concurrency: 32 },
  );
  const table = await tabulate(store, files, query, network, grid);
  const hours = stepsOf(grid);
  const gaps = new Map(
    table.stations.map(({ station, delivered }) => [station, hours.filter((_, index) => delivered[index] !== 1)]),
  );
  const unpublished = await findUnpublishedFiles(store, { day, types: query.type, gaps, published: rows });
  const byStation = groupBy(unpublished, ({ name }) => parseProductName(name).station);
  for (const row of table.stations) {
    row.gapFiles = [...(byStation.get(row.station) ?? []), ...(row.gapFiles ?? [])];
    const expiry = expiredByStream.get(row.stream ?? "");
    if (!expiry) continue;
    const indices = hours.flatMap((hour, index) => (expiry.periods.some((part) => intersect(part, hour)) ? index : []));
    row.expired = { hours: indices, dailyFile: expiry.dailyFile };
  }
  return table;
}

/**
 * Returns the period of the files that a station sends, in seconds. It is a day if the latest file is not an upload.
 */
function filePeriodOf({ latest }: WatchedStation): number {
  return latest.origin === "upload" ? Math.min(DAY, latest.end - latest.start) : DAY;
}

/**
 * Builds the table. A station is shown from its first file until it is retired, even if it has no file in the range,
 * since an outage may last the whole range.
 */
async function tabulate(
  store: Store,
  files: readonly TableFile[],
  query: Query,
  network: WatchedNetwork,
  grid: TimeGrid,
): Promise<Availability> {
  const { from, step, count } = grid;
  const to = from + step * count;
  const members = selectStations(network, query);
  const byStation = groupBy(files, ({ station }) => station);
  // A station that has files is shown even if the summary does not list their type.
  const selected = new Map(members.map((member) => [member.station, member]));
  const stations = network.stations
    .flatMap((member) => selected.get(member.station) ?? (byStation.has(member.station) ? member : []))
    .filter(({ station, first, last, retired }) => byStation.has(station) || (first < to && (last > from || !retired)))
    .map((member) => buildRow(member, byStation.get(member.station) ?? [], network.now, grid))
    .sort((a, b) => (a.station < b.station ? -1 : 1));
  const times = stepsOf(grid).map(({ start }) => formatIsoSecond(start));
  const table: Availability = { step: step === DAY ? "day" : "hour", times, stations };
  if (stations.some(({ station }) => byStation.has(station))) return table;
  const nearest = Object.entries(await findNearestDays(store, members, { type: query.type, from, to }));
  return {
    ...table,
    nearest: Object.fromEntries(nearest.map(([side, day]) => [side, formatIsoSecond(day).slice(0, 10)])),
  };
}

function buildRow(member: WatchedStation, files: readonly TableFile[], now: number, grid: TimeGrid): StationRow {
  const streams = sharesByStream(files, grid);
  const best = bestOf([...streams.values()], grid);
  const hours = grid.step === HOUR ? describeHours(files, streams, grid) : undefined;
  const shares = streams.get(hours?.stream ?? "") ?? best;
  const { since, until } = dueIntervalOf(member, files, now);
  const due = stepsOf(grid).map(
    (step) => (intersect(step, { start: since, duration: until - since })?.duration ?? 0) / grid.step,
  );
  const deliveredShares = due.map((share, index) => Math.min(share, shares[index] ?? 0));
  const flaggedFiles = files.filter(({ warnings, metadataStatus }) => warnings > 0 || metadataStatus === "invalid");
  return {
    station: member.station,
    completeness: best.map((share) => (share === null ? null : shareOf(share, 1))),
    flagged: [...new Set(flaggedFiles.flatMap((file) => indicesOf(file, grid)))].sort((a, b) => a - b),
    since: formatIsoSecond(since),
    until: formatIsoSecond(until),
    retired: member.retired,
    embargoedFrom: member.visibleUntil === undefined ? undefined : formatIsoSecond(floorTo(member.visibleUntil, DAY)),
    delivered: due.map((share, index) => shareOf(deliveredShares[index], share)),
    mean: shareOf(sum(deliveredShares), sum(due)),
    ...hours,
  };
}

/**
 * Returns the span of time whose data a station should have sent by now. If the station has already sent later data,
 * the span includes that data too.
 */
function dueIntervalOf(
  member: WatchedStation,
  rows: readonly TableFile[],
  now: number,
): { since: number; until: number } {
  const { first, last, retired, latest, visibleUntil } = member;
  const firstDayStarts = rows
    .filter(({ start }) => start < floorTo(first, DAY) + DAY)
    .flatMap(({ start, origin, expiredFrom }) => (origin === "spliced" ? (expiredFrom ?? []) : start));
  const since = firstDayStarts.length > 0 ? Math.min(...firstDayStarts) : first;
  const dataEndOf = ({ end, lastEpoch }: Row): number =>
    end > now && lastEpoch ? Math.floor(Date.parse(lastEpoch) / 1000) : end;
  const filePeriod = rows.every(({ type }) => type === latest.type) ? filePeriodOf(member) : DAY;
  const dueUntil = Math.min(
    floorTo(now - GRACE_SECONDS, filePeriod),
    retired ? Math.min(last, latest.end) : Infinity,
    // The day in which an embargo begins is not due either, because its daily file is hidden.
    visibleUntil === undefined ? Infinity : floorTo(visibleUntil, DAY),
  );
  return { since, until: rows.reduce((until, row) => Math.max(until, dataEndOf(row)), Math.max(since, dueUntil)) };
}
