import { expect } from "vitest";
import * as plain from "./plain-kernels.ts";

let usesReference = false;

/** Wraps the kernel calls for `vi.mock`, so that `bothWays` can replace them with their reference implementations. */
export function swappable(calls) {
  const swap = ([name, reference]) => [name, (...args) => (usesReference ? reference : calls[name])(...args)];
  return Object.fromEntries(Object.entries(plain).map(swap));
}

/**
 * Runs `work` once with the kernels and once with the reference implementations, and expects the same bytes, findings
 * or error. Returns the result of the run with the kernels, or throws its error.
 */
export async function bothWays(work) {
  const outcome = async (withReference) => {
    usesReference = withReference;
    try {
      const result = await work();
      return { result, seen: [JSON.stringify(result.findings), ...result.texts] };
    } catch (error) {
      return { error, seen: [String(error)] };
    } finally {
      usesReference = false;
    }
  };
  const actual = await outcome(false);
  const expected = await outcome(true);
  expect(actual.seen).toEqual(expected.seen);
  return actual.result ?? Promise.reject(actual.error);
}
