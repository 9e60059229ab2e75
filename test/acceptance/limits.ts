/** Vitest's options for the suite. Each wait has a shorter limit of its own, whose message says what was waited for. */
export const ACCEPTANCE_LIMITS = { maxConcurrency: 30, testTimeout: 900_000, hookTimeout: 180_000 };
