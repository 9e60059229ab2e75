// When a station's files came. A series has a slot for each period, so a file that is seen twice counts once.

import * as z from "zod";
import { DAY, type Period } from "../../rinex/time.ts";

export const LATENCY_WINDOW_SECONDS = 28 * DAY;
const ON_TIME_SECONDS = 600;
/** Data that is younger than this when it comes is live. */
export const LIVE_WINDOW_SECONDS = 2 * DAY;
const MAX_HOLES = 100;

/** The files of one type and length. */
export const seriesSchema = z.object({
  type: z.string(),
  seconds: z.int(),
  /** For each file, the number of its period since 1970, and its latency in seconds. */
  arrivals: z.array(z.tuple([z.int(), z.int()])),
});
export type Series = z.infer<typeof seriesSchema>;

/** Returns one series for each type and length, in order of time. Of two files in a slot, the earlier counts. */
export function mergeSeries(all: readonly Series[]): Series[] {
  const merged = new Map<string, Omit<Series, "arrivals"> & { slots: Map<number, number> }>();
  for (const { type, seconds, arrivals } of all) {
    const series = merged.get(type + seconds) ?? { type, seconds, slots: new Map<number, number>() };
    merged.set(type + seconds, series);
    for (const [slot, latency] of arrivals)
      series.slots.set(slot, Math.min(latency, series.slots.get(slot) ?? latency));
  }
  return [...merged.values()].map(({ slots, ...series }) => ({
    ...series,
    arrivals: [...slots].sort(([a], [b]) => a - b),
  }));
}

function endOf({ seconds, arrivals }: Series): number {
  return (arrivals[arrivals.length - 1][0] + 1) * seconds;
}

function keepEndingAfter(series: Series, second: number): Series {
  return { ...series, arrivals: series.arrivals.filter(([slot]) => (slot + 1) * series.seconds > second) };
}

/**
 * Returns the last 28 days of the series that represents a station: observations if it has any, then the one with the
 * most files in the last two days of its data, and of equals the slower.
 */
export function chooseMainSeries(all: readonly Series[]): Series | undefined {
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

export const latencySchema = z.object({ median: z.number(), onTime: z.number() });

/** Returns the latency of the files that end after `since`. */
export function latencyOf(series: Series, since: number): z.infer<typeof latencySchema> | undefined {
  const latencies = keepEndingAfter(series, since)
    .arrivals.map(([, latency]) => latency)
    .sort((a, b) => a - b);
  const { length } = latencies;
  if (length === 0) return undefined;
  const median = (latencies[(length - 1) >> 1] + latencies[length >> 1]) / 2;
  return { median, onTime: latencies.filter((latency) => latency <= ON_TIME_SECONDS).length / length };
}

/** Returns the periods in the last two days of a series for which no file came, though a later one did. */
export function findHoles(series: Series): Period[] {
  const { seconds, arrivals } = series;
  const since = endOf(series) - LIVE_WINDOW_SECONDS;
  const holes = arrivals.slice(1).flatMap(([slot], index) => {
    const start = (arrivals[index][0] + 1) * seconds;
    const end = slot * seconds;
    return end > Math.max(start, since) ? [{ start, duration: end - start }] : [];
  });
  return holes.slice(-MAX_HOLES);
}
