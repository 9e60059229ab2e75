// Finds the spans of time in which a file has data. A row has only the completeness of its whole file, so the gaps are
// read from the index record. All times are in seconds.

import type { Period } from "../../rinex/time.ts";
import { catchLostDocument } from "../bucket/json.ts";
import type { Store } from "../bucket/store.ts";
import { coverageOf, type IndexRecord } from "../documents/index-record.ts";
import { readRecord } from "../publish/publish.ts";
import type { Row } from "./row.ts";

/** Epochs can be this far from their nominal time. */
const MAX_CLOCK_OFFSET_SECONDS = 0.005;

/** A span with data. Its `share` of the epochs is 1, unless the span has gaps whose times are not known. */
export interface CoveredPeriod extends Period {
  share: number;
}

export const endOf = ({ start, duration }: Period): number => start + duration;

export const periodOfRow = ({ start, end }: Row): Period => ({ start, duration: end - start });

/** Returns the time that two periods share, or undefined if there is none. */
export function intersect(a: Period, b: Period): Period | undefined {
  const start = Math.max(a.start, b.start);
  const duration = Math.min(endOf(a), endOf(b)) - start;
  return duration > 0 ? { start, duration } : undefined;
}

/** Returns the parts of `whole` that none of the `removed` periods covers, in order of time. */
export function subtract(whole: Period, removed: readonly Period[]): Period[] {
  const left: Period[] = [];
  let reached = whole.start;
  for (const period of removed.flatMap((each) => intersect(each, whole) ?? []).sort((a, b) => a.start - b.start)) {
    if (period.start > reached) left.push({ start: reached, duration: period.start - reached });
    reached = Math.max(reached, endOf(period));
  }
  return reached < endOf(whole) ? [...left, { start: reached, duration: endOf(whole) - reached }] : left;
}

export function totalDuration(periods: readonly Period[]): number {
  return periods.reduce((sum, { duration }) => sum + duration, 0);
}

/** Returns the whole period of a file with its completeness, which is all that a row tells about its data. */
export function averageCoverageOf(row: Row): CoveredPeriod[] {
  return [{ ...periodOfRow(row), share: row.completeness ?? 0 }];
}

/** Returns the spans in which a file has data. Without its index record, the result is that of `averageCoverageOf`. */
export async function readCoverage(store: Store, row: Row): Promise<CoveredPeriod[]> {
  // The data of a shorter file can be complete and still not fill the period of its name, which is rounded.
  if (row.completeness === null || (row.completeness === 1 && row.period === "01D")) return averageCoverageOf(row);
  const record = await catchLostDocument(readRecord({ store }, row.name), undefined);
  return record ? coverageOfRecord(record) : averageCoverageOf(row);
}

// `Date.parse` does not accept a leap second.
const secondOf = (time: string): number => Date.parse(time.replace(":60", ":59")) / 1000;

function coverageOfRecord(record: IndexRecord): CoveredPeriod[] {
  const { intervalSeconds: interval, gapCount, missingParts, completeness, lastEpoch } = record;
  const covers = coverageOf(record);
  const withShare = (periods: Period[], share: number): CoveredPeriod[] => periods.map((each) => ({ ...each, share }));
  if (!interval) {
    const missing = missingParts.map(({ since, until }) => ({
      start: secondOf(since),
      duration: secondOf(until) - secondOf(since),
    }));
    return withShare(subtract(covers, missing), 1);
  }
  // Each epoch stands for the interval in which it lies, so that a clock offset cannot move a gap into the next hour.
  const startOfInterval = (time: string): number =>
    Math.floor((secondOf(time) + Math.min(MAX_CLOCK_OFFSET_SECONDS, interval / 4)) / interval) * interval;
  const gaps = record.gaps.map(({ since, epochs }) => ({ start: startOfInterval(since), duration: epochs * interval }));
  if (gapCount <= gaps.length) return withShare(subtract(covers, gaps), 1);

  // A record lists only its first gaps. After those, the long gaps are known from the timeline and the last epoch. The
  // other missing epochs are spread evenly over the time that is left.
  const listedUntil = endOf(gaps[gaps.length - 1]);
  const exact = subtract({ start: covers.start, duration: listedUntil - covers.start }, gaps);
  const rest = { start: listedUntil, duration: startOfInterval(lastEpoch) + interval - listedUntil };
  const estimated = subtract(rest, emptyTimelineBins(record));
  const secondsLeft = (completeness ?? 0) * covers.duration - totalDuration(exact);
  return [...withShare(exact, 1), ...withShare(estimated, Math.min(1, secondsLeft / totalDuration(estimated)))];
}

/** Returns the bins of a record's timeline in which no satellite was seen. */
function emptyTimelineBins({ timeline, periodStart, periodEnd }: IndexRecord): Period[] {
  if (timeline.length === 0) return [];
  const binCount = 4 * timeline[0].bins.length;
  const seen = timeline.reduce((all, { bins }) => all | BigInt(`0x${bins}`), 0n);
  const start = secondOf(periodStart);
  const duration = (secondOf(periodEnd) - start) / binCount;
  const bits = [...seen.toString(2).padStart(binCount, "0")];
  return bits.flatMap((bit, index) => (bit === "0" ? { start: start + index * duration, duration } : []));
}
