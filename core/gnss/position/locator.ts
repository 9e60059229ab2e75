// Single-point positioning: the antenna's position from code observations and broadcast orbits.
//
// `Locator` samples the epochs of a file and averages their position fixes. For each sampled epoch, ranges.ts extracts
// the pseudoranges, fix.ts solves for the position with the delays from atmosphere.ts, and fit.ts tests whether the
// ranges agree with the orbits at all.

import type { Epoch } from "../../rinex/observation/epoch.ts";
import { systemOf } from "../../rinex/satellite.ts";
import { metresBetween, type Position } from "../geodesy.ts";
import type { Orbits } from "../orbits/orbits.ts";
import { FitMeter } from "./fit.ts";
import { areRangesInconsistent, computeFix, type FixConditions, median } from "./fix.ts";
import { type Pseudorange, pseudorangesOf } from "./ranges.ts";

/** The errors of a fix are correlated for minutes, so more frequent fixes would add little. */
const FIX_INTERVAL_SECONDS = 900;
/** The first fixes are closer together, so that a short file has several. */
const INITIAL_FIX_INTERVAL_SECONDS = 30;
const INITIAL_FIX_COUNT = 10;
/** A fix is dropped if its distance from the median position exceeds this multiple of the median distance. */
const OUTLIER_MEDIANS = 5;

export interface AntennaLocation {
  antenna: Position;
  /** The RMS distance of the fixes from their mean, in metres. */
  scatter: number;
  /** The number of fixes in the mean. */
  fixes: number;
}

/** Finds the antenna's mean position from a sample of epochs. */
export class Locator {
  readonly fit = new FitMeter();
  private readonly orbits: Orbits;
  /** Fixes from two frequencies, which are free of the ionosphere's delay. */
  private readonly dualFrequencyFixes: Position[] = [];
  /** Fixes from one frequency, for which the ionosphere could only be modelled. */
  private readonly singleFrequencyFixes: Position[] = [];
  private lastPosition: Position = [0, 0, 0];
  private nextFixSecond = -Infinity;
  private attempts = 0;

  constructor(orbits: Orbits) {
    this.orbits = orbits;
  }

  /** Computes a fix from the epoch if the next sample is due. `second` is the epoch's time in GPS time. */
  add(epoch: Epoch, second: number): void {
    if (second < this.nextFixSecond) return;
    const { single, dual } = pseudorangesOf(epoch, second, this.orbits);
    if (single.length === 0) {
      this.nextFixSecond = second + INITIAL_FIX_INTERVAL_SECONDS;
      return;
    }
    this.attempts++;
    const interval = this.attempts < INITIAL_FIX_COUNT ? INITIAL_FIX_INTERVAL_SECONDS : FIX_INTERVAL_SECONDS;
    this.nextFixSecond = second + interval;
    const conditions = { second, ionosphere: this.orbits.ionosphere, initialPosition: this.lastPosition };
    const dualFrequencyFix = computeFix(dual, conditions);
    const position = dualFrequencyFix ?? computeFix(single, conditions) ?? computeFixFromSubset(single, conditions);
    this.fit.add(single, position, conditions);
    if (!position) return;
    (dualFrequencyFix ? this.dualFrequencyFixes : this.singleFrequencyFixes).push(position);
    this.lastPosition = position;
  }

  /** Returns the mean of the fixes without outliers, or undefined if no epoch could be solved. */
  result(): AntennaLocation | undefined {
    // Single-frequency fixes are less accurate, so they are included only if they are the majority.
    const fixes =
      this.dualFrequencyFixes.length >= this.singleFrequencyFixes.length
        ? this.dualFrequencyFixes
        : [...this.dualFrequencyFixes, ...this.singleFrequencyFixes];
    if (fixes.length === 0) return undefined;
    const medianPosition = combineByAxis(fixes, median);
    const medianDistance = median(fixes.map((each) => metresBetween(each, medianPosition)));
    const kept = fixes.filter((each) => metresBetween(each, medianPosition) <= OUTLIER_MEDIANS * medianDistance);
    const antenna = combineByAxis(kept, mean);
    return {
      antenna,
      scatter: Math.sqrt(mean(kept.map((each) => metresBetween(each, antenna) ** 2))),
      fixes: kept.length,
    };
  }
}

/**
 * Looks for a fix if the ranges are inconsistent, since one wrong orbit can prevent least squares from converging. It
 * tries each system alone, and then leaves out each satellite in turn.
 */
function computeFixFromSubset(ranges: readonly Pseudorange[], conditions: FixConditions): Position | undefined {
  if (!areRangesInconsistent(ranges, conditions)) return undefined;
  const systems = new Set(ranges.map(({ satellite }) => systemOf(satellite)));
  const subsets = [
    ...[...systems].map((system) => ranges.filter(({ satellite }) => systemOf(satellite) === system)),
    ...ranges.map((suspect) => ranges.filter((range) => range !== suspect)),
  ];
  for (const subset of subsets) {
    const found = areRangesInconsistent(subset, conditions) === false && computeFix(subset, conditions);
    if (found) return found;
  }
  return undefined;
}

function mean(numbers: readonly number[]): number {
  return numbers.reduce((sum, number) => sum + number, 0) / numbers.length;
}

function combineByAxis(positions: readonly Position[], centre: (numbers: readonly number[]) => number): Position {
  const [x, y, z] = [0, 1, 2].map((axis) => centre(positions.map((position) => position[axis])));
  return [x, y, z];
}
