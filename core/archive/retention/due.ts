// This folder applies the settings `keepPartsDays` and `keepHighRateDays`.
//
// - This file decides from the catalog's rows what is due, and schedule.ts requests the work for each stream's day.
// - expire.ts does that work, with parts.ts and high-rate.ts. They decide again from the claims, which are never
//   behind, and verify with same-values.ts that what is to be kept really has the data.
//
// The parts of a day expire together, once the whole day is old enough.

import { parseSpan } from "../../rinex/file-name.ts";
import { DAY, floorTo } from "../../rinex/time.ts";
import { groupBy } from "../../toolbox/index.ts";
import { parseStream, type StreamDay, streamDayOf, streamOf } from "../bucket/names.ts";
import type { Row } from "../catalog/row.ts";
import type { Settings } from "../documents/config.ts";

export type RetentionSettings = Pick<Settings, "keepPartsDays" | "keepHighRateDays">;

/** A stream of observations whose interval is shorter than this is a high-rate stream. */
const HIGH_RATE_BELOW_SECONDS = 5;

export function isHighRate(stream: string): boolean {
  const { type, rate = "" } = parseStream(stream);
  return type === "obs" && (parseSpan(rate) || Infinity) < HIGH_RATE_BELOW_SECONDS;
}

/** Returns the time, in seconds, from which something that has ended at the time `end` is due. 0 days means never. */
export function dueTimeOf(end: number, keptDays: number): number {
  return keptDays > 0 ? end + keptDays * DAY : Infinity;
}

/** Returns the end of the last day that a period touches. */
export function endOfLastDay(end: number): number {
  return floorTo(end - 1, DAY) + DAY;
}

/** The files of one stream's day that one setting deletes. */
export interface DueFiles extends StreamDay {
  setting: keyof RetentionSettings;
  rows: Row[];
  /** The time from which they are due, in seconds. */
  dueAt: number;
}

/** Returns what the settings delete among the rows of one day, now or later. */
export function findDueFiles(rows: readonly Row[], settings: RetentionSettings): DueFiles[] {
  return [...groupBy(rows, ({ name }) => streamOf(name))].flatMap(([stream, streamRows]) => {
    const day = streamDayOf(streamRows[0].name);
    const latest = (times: number[]): number => times.reduce((a, b) => Math.max(a, b), 0);
    const parts = streamRows.filter(({ period }) => period !== "01D");
    const hasDaily = parts.length < streamRows.length;
    const due: DueFiles[] = [];
    if (isHighRate(stream)) {
      const times = streamRows.flatMap(({ end, uploadedAt }) => [endOfLastDay(end), Date.parse(uploadedAt) / 1000]);
      due.push({
        ...day,
        setting: "keepHighRateDays",
        rows: streamRows,
        dueAt: dueTimeOf(latest(times), settings.keepHighRateDays),
      });
    }
    if (hasDaily && parts.length > 0) {
      const end = latest(parts.map((part) => endOfLastDay(part.end)));
      due.push({ ...day, setting: "keepPartsDays", rows: parts, dueAt: dueTimeOf(end, settings.keepPartsDays) });
    }
    return due.filter(({ dueAt }) => dueAt < Infinity);
  });
}
