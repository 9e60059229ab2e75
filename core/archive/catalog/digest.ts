// A digest summarizes the rows that one shard has for one station. It is computed from those rows alone. So it does not
// depend on the order in which the files arrived, and a withdrawn file leaves no trace in it.

import * as z from "zod";
import { parseSpan } from "../../rinex/file-name.ts";
import { HOUR } from "../../rinex/time.ts";
import { groupBy } from "../../toolbox/index.ts";
import { streamOf } from "../bucket/names.ts";
import { LATENCY_WINDOW_SECONDS, LIVE_WINDOW_SECONDS, mergeSeries, type Series, seriesSchema } from "./arrivals.ts";
import { compareRows, type Row, rowSchema } from "./row.ts";

const MAX_MISFITS = 10;

/** Numeric times are in seconds. */
export const digestSchema = z.object({
  station: z.string(),
  /** The start of the station's first file and the end of its last file, according to the file names. */
  first: z.int(),
  last: z.int(),
  /** The same two times for each type of file. */
  extents: z.array(z.object({ type: z.string(), first: z.int(), last: z.int() })).optional(),
  /** The sort key of the station's latest file; see `compareNewest`. */
  newest: z.object({ type: z.string(), start: z.int(), name: z.string() }),
  /** The time at which the delivered data ends, or 0 if the station has delivered none. */
  end: z.number(),
  lastEpoch: z.string().optional(),
  /** The start of the first live file. A station that has sent no live file is not watched. */
  since: z.number().optional(),
  /** The time at which the last live file arrived, or 0 if there is none. */
  lastArrival: z.number(),
  /** The latest day that was compared with the orbits, and the share of the expected satellites that it observed. */
  sky: z.object({ day: z.int(), share: z.number() }).optional(),
  /** The daily files whose ranges fit no orbit, in the order of their upload. Only the last `MAX_MISFITS` are kept. */
  misfits: z.array(z.object({ name: z.string(), uploadedAt: z.string() })).optional(),
  /**
   * The row of the latest file, and the arrival times. This field is large, and is kept only while `needsDetail` is
   * true.
   */
  detail: z.object({ latest: rowSchema, series: z.array(seriesSchema) }).optional(),
});
export type Digest = z.infer<typeof digestSchema>;

/**
 * Orders files so that the greatest is the station's latest. An observation file is greater than any file of another
 * type.
 */
function compareNewest(a: Digest["newest"], b: Digest["newest"]): number {
  return Number(a.type === "obs") - Number(b.type === "obs") || compareRows(a, b);
}

/** When a file's data ends and when the file arrived, in seconds. */
export interface Delivery {
  /** The end of the file's data. It is never later than `lastArrival`. */
  end: number;
  /** The times of the first and the last upload under the file's name. */
  firstArrival: number;
  lastArrival: number;
}

/**
 * Returns the delivery times of a file. Returns undefined if no station sent the file, or if the file starts more than
 * an hour after its upload, since a file with a future date does not show that the station is working.
 */
export function deliveryOf(row: Row): Delivery | undefined {
  const { origin, firstUploadedAt, uploadedAt, lastEpoch, rate } = row;
  if (origin !== "upload" && firstUploadedAt === undefined) return undefined;
  const firstArrival = Date.parse(firstUploadedAt ?? uploadedAt) / 1000;
  const lastArrival = origin === "upload" ? Date.parse(uploadedAt) / 1000 : firstArrival;
  if (row.start > lastArrival + HOUR) return undefined;
  // The epoch of a navigation record can be hours away from the time at which it was logged. So a navigation file
  // counts as ending with the period in its name.
  const last = row.type === "nav" || !lastEpoch ? row.end : Date.parse(lastEpoch) / 1000 + (parseSpan(rate ?? "") ?? 0);
  return { end: Math.min(last || row.end, lastArrival), firstArrival, lastArrival };
}

/** Returns whether the data of a delivery was recent at the time `arrival`, and so was not a backfill. */
export function isLive(arrival: number, { end }: Delivery): boolean {
  return arrival - end < LIVE_WINDOW_SECONDS;
}

function digestOfRow(row: Row): Digest {
  const { station, type, name, start, observedShare } = row;
  const delivery = deliveryOf(row);
  const seconds = row.end - start;
  const latency = delivery ? Math.max(0, Math.round(delivery.firstArrival - row.end)) : Infinity;
  const stream = row.period === "01D" && row.completeness !== 1 ? undefined : streamOf(name);
  const series: Series[] =
    latency > LATENCY_WINDOW_SECONDS
      ? []
      : [{ type, stream, seconds, arrivals: [[Math.floor(start / seconds), latency]] }];
  return {
    station,
    first: start,
    last: row.end,
    extents: [{ type, first: start, last: row.end }],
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

/** Merges digests of one station. The result has a `detail` only if the digest with the newest file has one. */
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
    extents: mergeExtents(digests),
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

/** Returns undefined if a digest was stored without extents, since its types are then not known. */
function mergeExtents(digests: readonly Digest[]): Digest["extents"] {
  if (digests.some(({ extents }) => !extents)) return undefined;
  const all = digests.flatMap(({ extents = [] }) => extents);
  return [...groupBy(all, ({ type }) => type)]
    .map(([type, extents]) => ({
      type,
      first: extents.reduce((earliest, { first }) => Math.min(earliest, first), Infinity),
      last: extents.reduce((latest, { last }) => Math.max(latest, last), -Infinity),
    }))
    .sort((a, b) => a.type.localeCompare(b.type));
}

/** Returns one merged digest for each station. */
export function mergeByStation(digests: readonly Digest[]): Digest[] {
  return [...groupBy(digests, ({ station }) => station).values()].map(mergeDigests);
}

/** Returns one digest for each station that has rows. */
export function digestsOf(rows: readonly Row[]): Digest[] {
  return mergeByStation(rows.map(digestOfRow));
}

/**
 * Returns whether a digest must keep its `detail`: it has the station's newest file, or may have some of the last 28
 * days of data. `stationDigest` is the merge of all digests of the station.
 */
export function needsDetail(digest: Digest, stationDigest: Digest): boolean {
  return (
    digest.newest.name === stationDigest.newest.name ||
    digest.end > Math.max(0, stationDigest.end - LATENCY_WINDOW_SECONDS - LIVE_WINDOW_SECONDS)
  );
}
