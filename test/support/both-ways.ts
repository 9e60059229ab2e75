import { expect } from "vitest";
import * as plain from "./plain-kernels.ts";

let isPlain = false;

/** For `vi.mock` of core/rinex/kernels/calls.ts: its functions, which `bothWays` can swap for the plain ones. */
export function swappable(calls) {
  const swap = ([name, twin]) => [name, (...args) => (isPlain ? twin : calls[name])(...args)];
  return Object.fromEntries(Object.entries(plain).map(swap));
}

/** Does the work with the kernels and without, expects the same bytes, findings or error, and gives that outcome. */
export async function bothWays(work) {
  const outcome = async (asPlain) => {
    isPlain = asPlain;
    try {
      const result = await work();
      return { result, seen: [JSON.stringify(result.findings), ...result.texts] };
    } catch (error) {
      return { error, seen: [String(error)] };
    } finally {
      isPlain = false;
    }
  };
  const [vector, expected] = [await outcome(false), await outcome(true)];
  expect(vector.seen).toEqual(expected.seen);
  return vector.result ?? Promise.reject(vector.error);
}
