import { checkLimit } from "../../../rinex/limits.ts";
import { DAY } from "../../../rinex/time.ts";
import type { EpochCluster } from "../../model/product.ts";
import type { Gap } from "../../model/summary.ts";

/** A run of `count` epochs that are `step` milliseconds apart. `start` is in milliseconds since 1970. */
interface Run {
  start: number;
  step: number;
  count: number;
}

/** The fields of `Summary` that follow from the times of the epochs. */
export interface IntervalAnalysis {
  interval?: number;
  extraEpochs: number;
  gaps: Gap[];
  middle: number;
}

/** Time tags vary by a millisecond or two if the receiver's clock is not steered. */
const MAX_JITTER_MILLISECONDS = 4;
/** To be preferred to the most frequent step, a step must recur at least 3 times, and at least once per 10 epochs. */
const MIN_RECURRENCES = 3;
const MAX_EPOCHS_PER_RECURRENCE = 10;

/** The times of all epochs, stored as runs of equal steps. Regular data of any length needs almost no memory. */
export class EpochTimes {
  private readonly runs: Run[] = [];
  private readonly file: string;
  private last = NaN;

  constructor(file: string) {
    this.file = file;
  }

  add(millisecond: number): void {
    const run = this.runs.at(-1);
    const step = millisecond - this.last;
    this.last = millisecond;
    if (
      run &&
      step > 0 &&
      (run.count === 1 || Math.abs(millisecond - run.start - run.count * run.step) <= allowedJitter(run.step))
    ) {
      if (run.count++ === 1) run.step = step;
    } else {
      this.runs.push({ start: millisecond, step: 0, count: 1 });
      checkLimit("breaks in the interval", this.runs.length - 1, { file: this.file });
    }
  }

  /**
   * Finds the interval and the gaps. `expected` is the sampling option in seconds. The interval is `expected` or the
   * step of the data, whichever is longer.
   */
  analyseInterval(expected?: number): IntervalAnalysis {
    const count = this.runs.reduce((sum, run) => sum + run.count, 0);
    const step = Math.max(this.estimateStep(count), Math.round((expected ?? 0) * 1000));

    const gaps: Gap[] = [];
    // The epochs are counted by their offset within a step. The most frequent offset defines the regular grid.
    const phases = new Map<number, number>();
    let middle = 0;
    let index = 0;
    this.forEachEpoch((time, previous) => {
      if (index++ === count >> 1) middle = Math.floor(time / 1000);
      const missing = Math.round((time - previous) / step) - 1;
      if (missing > 0) gaps.push({ after: previous / 1000, before: time / 1000, missing });
      checkLimit("breaks in the interval", gaps.length, { file: this.file });
      const resolution = Math.min(step, step < 1000 ? 10 : 100);
      const phase = (Math.round(time / resolution) * resolution) % step;
      phases.set(phase, (phases.get(phase) ?? 0) + 1);
    });
    const onGrid = [...phases.values()].reduce((max, number) => Math.max(max, number), 0);
    return { interval: step ? step / 1000 : undefined, extraEpochs: count - onGrid, gaps, middle };
  }

  /** Groups the epochs into clusters that are more than a day apart. */
  clusters(): EpochCluster[] {
    const clusters: EpochCluster[] = [];
    this.forEachEpoch((time, previous) => {
      // The comparison is negated so that the first epoch, whose `previous` is NaN, also starts a cluster.
      if (!(time - previous <= DAY * 1000)) clusters.push({ first: time / 1000, last: 0, epochs: 0 });
      const cluster = clusters[clusters.length - 1];
      cluster.last = time / 1000;
      cluster.epochs++;
    });
    return clusters;
  }

  /**
   * Returns the interval in milliseconds, or 0 if there is no step. Normally it is the most frequent step.
   *
   * If epochs are missing throughout the file, the most frequent step may be a multiple of the true interval. To detect
   * that, the code counts how often each step recurs, which means that it follows a different step. The true interval
   * recurs often. The step of a burst of faster data recurs only once, however long the burst is.
   */
  private estimateStep(epochs: number): number {
    const steps = new Map<number, { count: number; recurrences: number }>();
    let last = 0;
    this.forEachEpoch((time, previous) => {
      const step = roundStep(time - previous);
      if (!(step > 0)) return;
      const seen = steps.get(step) ?? { count: 0, recurrences: 0 };
      steps.set(step, seen);
      seen.count++;
      if (step !== last) seen.recurrences++;
      last = step;
    });
    const ascending = [...steps].sort((a, b) => a[0] - b[0]);
    const [mostFrequent = 0] = ascending.toSorted((a, b) => b[1].count - a[1].count)[0] ?? [];
    const minRecurrences = Math.max(MIN_RECURRENCES, epochs / MAX_EPOCHS_PER_RECURRENCE);
    const recurring = ascending.find(
      ([step, { recurrences }]) => mostFrequent % step === 0 && recurrences >= minRecurrences,
    );
    return recurring?.[0] ?? mostFrequent;
  }

  private forEachEpoch(visit: (time: number, previous: number) => void): void {
    let previous = NaN;
    for (const { start, step, count } of this.runs.sort((a, b) => a.start - b.start)) {
      for (let index = 0; index < count; index++) {
        visit(start + index * step, previous);
        previous = start + index * step;
      }
    }
  }
}

function allowedJitter(step: number): number {
  return Math.min(MAX_JITTER_MILLISECONDS, step / 4);
}

/** Rounds a step to a multiple of 1000, 100 or 10 milliseconds if it is close to such a multiple. */
function roundStep(step: number): number {
  for (const unit of [1000, 100, 10]) {
    const round = Math.round(step / unit) * unit;
    if (round > 0 && Math.abs(step - round) <= Math.min(unit / 10, 25)) return round;
  }
  return step;
}
