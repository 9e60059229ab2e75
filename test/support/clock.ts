import { vi } from "vitest";

/**
 * Runs `work` while the timers that it starts with the global `setTimeout` run about fifty times as fast. Timers that
 * are left at the end run at once. `work` must not call `fetch`, whose timeouts would expire too.
 */
export async function withFastTimers(work) {
  vi.useFakeTimers({ toFake: ["setTimeout", "clearTimeout"] });
  const ticking = setInterval(() => vi.advanceTimersByTime(250), 5);
  try {
    return await work();
  } finally {
    clearInterval(ticking);
    vi.runOnlyPendingTimers();
    vi.useRealTimers();
  }
}
