import type { JSX } from "preact";
import type { Availability } from "../../core/archive/catalog/availability.ts";
import { Fetched } from "./fetching.tsx";
import { DAY_MILLISECONDS, formatCount, formatDate, formatDayOfYear } from "./format.ts";
import { AVAILABILITY_PATH, HeatMap, type StationRow } from "./heat-map.tsx";
import { buildUrl, matchesStationName, navigateOnSubmit, type Query } from "./location.ts";

/** The filters that the URL parameter `only` can select. */
const STATION_FILTERS: Readonly<Record<string, { label: string; keeps(row: StationRow): boolean }>> = {
  gaps: { label: "With data missing", keeps: ({ mean }) => mean !== null && mean < 1 },
  outages: { label: "With an outage", keeps: ({ delivered }) => delivered.includes(0) },
  warnings: { label: "With warnings", keeps: ({ flagged }) => flagged.length > 0 },
};

/** Shows the completeness of each station by day. With `step=hour`, it shows the hours of one day. */
export function AvailabilityPage({ query }: { query: Query }): JSX.Element {
  const { from, days, step, type, match, order, only } = query;
  return (
    <Fetched<Availability> path={buildUrl("/api/availability", { from, days, step, type })}>
      {(availability) => {
        const stations = availability.stations.filter(
          (row) => matchesStationName(row.station, match) && (STATION_FILTERS[only]?.keeps?.(row) ?? true),
        );
        // A station with no data due has no mean. The value 2 sorts it after all shares, which are at most 1.
        if (order !== "name") stations.sort((a, b) => (a.mean ?? 2) - (b.mean ?? 2));
        return (
          <>
            <Controls query={query} availability={availability} stationCount={stations.length} />
            {stations.length > 0 ? (
              <HeatMap query={query} times={availability.times} stations={stations} />
            ) : (
              <EmptyNotice filtered={availability.stations.length > 0} hourly={step === "hour"} query={query} />
            )}
          </>
        );
      }}
    </Fetched>
  );
}

function EmptyNotice({ filtered, hourly, query }: { filtered: boolean; hourly: boolean; query: Query }): JSX.Element {
  if (filtered)
    return (
      <p class="note">
        No station {query.match ? `with “${query.match}” in its name passes the filters` : "passes this filter"}.
      </p>
    );
  if (!hourly)
    return (
      <p class="note">
        <span>There are no files for these days.</span> <a href="/upload">Upload some</a>
      </p>
    );
  return (
    <p class="note">
      <span>This day has no files shorter than a day.</span>{" "}
      <a href={buildUrl("/search", { from: query.from, to: query.from })}>See its daily files</a>
    </p>
  );
}

function Controls({
  query,
  availability: { times, step },
  stationCount,
}: {
  query: Query;
  availability: Availability;
  stationCount: number;
}): JSX.Element {
  const hourly = step === "hour";
  const firstDay = times[0].slice(0, 10);
  const shiftedUrl = (direction: number): string =>
    buildUrl(AVAILABILITY_PATH, {
      ...query,
      from: formatDate(Date.parse(firstDay) + direction * (hourly ? 1 : times.length) * DAY_MILLISECONDS),
    });
  const submitForm = (event: Event): void => (event.currentTarget as HTMLSelectElement).form?.requestSubmit();
  return (
    <>
      <div class="title">
        <h1>
          {hourly
            ? `Hours of ${firstDay} (day ${formatDayOfYear(firstDay)})`
            : `${firstDay} to ${times.at(-1)?.slice(0, 10)}`}
        </h1>
        <span class="quiet">{formatCount(stationCount, "station")}</span>
        <span class="actions">
          {hourly && (
            <a class="button" href={buildUrl(AVAILABILITY_PATH, { type: query.type })}>
              All days
            </a>
          )}
          <a class="button" href={shiftedUrl(-1)}>
            ← Earlier
          </a>
          <a class="button" href={shiftedUrl(1)}>
            Later →
          </a>
        </span>
      </div>
      <form
        class="filters"
        key={JSON.stringify(query)}
        onSubmit={navigateOnSubmit(AVAILABILITY_PATH, { step: query.step, days: query.days })}
      >
        <label>
          Name
          <input name="match" defaultValue={query.match} placeholder="POTS, DEU" />
        </label>
        <label>
          {hourly ? "Day" : "First day"}
          <input name="from" type="date" defaultValue={firstDay} />
        </label>
        <label>
          Data
          <select name="type" value={query.type ?? ""} onChange={submitForm}>
            <option value="">Observations</option>
            <option value="nav">Navigation</option>
            <option value="met">Meteo</option>
          </select>
        </label>
        <label>
          Order
          <select name="order" value={query.order === "name" ? "name" : ""} onChange={submitForm}>
            <option value="">Worst first</option>
            <option value="name">By name</option>
          </select>
        </label>
        <label>
          Stations
          <select name="only" value={query.only ?? ""} onChange={submitForm}>
            <option value="">All</option>
            {Object.entries(STATION_FILTERS).map(([name, { label }]) => (
              <option key={name} value={name}>
                {label}
              </option>
            ))}
          </select>
        </label>
        <button type="submit">Show</button>
      </form>
    </>
  );
}
