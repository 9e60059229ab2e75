import { systemOf } from "../../rinex/satellite.ts";
import type { Position } from "../geodesy.ts";
import { areRangesInconsistent, type FixConditions, median, residualsAt } from "./fix.ts";
import type { Pseudorange } from "./ranges.ts";

/**
 * A range with a larger residual does not fit. The atmosphere, orbit errors and receiver delays all cause less, while a
 * time tag that is wrong by one second causes up to 800 m.
 */
const MAX_RESIDUAL_METRES = 150;
/**
 * A system fails in an epoch if this fraction of its ranges do not fit. The fraction is low because a wrong position
 * can fit five or more ranges by chance, which may leave only a few that do not fit.
 */
const MIN_MISFIT_FRACTION = 0.25;
/**
 * A misfit is reported if at least this fraction of the tested epochs is unsolved. A receiver may give wrong ranges
 * while it starts, but that affects fewer epochs.
 */
const MIN_UNSOLVED_FRACTION = 0.25;
/** With fewer ranges of one `kind` (system and bands), a wrong range cannot be distinguished from a correct one. */
const MIN_RANGES_PER_KIND = 3;

/** Describes how the ranges of a file disagree with the orbits. */
export interface RangeMisfit {
  /** The number of sampled epochs that had enough satellites with orbits. */
  tested: number;
  /** The number of tested epochs whose ranges fit no position. */
  unsolved: number;
  /**
   * The systems whose ranges do not fit the position from the other systems. It is empty if whole epochs do not fit.
   */
  systems: string[];
}

/** Counts how often the ranges of sampled epochs disagree with the orbits. A single bad satellite is tolerated. */
export class FitMeter {
  private tested = 0;
  private unsolved = 0;
  private readonly systems = new Map<string, { tested: number; failed: number }>();

  /** Tests one epoch. `position` is the epoch's position fix, or undefined if none was found. */
  add(ranges: readonly Pseudorange[], position: Position | undefined, conditions: FixConditions): void {
    const isUnsolved = position ? false : areRangesInconsistent(ranges, conditions);
    if (isUnsolved === undefined) return;
    this.tested++;
    if (isUnsolved) this.unsolved++;
    if (!position) return;

    const outcomes: Array<{ system: string; hasFailed: boolean }> = [];
    for (const kind of new Set(ranges.map((range) => range.kind))) {
      const rangesOfKind = ranges.filter((range) => range.kind === kind);
      if (rangesOfKind.length < MIN_RANGES_PER_KIND) continue;
      const residuals = residualsAt(position, rangesOfKind, conditions);
      const clock = median(residuals);
      const misfitCount = residuals.filter((residual) => Math.abs(residual - clock) > MAX_RESIDUAL_METRES).length;
      outcomes.push({
        system: systemOf(rangesOfKind[0].satellite),
        hasFailed: misfitCount > 1 && misfitCount >= MIN_MISFIT_FRACTION * rangesOfKind.length,
      });
    }
    // A position at which every system fails is no solution.
    if (outcomes.length > 0 && outcomes.every(({ hasFailed }) => hasFailed)) {
      this.unsolved++;
      return;
    }
    for (const { system, hasFailed } of outcomes) {
      const counts = this.systems.get(system) ?? { tested: 0, failed: 0 };
      counts.tested++;
      if (hasFailed) counts.failed++;
      this.systems.set(system, counts);
    }
  }

  /** Returns the misfit, or undefined if the ranges fit or were too few to test. */
  result(): RangeMisfit | undefined {
    const { tested, unsolved } = this;
    if (unsolved > 0 && unsolved >= MIN_UNSOLVED_FRACTION * tested) return { tested, unsolved, systems: [] };
    const systems = [...this.systems].filter(([, counts]) => 2 * counts.failed > counts.tested).map(([name]) => name);
    return systems.length > 0 ? { tested, unsolved, systems: systems.sort() } : undefined;
  }
}
