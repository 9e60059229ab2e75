import type { SkyRegion } from "../patch.ts";
import { bandsInOrder, partnerBandOf } from "./carriers.ts";
import type { Sums, SystemTotals, Totals } from "./totals.ts";

/** All systems taken together, band by band. A satellite counts once in an epoch. */
export interface QualityOverview {
  observed: number;
  /** With code and phase on two bands. */
  complete: number;
  slips: number;
  /** RMS in metres, by the code's band and its partner's, as in `12`. */
  multipath: Array<{ pair: string; metres: number }>;
  /** Of all values, wherever their satellites stood. */
  strengths: Array<{ band: string; mean: number; deviation: number; count: number }>;
}

/** Of one part of the sky, or of all that was observed. Each system's band is represented by its fullest signal. */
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
      return count > 0
        ? [
            {
              pair,
              metres: Math.sqrt(
                Math.max(
                  0,
                  total(list, (each) => sumsOf(each).sum),
                ) / count,
              ),
            },
          ]
        : [];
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
