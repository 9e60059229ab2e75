// `npm test` has to stay quick, so it saves time in two ways. With EXHAUSTIVE_TESTS set, as in CI, it runs everything.
//
// - Some tests repeat one check many times: at every point of a crash, for every kind of stored object, or on thousands
//   of random inputs. It runs a fixed sample of these repetitions.
// - A few tests need a huge input, a full disk or several restarts, and have no smaller form. It skips those.
import { it } from "vitest";

const IS_EXHAUSTIVE = Boolean(process.env.EXHAUSTIVE_TESTS);
const ONE_IN = IS_EXHAUSTIVE ? 1 : 8;

/** Returns how many repetitions to run. `count` is the number in an exhaustive run. */
export function sampledCount(count) {
  return Math.ceil(count / ONE_IN);
}

/** Returns the cases to run. Two callers with different offsets get different samples. */
export function sampled(cases, offset = 0) {
  return cases.filter((_, index) => (index + offset) % ONE_IN === 0);
}

/** Works like `it`, for a test that only an exhaustive run has time for. */
export const stressTest = it.runIf(IS_EXHAUSTIVE);
