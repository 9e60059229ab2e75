// Measures how much data each stream of a station has in each day or hour of a range.

import { floorTo, type Period } from "../../rinex/time.ts";
import { groupBy } from "../../toolbox/index.ts";
import { streamOf } from "../bucket/names.ts";
import { type CoveredPeriod, endOf, intersect } from "./coverage.ts";
import { type GapFile, gapFileOf } from "./gap-files.ts";
import type { Row } from "./row.ts";

/** The columns of a table: `count` steps of `step` seconds, starting at the time `from`. */
export interface TimeGrid {
  from: number;
  step: number;
  count: number;
}

export type FileWithCoverage = Row & { coverage: readonly CoveredPeriod[] };

/** For each step, the share that has data, or null if the step has no file. */
export type Shares = Array<number | null>;

export function stepsOf({ from, step, count }: TimeGrid): Period[] {
  return Array.from({ length: count }, (_, index) => ({ start: from + index * step, duration: step }));
}

/** Returns the indices of the steps that the period of a file overlaps. */
export function indicesOf({ start, end }: Row, { from, step, count }: TimeGrid): number[] {
  const first = Math.max(0, (floorTo(start, step) - from) / step);
  const limit = Math.min(count, Math.ceil((end - from) / step));
  return Array.from({ length: Math.max(0, limit - first) }, (_, index) => first + index);
}

/** Returns the greatest share of each step. */
export function bestOf(all: readonly Shares[], { count }: TimeGrid): Shares {
  return Array.from({ length: count }, (_, index) => {
    const best = Math.max(...all.map((shares) => shares[index] ?? -1));
    return best < 0 ? null : best;
  });
}

/**
 * Returns the shares of each stream. A stream is measured in two ways, and the better result counts: by its files of
 * one period, and by its files of all periods together.
 */
export function sharesByStream(files: readonly FileWithCoverage[], grid: TimeGrid): Map<string, Shares> {
  const streams = [...groupBy(files, ({ name }) => streamOf(name))].map(([stream, own]): [string, Shares] => {
    const groups = [own, ...groupBy(own, ({ period }) => period).values()];
    const measured = groups.map((group) => sharesOf(group, grid));
    return [stream, bestOf(measured, grid)];
  });
  return new Map(streams);
}

/** Where files overlap, the time is counted once. */
function sharesOf(files: readonly FileWithCoverage[], grid: TimeGrid): Shares {
  const steps = stepsOf(grid);
  const shares: Shares = steps.map(() => null);
  let reached = grid.from;
  for (const file of files.toSorted((a, b) => a.start - b.start || b.end - a.end)) {
    for (const index of indicesOf(file, grid)) {
      const start = Math.max(reached, steps[index].start);
      const uncounted = { start, duration: endOf(steps[index]) - start };
      const seconds = file.coverage.reduce(
        (sum, covered) => sum + covered.share * (intersect(covered, uncounted)?.duration ?? 0),
        0,
      );
      shares[index] = (shares[index] ?? 0) + seconds / grid.step;
    }
    reached = Math.max(reached, file.end);
  }
  return shares;
}

/** Chooses the stream that the hours of a day show, and finds the files of other streams that have more in an hour. */
export function describeHours(
  files: readonly FileWithCoverage[],
  streams: ReadonlyMap<string, Shares>,
  grid: TimeGrid,
): { stream: string; estimated: number[]; gapFiles: GapFile[] } | undefined {
  if (streams.size === 0) return undefined;
  const dayShareOf = (shares: Shares): number => shareOf(sum(shares), grid.count) ?? 0;
  const [[stream, shares]] = [...streams].sort(
    ([a, sharesOfA], [b, sharesOfB]) => dayShareOf(sharesOfB) - dayShareOf(sharesOfA) || (a < b ? -1 : 1),
  );
  const hasMore = (file: FileWithCoverage): boolean => {
    const [own] = sharesByStream([file], grid).values();
    const ofStream = streams.get(streamOf(file.name)) ?? [];
    return own.some(
      (share, index) => share && (shareOf(ofStream[index] ?? 0, 1) ?? 0) > (shareOf(shares[index] ?? 0, 1) ?? 0),
    );
  };
  const gapFiles: GapFile[] = files
    .filter((file) => file.origin === "upload" && streamOf(file.name) !== stream && hasMore(file))
    .map(({ name }) => gapFileOf(name, "published"));
  const averaged = files
    .filter((file) => streamOf(file.name) === stream && indicesOf(file, grid).length > 1)
    .flatMap(({ coverage }) => coverage.filter(({ share }) => share < 1));
  const estimated = stepsOf(grid).flatMap((hour, index) =>
    shareOf(shares[index] ?? 0, 1) !== 1 && averaged.some((period) => intersect(period, hour)) ? index : [],
  );
  return { stream, estimated, gapFiles };
}

export const sum = (list: Shares): number => list.reduce<number>((total, each) => total + (each ?? 0), 0);

/**
 * Returns `part / whole`, or null if `whole` is 0. It rounds down to four decimals, so that only complete data gives 1.
 * The 1e-6 absorbs floating-point error.
 */
export function shareOf(part: number, whole: number): number | null {
  return whole > 0 ? Math.min(1, Math.floor((part / whole) * 1e4 + 1e-6) / 1e4) : null;
}
