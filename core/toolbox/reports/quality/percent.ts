import type { Coverage } from "../../../gnss/sky/sky.ts";

/** Observed of expected in percent, rounded down so that 100 means all. Undefined where nothing was expected. */
export function percentObserved({ expected, observed }: Coverage, decimals = 1): string | undefined {
  const scale = 10 ** decimals;
  return expected > 0 ? (Math.floor((100 * scale * observed) / expected) / scale).toFixed(decimals) : undefined;
}
