// What the rows of one shard say of a station. A digest follows from those rows alone, so it is the same in whatever
// order they came, and a file that is withdrawn leaves no trace in it.

import * as z from "zod";
import { parseSpan } from "../../rinex/file-name.ts";
import { HOUR } from "../../rinex/time.ts";
import { groupBy } from "../../toolbox/index.ts";
import { LATENCY_WINDOW_SECONDS, LIVE_WINDOW_SECONDS, mergeSeries, type Series, seriesSchema } from "./arrivals.ts";
import { compareRows, type Row, rowSchema } from "./row.ts";

const MAX_MISFITS = 10;

/** Times are in seconds. */
export const digestSchema = z.object({
  station: z.string(),
  /** From the start of its first file to the end of its last, by their names. */
  first: z.int(),
  last: z.int(),
  /** What its latest file is chosen by. */
  newest: z.object({ type: z.string(), start: z.int(), name: z.string() }),
  /** Where the data that it has delivered ends, or 0. */
  end: z.number(),
  lastEpoch: z.string().optional(),
  /** Where its first live file starts. Without one it is not watched. */
  since: z.number().optional(),
  /** When its last live file came, or 0. */
  lastArrival: z.number(),
  /** The share observed on its latest day that was compared with the orbits. */
  sky: z.object({ day: z.int(), share: z.number() }).optional(),
  /** The daily files that fit no orbit, the latest uploads last. */
  misfits: z.array(z.object({ name: z.string(), uploadedAt: z.string() })).optional(),
  /** This is large, and is kept only while it is needed. */
  detail: z.object({ latest: rowSchema, series: z.array(seriesSchema) }).optional(),
});
export type Digest = z.infer<typeof digestSchema>;

/** Observations come before all other files. */
function compareNewest(a: Digest["newest"], b: Digest["newest"]): number {
  return Number(a.type === "obs") - Number(b.type === "obs") || compareRows(a, b);
}

export interface Delivery {
  /** Where its data ends. */
  end: number;
  /** When it was first uploaded, and when last. */
  firstArrival: number;
  lastArrival: number;
}

/** Returns undefined for a file that no station sent, or that is dated after its upload and so says nothing of today. */
export function deliveryOf(row: Row): Delivery | undefined {
  const { origin, firstUploadedAt, uploadedAt, lastEpoch, rate } = row;
  if (origin !== "upload" && firstUploadedAt === undefined) return undefined;
  const firstArrival = Date.parse(firstUploadedAt ?? uploadedAt) / 1000;
  const lastArrival = origin === "upload" ? Date.parse(uploadedAt) / 1000 : firstArrival;
  if (row.start > lastArrival + HOUR) return undefined;
  // The epochs of navigation records lie hours from the time at which they were logged.
  const last = row.type === "nav" || !lastEpoch ? row.end : Date.parse(lastEpoch) / 1000 + (parseSpan(rate ?? "") ?? 0);
  return { end: Math.min(last || row.end, lastArrival), firstArrival, lastArrival };
}

export function isLive(arrival: number, { end }: Delivery): boolean {
  return arrival - end < LIVE_WINDOW_SECONDS;
}

function digestOfRow(row: Row): Digest {
  const { station, type, name, start, observedShare } = row;
  const delivery = deliveryOf(row);
  const seconds = row.end - start;
  const latency = delivery ? Math.max(0, Math.round(delivery.firstArrival - row.end)) : Infinity;
  const series: Series[] =
    latency > LATENCY_WINDOW_SECONDS ? [] : [{ type, seconds, arrivals: [[Math.floor(start / seconds), latency]] }];
  return {
    station,
    first: start,
    last: row.end,
    newest: { type, start, name },
    end: delivery?.end ?? 0,
    lastEpoch: delivery && type !== "nav" ? row.lastEpoch : undefined,
    since: delivery && isLive(delivery.firstArrival, delivery) ? start : undefined,
    lastArrival: delivery && isLive(delivery.lastArrival, delivery) ? delivery.lastArrival : 0,
    sky: observedShare === undefined ? undefined : { day: start, share: observedShare },
    misfits: row.fitsNoOrbit && [{ name, uploadedAt: row.uploadedAt }],
    detail: { latest: row, series },
  };
}

/** Merges digests of one station. The result has its detail if the digest with the newest file has. */
function mergeDigests(digests: readonly Digest[]): Digest {
  const valuesOf = <Field extends keyof Digest>(field: Field): Array<NonNullable<Digest[Field]>> =>
    digests.map((digest) => digest[field]).filter((value) => value !== undefined);
  const ascending = (numbers: number[]): number[] => numbers.sort((a, b) => a - b);
  const misfits = valuesOf("misfits")
    .flat()
    .sort((a, b) => Date.parse(a.uploadedAt) - Date.parse(b.uploadedAt) || (a.name < b.name ? -1 : 1));
  const { station, newest, detail } = digests.reduce((a, b) => (compareNewest(a.newest, b.newest) > 0 ? a : b));
  return {
    station,
    first: ascending(valuesOf("first"))[0],
    last: ascending(valuesOf("last"))[digests.length - 1],
    newest,
    end: ascending(valuesOf("end"))[digests.length - 1],
    lastEpoch: valuesOf("lastEpoch").sort().at(-1),
    since: ascending(valuesOf("since")).at(0),
    lastArrival: ascending(valuesOf("lastArrival"))[digests.length - 1],
    sky: valuesOf("sky")
      .sort((a, b) => a.day - b.day || a.share - b.share)
      .at(-1),
    misfits: misfits.length > 0 ? misfits.slice(-MAX_MISFITS) : undefined,
    detail: detail && {
      latest: detail.latest,
      series: mergeSeries(valuesOf("detail").flatMap(({ series }) => series)),
    },
  };
}

/** Returns one merged digest for each station. */
export function mergeByStation(digests: readonly Digest[]): Digest[] {
  return [...groupBy(digests, ({ station }) => station).values()].map(mergeDigests);
}

export function digestsOf(rows: readonly Row[]): Digest[] {
  return mergeByStation(rows.map(digestOfRow));
}

/** Whether a digest has the newest file of its station, or may have a part of its last 28 days. */
export function needsDetail(digest: Digest, stationDigest: Digest): boolean {
  return (
    digest.newest.name === stationDigest.newest.name ||
    digest.end > Math.max(0, stationDigest.end - LATENCY_WINDOW_SECONDS - LIVE_WINDOW_SECONDS)
  );
}
