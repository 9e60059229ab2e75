import type { JSX } from "preact";
import type { Availability } from "../../core/archive/catalog/availability.ts";
import { Fetched } from "./fetching.tsx";
import { count, DAY_MILLISECONDS, date, dayOfYear } from "./format.ts";
import { HeatMap, PATH, type StationRow } from "./heat-map.tsx";
import { address, isNamedBy, type Query, submitTo } from "./location.ts";

const ONLY: Readonly<Record<string, { label: string; keeps(row: StationRow): boolean }>> = {
  gaps: { label: "With data missing", keeps: ({ mean }) => mean !== null && mean < 1 },
  outages: { label: "With an outage", keeps: ({ delivered }) => delivered.includes(0) },
  warnings: { label: "With warnings", keeps: ({ flagged }) => flagged.length > 0 },
};

/** Stations by days, or with `step=hour` by the hours of one day. */
export function AvailabilityPage({ query }: { query: Query }): JSX.Element {
  const { from, days, step, type, match, order, only } = query;
  return (
    <Fetched<Availability> path={address("/api/availability", { from, days, step, type })}>
      {(all) => {
        const stations = all.stations.filter(
          (row) => isNamedBy(row.station, match) && (ONLY[only]?.keeps?.(row) ?? true),
        );
        if (order !== "name") stations.sort((a, b) => (a.mean ?? 2) - (b.mean ?? 2));
        return (
          <>
            <Controls query={query} shown={all} stations={stations.length} />
            {stations.length > 0 ? (
              <HeatMap query={query} times={all.times} stations={stations} />
            ) : (
              <Empty filtered={all.stations.length > 0} hourly={step === "hour"} query={query} />
            )}
          </>
        );
      }}
    </Fetched>
  );
}

function Empty({ filtered, hourly, query }: { filtered: boolean; hourly: boolean; query: Query }): JSX.Element {
  if (filtered)
    return (
      <p class="note">
        No station here {query.match ? `passes the filters with “${query.match}” in its name` : "passes this filter"}.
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
      <a href={address("/search", { from: query.from, to: query.from })}>See its daily files</a>
    </p>
  );
}

function Controls({
  query,
  shown: { times, step },
  stations,
}: {
  query: Query;
  shown: Availability;
  stations: number;
}): JSX.Element {
  const hourly = step === "hour";
  const first = times[0].slice(0, 10);
  const shifted = (direction: number): string =>
    address(PATH, {
      ...query,
      from: date(Date.parse(first) + direction * (hourly ? 1 : times.length) * DAY_MILLISECONDS),
    });
  const apply = (event: Event): void => (event.currentTarget as HTMLSelectElement).form?.requestSubmit();
  return (
    <>
      <div class="title">
        <h1>{hourly ? `Hours of ${first} (day ${dayOfYear(first)})` : `${first} to ${times.at(-1)?.slice(0, 10)}`}</h1>
        <span class="quiet">{count(stations, "station")}</span>
        <span class="actions">
          {hourly && (
            <a class="button" href={address(PATH, { type: query.type })}>
              All days
            </a>
          )}
          <a class="button" href={shifted(-1)}>
            ← Earlier
          </a>
          <a class="button" href={shifted(1)}>
            Later →
          </a>
        </span>
      </div>
      <form
        class="filters"
        key={JSON.stringify(query)}
        onSubmit={submitTo(PATH, { step: query.step, days: query.days })}
      >
        <label>
          Name
          <input name="match" defaultValue={query.match} placeholder="POTS, DEU" />
        </label>
        <label>
          {hourly ? "Day" : "First day"}
          <input name="from" type="date" defaultValue={first} />
        </label>
        <label>
          Data
          <select name="type" value={query.type ?? ""} onChange={apply}>
            <option value="">Observations</option>
            <option value="nav">Navigation</option>
            <option value="met">Meteo</option>
          </select>
        </label>
        <label>
          Order
          <select name="order" value={query.order === "name" ? "name" : ""} onChange={apply}>
            <option value="">Worst first</option>
            <option value="name">By name</option>
          </select>
        </label>
        <label>
          Stations
          <select name="only" value={query.only ?? ""} onChange={apply}>
            <option value="">All</option>
            {Object.entries(ONLY).map(([name, { label }]) => (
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
