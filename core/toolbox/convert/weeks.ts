import { gpsWeek, ROLLOVER_WEEKS } from "../../rinex/time.ts";

/** Corrections are sent with eight bits of their week. */
export const EIGHT_BIT_CYCLE_WEEKS = 256;
/** A receiver may go on writing the last correction that it heard for months. */
const MAX_DISTANCE_WEEKS = 52;

/** Of the weeks that are whole cycles from this one, that nearest to a time. */
export function nearestWeek(week: number, cycle: number, second: number): number {
  return week + Math.round((gpsWeek(second).week - week) / cycle) * cycle;
}

/**
 * The GPS week that a written week stands for, in a file of this time; undefined if no way of counting brings it near.
 * `origin` is the GPS week from which the system should count, though some writers take GPS weeks for all.
 */
export function resolveWeek(written: number, origin: number, second: number): number | undefined {
  const cycle = written < EIGHT_BIT_CYCLE_WEEKS ? EIGHT_BIT_CYCLE_WEEKS : ROLLOVER_WEEKS;
  const distance = (week: number): number => Math.abs(week - gpsWeek(second).week);
  const [week] = [written + origin, written]
    .map((counted) => nearestWeek(counted, cycle, second))
    .sort((a, b) => distance(a) - distance(b));
  return distance(week) <= MAX_DISTANCE_WEEKS ? week : undefined;
}
