// The route for the completeness of the data, by station and by day or hour.

import {
  availabilitySchema,
  dailyAvailability,
  hourlyAvailability,
  latestDayOf,
} from "../../core/archive/catalog/availability.ts";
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
    role: "anonymous",
    summary: "Returns the completeness by station and day, or for one day by station and hour.",
    query: {
      station: FILTERS.station,
      match: queryParameter("only the stations whose names contain one of these texts, separated by commas or spaces"),
      type: FILTERS.type,
      from: queryParameter(
        "the first day; by default, the range ends with the latest day on which these stations have this type",
      ),
      days: queryParameter(`the number of days, by default 31 and at most ${MAX_AVAILABILITY_DAYS}`),
      step: queryParameter("day (the default), or hour for the hours of the day `from`"),
    },
    response: availabilitySchema,
    async respond({ archive: { store }, query: { days, match = "", step = "day", ...filters } }) {
      if (step !== "day" && step !== "hour")
        throw new UsageError(`"${step}" is neither day nor hour`, { option: "step" });
      const query = parseQuery({ type: "obs", ...filters });
      const dayCount = step === "hour" ? 1 : parsePositiveInteger("days", days, 31, MAX_AVAILABILITY_DAYS);
      const texts = match.toUpperCase().match(/[^,\s]+/g) ?? [""];
      const stations = (await listWatchedStations(store)).filter(({ station }) =>
        texts.some((text) => station.includes(text)),
      );
      const network = { stations, now: Date.now() / 1000 };
      const from = floorTo(query.from ?? latestDayOf(network, query) - (dayCount - 1) * DAY, DAY);
      return step === "hour"
        ? hourlyAvailability(store, query, network, from)
        : dailyAvailability(store, query, network, from, dayCount);
    },
  }),
];
