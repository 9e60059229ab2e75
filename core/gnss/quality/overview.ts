import type { SkyRegion } from "../patch.ts";
import { bandsInOrder, partnerBandOf } from "./carriers.ts";
import type { Sums, SystemTotals, Totals } from "./totals.ts";

/** The signal quality of all systems together, by band. In the three counts, a satellite counts once per epoch. */
export interface QualityOverview {
  observed: number;
  /** The observations that have code and phase on two bands. */
  complete: number;
  slips: number;
  /** The RMS multipath. `pair` is the code's band followed by its partner's band, such as `12`. */
  multipath: Array<{ pair: string; metres: number }>;
  /** The signal strengths. They always cover all values, even if the overview is for a region of the sky. */
  strengths: Array<{ band: string; mean: number; deviation: number; count: number }>;
}

/**
 * Builds the overview for one region of the sky, or for all observations if no region is given. Each band of each
 * system is represented by its signal with the most values.
 */
export function qualityOverviewOf(systems: readonly SystemTotals[], region?: SkyRegion): QualityOverview {
  const sumsOf = (totals: Totals): Sums => (region ? totals.within(region) : totals);
  const codes = new Map<string, Totals[]>();
  const strengths = new Map<string, Totals[]>();
  const addToGroup = (groups: Map<string, Totals[]>, key: string, found?: { totals: Totals }): void => {
    if (found) groups.set(key, [...(groups.get(key) ?? []), found.totals]);
  };
  for (const each of systems) {
    const bands = bandsInOrder(each.system, each.signals("L"));
    for (const band of bands) {
      addToGroup(codes, band + (partnerBandOf(each.system, band, bands) ?? ""), each.mostObservedSignal("CP", band));
      addToGroup(strengths, band, each.mostObservedSignal("S", band));
    }
  }
  const total = <Each>(list: readonly Each[], value: (each: Each) => number): number =>
    list.reduce((sum, each) => sum + value(each), 0);
  const sortByKey = (lists: Map<string, Totals[]>): Array<[string, Totals[]]> =>
    [...lists].sort(([a], [b]) => (a < b ? -1 : 1));

  return {
    observed: total(systems, ({ observed }) => sumsOf(observed).count),
    complete: total(systems, ({ complete }) => sumsOf(complete).count),
    slips: total(systems, ({ observed }) => sumsOf(observed).slips),
    multipath: sortByKey(codes).flatMap(([pair, list]) => {
      const count = total(list, (each) => sumsOf(each).count);
      const squares = total(list, (each) => sumsOf(each).sum);
      return count > 0 ? [{ pair, metres: Math.sqrt(Math.max(0, squares) / count) }] : [];
    }),
    strengths: sortByKey(strengths).map(([band, list]) => {
      const count = total(list, (each) => each.count);
      const mean = total(list, (each) => each.sum) / count;
      return {
        band,
        mean,
        deviation: Math.sqrt(Math.max(0, total(list, (each) => each.squares) / count - mean ** 2)),
        count,
      };
    }),
  };
}
