import { isAboveMask, NO_PATCH, type Patch } from "../patch.ts";
import type { Totals } from "./totals.ts";

/** The sums for a part of an arc during which the satellite stayed in one patch of sky. */
interface PatchSegment {
  patch: Patch;
  count: number;
  sum: number;
  squares: number;
}

/**
 * Sums one code's multipath combination over an arc (see arc.ts). The combination is code minus phase without the
 * ionosphere, so only multipath and noise make it vary. Values are relative to the arc's first value, to keep the sums
 * small.
 */
export class Multipath {
  /** The initial values of `origin`, `sum` and `squares` are never used: `add` sets them at the start of each arc. */
  private origin = 0.5;
  private count = 0;
  private sum = 0.5;
  private squares = 0.5;
  private patch = NO_PATCH;
  /** Each segment has the arc's cumulative sums at the segment's end, until `addToPatchTotals` converts them. */
  private readonly segments: PatchSegment[] = [];
  readonly column: number;
  readonly unit: number;
  private readonly totals: Totals;

  constructor(column: number, unit: number, totals: Totals) {
    this.column = column;
    this.unit = unit;
    this.totals = totals;
  }

  add(metres: number, patch: Patch): void {
    if (this.count === 0) {
      this.origin = metres;
      this.sum = this.squares = 0;
    } else if (patch !== this.patch) {
      this.endSegment();
    }
    const offset = metres - this.origin;
    this.patch = patch;
    this.count++;
    this.sum += offset;
    this.squares += offset * offset;
  }

  /** Ends the arc and adds its squared deviations from the mean to the totals. The mean costs one degree of freedom. */
  close(): void {
    if (this.count > 1) {
      this.totals.sum += this.squares - (this.sum * this.sum) / this.count;
      this.totals.count += this.count - 1;
      this.endSegment();
      this.addToPatchTotals();
    }
    this.count = this.segments.length = 0;
  }

  private endSegment(): void {
    const { patch, count, sum, squares } = this;
    this.segments.push({ patch, count, sum, squares });
  }

  /**
   * Adds each segment to the totals of its patch. Segments above the mask use the mean of only the values above the
   * mask, so that low satellites cannot affect their result. Segments below it use the mean of the whole arc.
   */
  private addToPatchTotals(): void {
    const { segments, totals } = this;
    const aboveMask = { count: 0, sum: 0 };
    // The first loop converts the cumulative sums to sums per segment.
    for (let index = segments.length - 1; index >= 0; index--) {
      const segment = segments[index];
      if (index > 0) {
        segment.count -= segments[index - 1].count;
        segment.sum -= segments[index - 1].sum;
        segment.squares -= segments[index - 1].squares;
      }
      if (!isAboveMask(segment.patch)) continue;
      aboveMask.count += segment.count;
      aboveMask.sum += segment.sum;
    }
    for (const { patch, count, sum, squares } of segments) {
      if (patch === NO_PATCH) continue;
      const meanCount = isAboveMask(patch) ? aboveMask.count : this.count;
      const mean = (isAboveMask(patch) ? aboveMask.sum : this.sum) / meanCount;
      totals.sums[patch] += squares - 2 * mean * sum + count * mean * mean;
      totals.counts[patch] += count - count / meanCount;
    }
  }
}
