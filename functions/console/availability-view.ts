// The URLs of the page Availability. The view of a day's hours keeps all choices of the view of days, so that the way
// back restores them. It adds `station` for the station that was opened, and `first` for the first day of that view.

import { addDays } from "./format.ts";
import { buildUrl, type Query } from "./location.ts";

export const AVAILABILITY_PATH = "/availability";
const DEFAULT_DAY_COUNT = 31;

/** Returns the URL of the hours of a `day` in the range that starts with `first`, for one station or for all. */
export function buildHoursUrl(query: Query, first: string, day: string, station?: string): string {
  return buildUrl(AVAILABILITY_PATH, { ...query, step: "hour", from: day, station, first });
}

/** Returns the URL of the days from which the hours of `day` were opened, or else of the days that end with it. */
export function buildDaysUrl({ step: _step, station: _station, first, ...choices }: Query, day: string): string {
  const earliest = addDays(day, 1 - (Number(choices.days) || DEFAULT_DAY_COUNT));
  return buildUrl(AVAILABILITY_PATH, { ...choices, from: first >= earliest && first <= day ? first : earliest });
}
