import { NO_PATCH, PATCH_COUNT, type Patch, type SkyRegion } from "../patch.ts";

/** Of phases, their number and slips; of strengths, their sum too; of codes, multipath's degrees of freedom and squares. */
export interface Sums {
  count: number;
  sum: number;
  slips: number;
}

/** What is summed for one observation type of one system: in all, and for each patch of sky if that is known. */
export class Totals implements Sums {
  count = 0;
  sum = 0;
  slips = 0;
  /** Of strengths. */
  squares = 0;
  /** Those of the slips that the receiver flagged. */
  flagged = 0;
  /** The satellites that have shown this phase. */
  readonly satellites = new Set<number>();
  readonly counts: Float64Array;
  readonly sums: Float64Array;
  private readonly slipCounts: Float64Array;

  constructor(byPatch: boolean) {
    [this.counts, this.sums, this.slipCounts] = [0, 0, 0].map(() => new Float64Array(byPatch ? PATCH_COUNT : 0));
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

/** The totals of one system. */
export class SystemTotals {
  readonly system: string;
  /** A satellite counts once in an epoch: if it has any phase, and as complete with code and phase on two bands. */
  readonly observed: Totals;
  readonly complete: Totals;
  private readonly types = new Map<string, Totals>();
  private readonly byPatch: boolean;

  constructor(system: string, byPatch: boolean) {
    this.system = system;
    this.byPatch = byPatch;
    this.observed = new Totals(byPatch);
    this.complete = new Totals(byPatch);
  }

  forType(type: string): Totals {
    const totals = this.types.get(type) ?? new Totals(this.byPatch);
    this.types.set(type, totals);
    return totals;
  }

  /** The signals, as in `1C`, that have values of a kind, in the order of their names. A code's kind is C, or P. */
  signals(kinds: "L" | "S" | "CP"): Array<{ signal: string; totals: Totals }> {
    return [...this.types]
      .filter(([type, { count }]) => kinds.includes(type[0]) && count > 0)
      .sort(([a], [b]) => (a < b ? -1 : 1))
      .map(([type, totals]) => ({ signal: type.slice(1), totals }));
  }

  /** Of a band's signals the one with most values. */
  mostObservedSignal(kinds: "L" | "S" | "CP", band: string): { signal: string; totals: Totals } | undefined {
    return this.signals(kinds)
      .filter(({ signal }) => signal[0] === band)
      .sort((a, b) => b.totals.count - a.totals.count)[0];
  }
}
