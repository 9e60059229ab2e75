import { parseStream } from "../../core/archive/bucket/names.ts";
import type { Status } from "../../core/archive/operate/status.ts";
import { DAY_MILLISECONDS, formatDate } from "./format.ts";

/** After the end of a day, its last file may still arrive within this time. */
const GRACE_MILLISECONDS = 3_600_000;

export interface IncompleteDay {
  station: string;
  day: string;
  type: "obs" | "nav" | "met";
  /** The start and the end of each missing interval, as fractions of the day from 0 to 1. */
  missing: Array<[number, number]>;
}

/**
 * Returns the days on which a station's data is incomplete, newest first. `now` is in milliseconds. The missing
 * intervals have two sources:
 * - the gaps between a station's files;
 * - the open days (days that wait to be spliced) that have ended but still lack some of their parts.
 */
export function findIncompleteDays(
  { stations, openDays }: Pick<Status, "stations" | "openDays">,
  now: number,
): IncompleteDay[] {
  const days = new Map<string, IncompleteDay>();
  const addIntervals = (
    station: string,
    type: IncompleteDay["type"],
    intervals: Status["openDays"][number]["missing"],
  ): void => {
    const entriesByDay = new Map<string, IncompleteDay>();
    for (const interval of intervals) {
      // Both times are in days since 1970, so the integer part is the day and the fraction is the time of day.
      const since = Date.parse(interval.since) / DAY_MILLISECONDS;
      const until = Date.parse(interval.until) / DAY_MILLISECONDS;
      for (let dayNumber = Math.floor(since); dayNumber < until; dayNumber++) {
        const day = formatDate(dayNumber * DAY_MILLISECONDS);
        const entry = entriesByDay.get(day) ?? { station, day, type, missing: [] };
        entry.missing.push([Math.max(0, since - dayNumber), Math.min(1, until - dayNumber)]);
        entriesByDay.set(day, entry);
      }
    }
    for (const [day, entry] of entriesByDay) days.set(`${station} ${type} ${day}`, entry);
  };
  for (const { station, missing } of stations) addIntervals(station, "obs", missing);
  // An open day also includes what is missing at its end, so its entry replaces the entry for the gaps of that day.
  const retired = new Set(stations.filter((each) => each.retired).map(({ station }) => station));
  for (const { stream, day, missing } of openDays) {
    const { station, type } = parseStream(stream);
    if (retired.has(station) || Date.parse(day) + DAY_MILLISECONDS + GRACE_MILLISECONDS > now) continue;
    addIntervals(station, type, missing);
  }
  return [...days.values()].sort((a, b) => b.day.localeCompare(a.day) || a.station.localeCompare(b.station));
}
