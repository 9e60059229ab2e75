import { secondsOf } from "./time.ts";

/** The months at whose start GPS time moved one more second ahead of UTC. */
const LEAP_MONTHS =
  "1981-7 1982-7 1983-7 1985-7 1988-1 1990-1 1991-1 1992-7 1993-7 1994-7 1996-1 1997-7 1999-1 2006-1 2009-1 2012-7 2015-7 2017-1";

let times: readonly number[] | undefined;

/**
 * Returns the time at which GPS time became `count` seconds ahead of UTC, in seconds since 1970. Returns undefined if
 * the table has no such leap second.
 */
export function timeOfLeapSecond(count: number): number | undefined {
  times ??= LEAP_MONTHS.split(" ").map((step) => secondsOf(Number(step.slice(0, 4)), Number(step.slice(5)), 1));
  return times[count - 1];
}

/** Returns how many seconds GPS time is ahead of UTC at a time, which is given in seconds since 1970. */
export function leapSecondsAt(seconds: number): number {
  let count = 0;
  while ((timeOfLeapSecond(count + 1) ?? Infinity) <= seconds) count++;
  return count;
}
