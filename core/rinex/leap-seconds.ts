import { secondsOf } from "./time.ts";

/** The months at whose start GPS time moved one more second ahead of UTC. */
const LEAP_MONTHS =
  "1981-7 1982-7 1983-7 1985-7 1988-1 1990-1 1991-1 1992-7 1993-7 1994-7 1996-1 1997-7 1999-1 2006-1 2009-1 2012-7 2015-7 2017-1";

let times: readonly number[] | undefined;

/** The second from which GPS time has been this far ahead of UTC; undefined for a count that is not known yet. */
export function timeOfLeapSecond(count: number): number | undefined {
  times ??= LEAP_MONTHS.split(" ").map((step) => secondsOf(Number(step.slice(0, 4)), Number(step.slice(5)), 1));
  return times[count - 1];
}

export function leapSecondsAt(seconds: number): number {
  let count = 0;
  while ((timeOfLeapSecond(count + 1) ?? Infinity) <= seconds) count++;
  return count;
}
