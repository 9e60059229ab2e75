/** Vitest's options for the suite. Each wait has its own shorter timeout, whose message names what did not happen. */
export const ACCEPTANCE_LIMITS = { maxConcurrency: 30, testTimeout: 900_000, hookTimeout: 180_000 };
