// Tracks when a station's files arrived, and computes their latency. A series has one slot for each file period,
// so a file that is seen twice is counted once.

import * as z from "zod";
import { DAY } from "../../rinex/time.ts";

/** Latency statistics cover this much of a station's latest data. */
export const LATENCY_WINDOW_SECONDS = 28 * DAY;
/** A file is on time if it arrives at most this long after the end of its period. */
const ON_TIME_SECONDS = 600;
/** A file is live if its data is younger than this when it arrives. An older file is a backfill. */
export const LIVE_WINDOW_SECONDS = 2 * DAY;

/** The arrivals of a station's files that have the same stream and the same period. */
export const seriesSchema = z.object({
  type: z.string(),
  /** It is absent if the files show nothing about a stream's hours, as for incomplete daily files. */
  stream: z.string().optional(),
  /** The length of the file period. */
  seconds: z.int(),
  /** For each file, its slot (the number of whole periods since 1970) and its latency in seconds. */
  arrivals: z.array(z.tuple([z.int(), z.int()])),
});
export type Series = z.infer<typeof seriesSchema>;

/**
 * Returns one series for each type, stream and period, with its arrivals in order of time. If two files share a slot, the
 * earlier arrival counts.
 */
export function mergeSeries(all: readonly Series[]): Series[] {
  const merged = new Map<string, Omit<Series, "arrivals"> & { slots: Map<number, number> }>();
  for (const { type, stream, seconds, arrivals } of all) {
    const key = `${type} ${stream} ${seconds}`;
    const series = merged.get(key) ?? { type, stream, seconds, slots: new Map<number, number>() };
    merged.set(key, series);
    for (const [slot, latency] of arrivals)
      series.slots.set(slot, Math.min(latency, series.slots.get(slot) ?? latency));
  }
  return [...merged.values()].map(({ slots, ...series }) => ({
    ...series,
    arrivals: [...slots].sort(([a], [b]) => a - b),
  }));
}

/** Returns the time at which the last file of a series ends, in seconds. The series must not be empty. */
function endOf({ seconds, arrivals }: Series): number {
  return (arrivals[arrivals.length - 1][0] + 1) * seconds;
}

function keepEndingAfter(series: Series, second: number): Series {
  return { ...series, arrivals: series.arrivals.filter(([slot]) => (slot + 1) * series.seconds > second) };
}

/**
 * Chooses the series that represents a station, and returns its last 28 days. Streams are not told apart here,
 * since a file of any stream shows that the station is working. The choice is:
 *
 * 1. a series of observations, if the station has any;
 * 2. then the series with the most files in the last two days of data;
 * 3. then the series with the longer period.
 */
export function chooseMainSeries(byStream: readonly Series[]): Series | undefined {
  const all = mergeSeries(byStream.map((series) => ({ ...series, stream: undefined })));
  const since = Math.max(...all.map(endOf)) - LATENCY_WINDOW_SECONDS;
  const recent = all.map((series) => keepEndingAfter(series, since)).filter(({ arrivals }) => arrivals.length > 0);
  const observations = recent.filter(({ type }) => type === "obs");
  const candidates = observations.length > 0 ? observations : recent;
  const liveSince = Math.max(...candidates.map(endOf)) - LIVE_WINDOW_SECONDS;
  const countRecentFiles = (series: Series): number => keepEndingAfter(series, liveSince).arrivals.length;
  return candidates.toSorted(
    (a, b) => countRecentFiles(b) - countRecentFiles(a) || b.seconds - a.seconds || a.type.localeCompare(b.type),
  )[0];
}

/** `median` is the median latency in seconds. `onTime` is the share of the files that were on time, from 0 to 1. */
export const latencySchema = z.object({ median: z.number(), onTime: z.number() });

/** Returns the latency statistics of the files that end after `since`, or undefined if there are no such files. */
export function latencyOf(series: Series, since: number): z.infer<typeof latencySchema> | undefined {
  const latencies = keepEndingAfter(series, since)
    .arrivals.map(([, latency]) => latency)
    .sort((a, b) => a - b);
  const { length } = latencies;
  if (length === 0) return undefined;
  const median = (latencies[(length - 1) >> 1] + latencies[length >> 1]) / 2;
  return { median, onTime: latencies.filter((latency) => latency <= ON_TIME_SECONDS).length / length };
}
