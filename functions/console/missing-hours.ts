import { parseStream } from "../../core/archive/bucket/names.ts";
import type { Status } from "../../core/archive/operate/status.ts";
import { DAY_MILLISECONDS, formatDate } from "./format.ts";

/** The last file of a day may still be on its way for this long. */
const GRACE_MILLISECONDS = 3_600_000;

export interface IncompleteDay {
  station: string;
  day: string;
  type: "obs" | "nav" | "met";
  /** From and until, as shares of the day. */
  missing: Array<[number, number]>;
}

/** What stations left out between their files, and what is lacking of the days that are over and still open. Newest first. */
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
      const [since, until] = [interval.since, interval.until].map((time) => Date.parse(time) / DAY_MILLISECONDS);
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
  // An open day knows its missing end too, and so takes the place of the holes.
  const retired = new Set(stations.filter((each) => each.retired).map(({ station }) => station));
  for (const { stream, day, missing } of openDays) {
    const { station, type } = parseStream(stream);
    if (retired.has(station) || Date.parse(day) + DAY_MILLISECONDS + GRACE_MILLISECONDS > now) continue;
    addIntervals(station, type, missing);
  }
  return [...days.values()].sort((a, b) => b.day.localeCompare(a.day) || a.station.localeCompare(b.station));
}
