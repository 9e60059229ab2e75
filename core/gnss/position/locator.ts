import type { Epoch } from "../../rinex/observation/epoch.ts";
import { systemOf } from "../../rinex/satellite.ts";
import { metresBetween, type Position } from "../geodesy.ts";
import type { Orbits } from "../orbits/orbits.ts";
import { FitMeter } from "./fit.ts";
import { areRangesInconsistent, computeFix, type FixConditions, median } from "./fix.ts";
import { type Pseudorange, pseudorangesOf } from "./ranges.ts";

/** The errors of a fix last for minutes, so more of them than this would tell little more. */
const FIX_INTERVAL_SECONDS = 900;
/** The first fixes come quicker, so that a short file has several. */
const INITIAL_FIX_INTERVAL_SECONDS = 30;
const INITIAL_FIX_COUNT = 10;
/** A fix this many times as far from the middle as is usual has gone wrong. */
const OUTLIER_MEDIANS = 5;

export interface AntennaLocation {
  antenna: Position;
  /** The RMS distance of the fixes from their mean, in metres. */
  scatter: number;
  fixes: number;
}

/** Finds the antenna's mean position from a sample of epochs. */
export class Locator {
  readonly fit = new FitMeter();
  private readonly orbits: Orbits;
  /** Those that are free of the ionosphere, and those that could only model it. */
  private readonly dualFrequencyFixes: Position[] = [];
  private readonly singleFrequencyFixes: Position[] = [];
  private lastPosition: Position = [0, 0, 0];
  private nextFixSecond = -Infinity;
  private attempts = 0;

  constructor(orbits: Orbits) {
    this.orbits = orbits;
  }

  /** `second` is the epoch in GPS time. */
  add(epoch: Epoch, second: number): void {
    if (second < this.nextFixSecond) return;
    const { single, dual } = pseudorangesOf(epoch, second, this.orbits);
    if (single.length === 0) {
      this.nextFixSecond = second + INITIAL_FIX_INTERVAL_SECONDS;
      return;
    }
    this.nextFixSecond =
      second + (++this.attempts < INITIAL_FIX_COUNT ? INITIAL_FIX_INTERVAL_SECONDS : FIX_INTERVAL_SECONDS);
    const conditions = { second, ionosphere: this.orbits.ionosphere, near: this.lastPosition };
    const dualFrequencyFix = computeFix(dual, conditions);
    const position = dualFrequencyFix ?? computeFix(single, conditions) ?? computeFixFromSubset(single, conditions);
    this.fit.add(single, position, conditions);
    if (!position) return;
    (dualFrequencyFix ? this.dualFrequencyFixes : this.singleFrequencyFixes).push(position);
    this.lastPosition = position;
  }

  result(): AntennaLocation | undefined {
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

/** A wrong orbit can keep least squares from converging at all. So each system is tried alone, and then each satellite is left out. */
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
