import { isAboveMask, NO_PATCH, type Patch } from "../patch.ts";
import type { Totals } from "./totals.ts";

/** The values of an arc while its satellite stayed in one patch. */
interface PatchSegment {
  patch: Patch;
  count: number;
  sum: number;
  squares: number;
}

/** One code's multipath combination over an arc, taken from its first value to keep the sums small. */
export class Multipath {
  private origin = 0.5;
  private count = 0;
  private sum = 0.5;
  private squares = 0.5;
  private patch = NO_PATCH;
  /** Each holds the arc's sums as they were when it ended. */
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

  /** Removing the mean takes one degree of freedom. */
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

  /** Above the mask the mean is that of the values above it, so that nothing below can sway the figure. */
  private addToPatchTotals(): void {
    const { segments: stays, totals } = this;
    const aboveMask = { count: 0, sum: 0 };
    for (let index = stays.length - 1; index >= 0; index--) {
      const segment = stays[index];
      if (index > 0) {
        segment.count -= stays[index - 1].count;
        segment.sum -= stays[index - 1].sum;
        segment.squares -= stays[index - 1].squares;
      }
      if (!isAboveMask(segment.patch)) continue;
      aboveMask.count += segment.count;
      aboveMask.sum += segment.sum;
    }
    for (const { patch, count, sum, squares } of stays) {
      if (patch === NO_PATCH) continue;
      const meanCount = isAboveMask(patch) ? aboveMask.count : this.count;
      const mean = (isAboveMask(patch) ? aboveMask.sum : this.sum) / meanCount;
      totals.sums[patch] += squares - 2 * mean * sum + count * mean * mean;
      totals.counts[patch] += count - count / meanCount;
    }
  }
}
