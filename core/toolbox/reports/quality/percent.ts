import type { Coverage } from "../../../gnss/sky/sky.ts";

/**
 * Formats the observed count as a percentage of the expected count. It is rounded down, so that 100 means that nothing
 * is missing. Returns undefined if nothing was expected.
 */
export function percentObserved({ expected, observed }: Coverage, decimals = 1): string | undefined {
  const scale = 10 ** decimals;
  return expected > 0 ? (Math.floor((100 * scale * observed) / expected) / scale).toFixed(decimals) : undefined;
}
