import { systemOf } from "../../rinex/satellite.ts";
import type { Position } from "../geodesy.ts";
import { areRangesInconsistent, type FixConditions, median, residualsAt } from "./fix.ts";
import type { Pseudorange } from "./ranges.ts";

/** The atmosphere, a broadcast orbit and a receiver's delays explain less. An epoch a second off makes up to 800 m. */
const MAX_RESIDUAL_METRES = 150;
/** A position can be found that fits five ranges or more by chance, so the ranges that it does not fit may be few. */
const MIN_MISFIT_FRACTION = 0.25;
/** A receiver may give nonsense while it starts, but not in this share of the epochs. */
const MIN_UNSOLVED_FRACTION = 0.25;
/** Among fewer ranges of one kind, a wrong one cannot be told from a right one. */
const MIN_RANGES_PER_KIND = 3;

/** Ranges that the orbits do not explain. */
export interface RangeMisfit {
  /** The sampled epochs that had enough satellites with orbits, and those of them that no position explains. */
  tested: number;
  unsolved: number;
  /** The systems whose ranges do not fit where the other systems give a position. Empty if whole epochs do not fit. */
  systems: string[];
}

/** Counts how often the ranges of sampled epochs disagree with the orbits. One bad satellite does not count. */
export class FitMeter {
  private tested = 0;
  private unsolved = 0;
  private readonly systems = new Map<string, { tested: number; failed: number }>();

  /** `position` is the epoch's solution, if it has one. */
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

  /** Undefined if the ranges fit, or if there were too few to tell. */
  result(): RangeMisfit | undefined {
    const { tested, unsolved } = this;
    if (unsolved > 0 && unsolved >= MIN_UNSOLVED_FRACTION * tested) return { tested, unsolved, systems: [] };
    const systems = [...this.systems].filter(([, counts]) => 2 * counts.failed > counts.tested).map(([name]) => name);
    return systems.length > 0 ? { tested, unsolved, systems: systems.sort() } : undefined;
  }
}
