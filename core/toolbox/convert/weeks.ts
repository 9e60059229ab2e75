import { gpsWeek, ROLLOVER_WEEKS } from "../../rinex/time.ts";

/** Satellites broadcast only eight bits of a correction's week, so the number repeats after this many weeks. */
export const EIGHT_BIT_CYCLE_WEEKS = 256;
/** The furthest that a correction's week may be from the data. A receiver may repeat an old correction for months. */
const MAX_DISTANCE_WEEKS = 52;

/** Adds whole cycles to a week number, and returns the result that is nearest to the time `second`. */
export function nearestWeek(week: number, cycle: number, second: number): number {
  return week + Math.round((gpsWeek(second).week - week) / cycle) * cycle;
}

/**
 * Returns the full GPS week for a week number that was written in a file of the time `second`. Returns undefined if no
 * interpretation of the number is near that time.
 *
 * `origin` is the GPS week in which the system's own count starts. Some writers use GPS weeks for all systems, so the
 * number is tried both with and without the origin.
 */
export function resolveWeek(written: number, origin: number, second: number): number | undefined {
  const cycle = written < EIGHT_BIT_CYCLE_WEEKS ? EIGHT_BIT_CYCLE_WEEKS : ROLLOVER_WEEKS;
  const distance = (week: number): number => Math.abs(week - gpsWeek(second).week);
  const [week] = [written + origin, written]
    .map((counted) => nearestWeek(counted, cycle, second))
    .sort((a, b) => distance(a) - distance(b));
  return distance(week) <= MAX_DISTANCE_WEEKS ? week : undefined;
}
