// The route for the completeness of the data, by station and by day or hour.

import { availabilitySchema, dailyAvailability, hourlyAvailability } from "../../core/archive/catalog/availability.ts";
import { FILTERS, parseQuery } from "../../core/archive/catalog/filters.ts";
import { listWatchedStations } from "../../core/archive/watch/stations.ts";
import { UsageError } from "../../core/rinex/errors.ts";
import { DAY, floorTo } from "../../core/rinex/time.ts";
import { defineRoute, parsePositiveInteger, queryParameter, type Route } from "./route.ts";

const MAX_AVAILABILITY_DAYS = 92;

export const AVAILABILITY_ROUTES: readonly Route[] = [
  defineRoute({
    method: "get",
    path: "/api/availability",
    summary: "Returns the completeness by station and day, or for one day by station and hour.",
    query: {
      station: FILTERS.station,
      type: FILTERS.type,
      from: queryParameter("the first day; by default, the range ends with the archive's latest day"),
      days: queryParameter(`the number of days, by default 31 and at most ${MAX_AVAILABILITY_DAYS}`),
      step: queryParameter("day (the default), or hour for the hours of the day `from`"),
    },
    response: availabilitySchema,
    async respond({ archive: { store }, query: { days, step = "day", ...filters } }) {
      if (step !== "day" && step !== "hour")
        throw new UsageError(`"${step}" is neither day nor hour`, { option: "step" });
      const query = parseQuery({ type: "obs", ...filters });
      const dayCount = step === "hour" ? 1 : parsePositiveInteger("days", days, 31, MAX_AVAILABILITY_DAYS);
      const now = Date.now() / 1000;
      const stations = await listWatchedStations(store);
      // `last` is the exclusive end of a station's data. Data that is dated a day or more into the future is ignored.
      const lastSeconds = stations.map(({ last }) => last - 1).filter((second) => second < now + DAY);
      const latest = Math.max(0, ...lastSeconds) || now;
      const from = floorTo(query.from ?? latest - (dayCount - 1) * DAY, DAY);
      return step === "hour"
        ? hourlyAvailability(store, query, { stations, now }, from)
        : dailyAvailability(store, query, { stations, now }, from, dayCount);
    },
  }),
];
