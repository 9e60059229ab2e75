import { isAboveMask, NOWHERE, type Patch } from "../patch.ts";
import type { Totals } from "./totals.ts";

/** The values of an arc while its satellite stayed in one patch. */
interface Stay {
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
  private patch = NOWHERE;
  /** Each holds the arc's sums as they were when it ended. */
  private readonly stays: Stay[] = [];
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
      this.endStay();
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
      this.endStay();
      this.shareOut();
    }
    this.count = this.stays.length = 0;
  }

  private endStay(): void {
    const { patch, count, sum, squares } = this;
    this.stays.push({ patch, count, sum, squares });
  }

  /** Above the mask the mean is that of the values above it, so that nothing below can sway the figure. */
  private shareOut(): void {
    const { stays, totals } = this;
    const high = { count: 0, sum: 0 };
    for (let index = stays.length - 1; index >= 0; index--) {
      const stay = stays[index];
      if (index > 0) {
        stay.count -= stays[index - 1].count;
        stay.sum -= stays[index - 1].sum;
        stay.squares -= stays[index - 1].squares;
      }
      if (!isAboveMask(stay.patch)) continue;
      high.count += stay.count;
      high.sum += stay.sum;
    }
    for (const { patch, count, sum, squares } of stays) {
      if (patch === NOWHERE) continue;
      const among = isAboveMask(patch) ? high.count : this.count;
      const mean = (isAboveMask(patch) ? high.sum : this.sum) / among;
      totals.sums[patch] += squares - 2 * mean * sum + count * mean * mean;
      totals.counts[patch] += count - count / among;
    }
  }
}
