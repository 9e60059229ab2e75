// When a station's files came. A series has a slot for each period, so a file that is seen twice counts once.
import * as z from "zod";
import { DAY, type Period } from "../../rinex/time.ts";
import type { Row } from "../catalog/row.ts";

const LATENCY_SECONDS = 28 * DAY;
const ON_TIME_SECONDS = 600;
/** Data that is younger than this when it comes is live. */
export const LIVE_SECONDS = 2 * DAY;
/** All 28 days of quarter hours. */
const MOST_SLOTS = 2688;

export const seriesSchema = z.object({
  type: z.string(),
  seconds: z.int(),
  /** The number of its latest period since 1970, and from there backwards each file's seconds of latency. */
  latest: z.int(),
  latencies: z.array(z.int().nullable()),
});
export type Series = z.infer<typeof seriesSchema>;

interface Arrival {
  end: number;
  latency: number | null;
}

function arrivalsOf({ seconds, latest, latencies }: Series): Arrival[] {
  return latencies.map((latency, back) => ({ end: (latest + 1 - back) * seconds, latency }));
}

/** A file that is sent again keeps the latency of its first time. */
export function withArrival(all: readonly Series[], { type, start, end, uploadedAt }: Row): Series[] {
  const latency = Math.max(0, Math.round(Date.parse(uploadedAt) / 1000 - end));
  if (latency > LATENCY_SECONDS) return [...all];
  const seconds = end - start;
  const slot = Math.floor(start / seconds);
  const old = all.find((each) => each.type === type && each.seconds === seconds);
  const latest = Math.max(slot, old?.latest ?? slot);
  const earliest = Math.min(slot, old ? old.latest + 1 - old.latencies.length : slot);
  const length = Math.min(latest + 1 - earliest, Math.ceil(LATENCY_SECONDS / seconds), MOST_SLOTS);
  const latencies = Array.from({ length }, (_, back) => {
    const known = old?.latencies[back - (latest - old.latest)] ?? null;
    return latest - back === slot ? Math.min(latency, known ?? latency) : known;
  });
  const series = [...all.filter((each) => each !== old), { type, seconds, latest, latencies }];
  // Observations speak for a station that has any.
  const kept = series.filter((each) => (each.latest + 1) * each.seconds > end - LATENCY_SECONDS);
  const observations = kept.filter((each) => each.type === "obs");
  return observations.length > 0 ? observations : kept;
}

/** The series with the most files in the last two days of a station's data, and of equals the slower. */
export function usualSeries(all: readonly Series[]): Series | undefined {
  const until = Math.max(...all.map(({ latest, seconds }) => (latest + 1) * seconds));
  const files = (series: Series): number =>
    arrivalsOf(series).filter(({ end, latency }) => latency !== null && end > until - LIVE_SECONDS).length;
  return all.toSorted((a, b) => files(b) - files(a) || b.seconds - a.seconds)[0];
}

/** Of the files that end after `since`, within the last 28 days. */
export function latencyOf(series: Series, since: number, now: number): { median: number; onTime: number } | undefined {
  const latencies = arrivalsOf(series)
    .flatMap(({ end, latency }) => (latency !== null && end > Math.max(since, now - LATENCY_SECONDS) ? [latency] : []))
    .sort((a, b) => a - b);
  const { length } = latencies;
  if (length === 0) return undefined;
  const median = (latencies[(length - 1) >> 1] + latencies[length >> 1]) / 2;
  return { median, onTime: latencies.filter((latency) => latency <= ON_TIME_SECONDS).length / length };
}

/** The periods of the last two days for which no file came, though a later one did. */
export function holesIn(series: Series, now: number): Period[] {
  const holes: Array<{ start: number; duration: number }> = [];
  for (const { end, latency } of arrivalsOf(series).reverse()) {
    if (latency !== null || end <= now - LIVE_SECONDS) continue;
    const [start, last] = [end - series.seconds, holes.at(-1)];
    if (last && last.start + last.duration === start) last.duration += series.seconds;
    else holes.push({ start, duration: series.seconds });
  }
  return holes;
}
