// Limits how often one address can try a wrong secret. The counts are in memory, so on AWS each instance of the
// function counts for itself.

import { ApiError } from "./errors.ts";

export const MAX_FAILURES = 10;
const WINDOW_MILLISECONDS = 60_000;
/** If more addresses than this fail within one window, the oldest are forgotten. */
const MAX_ADDRESSES = 10_000;

interface Window {
  /** The end of the window, in milliseconds. It starts with the first failure. */
  end: number;
  /** The hashes of the wrong secrets, or a unique value for each failure that counts even if it is a repetition. */
  failures: Set<unknown>;
}

export class FailedAttempts {
  private readonly windows = new Map<string, Window>();

  /** Throws if an address has had too many failures. */
  requireAllowed(address: string): void {
    const window = this.currentWindow(address);
    if (!window || window.failures.size < MAX_FAILURES) return;
    const seconds = Math.ceil((window.end - Date.now()) / 1000);
    const error = `too many wrong tokens or keys came from your address; try again in ${seconds} s`;
    throw new ApiError({ error, code: "too-many-attempts" }, seconds);
  }

  /**
   * Counts a failure. Failures with the same `secretHash` count once, so that a script with an old password does not
   * lock out its neighbours.
   */
  record(address: string, secretHash?: string): void {
    const window = this.currentWindow(address) ?? { end: Date.now() + WINDOW_MILLISECONDS, failures: new Set() };
    window.failures.add(secretHash ?? Symbol());
    this.windows.set(networkOf(address), window);
    for (const [oldest] of this.windows) {
      if (this.windows.size <= MAX_ADDRESSES) break;
      this.windows.delete(oldest);
    }
  }

  private currentWindow(address: string): Window | undefined {
    const network = networkOf(address);
    const window = this.windows.get(network);
    if (window && window.end > Date.now()) return window;
    this.windows.delete(network);
    return undefined;
  }
}

/** One IPv6 client usually has all addresses that share the first four groups, so those count as one address. */
function networkOf(address: string): string {
  if (address.includes(".") || !address.includes(":")) return address;
  const [head, tail = []] = address.split("::").map((part) => part.split(":").filter(Boolean));
  const zeros = Array.from({ length: 8 - head.length - tail.length }, () => "0");
  return [...head, ...zeros, ...tail].slice(0, 4).join(":");
}
