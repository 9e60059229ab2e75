import { NO_PATCH, PATCH_COUNT, type Patch, type SkyRegion } from "../patch.ts";

/**
 * The sums for one observation type. Their meaning depends on the kind of type:
 * - For a phase, `count` is the number of values and `slips` the number of slips.
 * - For a signal strength, `count` is the number of values and `sum` their sum.
 * - For a code, `count` is the multipath's degrees of freedom and `sum` its sum of squared deviations.
 */
export interface Sums {
  count: number;
  sum: number;
  slips: number;
}

/** The sums for one observation type of one system: in total, and for each patch of sky if orbits are available. */
export class Totals implements Sums {
  count = 0;
  sum = 0;
  slips = 0;
  /** The sum of squares, which is kept only for signal strengths. */
  squares = 0;
  /** How many of the slips the receiver flagged. */
  flagged = 0;
  /** The satellites for which this phase was observed. */
  readonly satellites = new Set<number>();
  /** The next three arrays are `count`, `sum` and `slips` by patch. They are empty if there are no orbits. */
  readonly counts: Float64Array;
  readonly sums: Float64Array;
  private readonly slipCounts: Float64Array;

  constructor(byPatch: boolean) {
    const length = byPatch ? PATCH_COUNT : 0;
    this.counts = new Float64Array(length);
    this.sums = new Float64Array(length);
    this.slipCounts = new Float64Array(length);
  }

  addObservation(patch: Patch): void {
    this.count++;
    if (patch !== NO_PATCH) this.counts[patch]++;
  }

  addStrength(patch: Patch, strength: number): void {
    this.addObservation(patch);
    this.sum += strength;
    this.squares += strength * strength;
    if (patch !== NO_PATCH) this.sums[patch] += strength;
  }

  addSlip(patch: Patch): void {
    this.slips++;
    if (patch !== NO_PATCH) this.slipCounts[patch]++;
  }

  within(region: SkyRegion): Sums {
    return { count: region(this.counts), sum: region(this.sums), slips: region(this.slipCounts) };
  }
}

export function meanStrength({ count, sum }: Sums): number | undefined {
  return count > 0 ? Number((sum / count).toFixed(2)) : undefined;
}

export function rmsMultipath({ count, sum }: Sums): number | undefined {
  return count > 0 ? Number(Math.sqrt(Math.max(0, sum) / count).toFixed(3)) : undefined;
}

/** The totals of one system, by observation type. */
export class SystemTotals {
  readonly system: string;
  /** Counts a satellite once per epoch if it has any phase. */
  readonly observed: Totals;
  /** Counts a satellite once per epoch if it has code and phase on two bands. */
  readonly complete: Totals;
  private readonly types = new Map<string, Totals>();
  private readonly byPatch: boolean;

  constructor(system: string, byPatch: boolean) {
    this.system = system;
    this.byPatch = byPatch;
    this.observed = new Totals(byPatch);
    this.complete = new Totals(byPatch);
  }

  /** Returns the totals of an observation type such as `L1C`, and creates them on first use. */
  forType(type: string): Totals {
    const totals = this.types.get(type) ?? new Totals(this.byPatch);
    this.types.set(type, totals);
    return totals;
  }

  /** Returns the signals (such as `1C`) that have phases (L), strengths (S) or codes (C or P), sorted by name. */
  signals(kinds: "L" | "S" | "CP"): Array<{ signal: string; totals: Totals }> {
    return [...this.types]
      .filter(([type, { count }]) => kinds.includes(type[0]) && count > 0)
      .sort(([a], [b]) => (a < b ? -1 : 1))
      .map(([type, totals]) => ({ signal: type.slice(1), totals }));
  }

  /** Returns the signal with the most values on a band. */
  mostObservedSignal(kinds: "L" | "S" | "CP", band: string): { signal: string; totals: Totals } | undefined {
    return this.signals(kinds)
      .filter(({ signal }) => signal[0] === band)
      .sort((a, b) => b.totals.count - a.totals.count)[0];
  }
}
