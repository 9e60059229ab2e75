import type { JSX } from "preact";
import type { Availability } from "../../core/archive/catalog/availability.ts";
import { joinGapFiles } from "../../core/archive/operate/describe-gaps.ts";
import { AVAILABILITY_PATH, buildDaysUrl } from "./availability-view.ts";
import { FileLink, StationLink } from "./components.tsx";
import { Fetched } from "./fetching.tsx";
import { addDays, formatCount, formatDayOfYear } from "./format.ts";
import { HeatMap } from "./heat-map.tsx";
import type { StationRow } from "./heat-map-cells.ts";
import { buildUrl, navigateOnSubmit, type Query } from "./location.ts";
import { GapFileLink } from "./missing-hours.tsx";
import { hasRole } from "./session.ts";

const PARAMETER_LABELS = { from: "Day", type: "Data", station: "Station" };
const TYPE_NOUNS: Readonly<Record<string, string>> = { obs: "observation", nav: "navigation", met: "meteo" };

/** The filters that the URL parameter `only` can select. */
const STATION_FILTERS: Readonly<Record<string, { label: string; keeps(row: StationRow): boolean }>> = {
  gaps: { label: "With data missing", keeps: ({ mean }) => mean !== null && mean < 1 },
  outages: { label: "With an outage", keeps: ({ delivered }) => delivered.includes(0) },
  warnings: { label: "With warnings", keeps: ({ flagged }) => flagged.length > 0 },
};

/** Shows the completeness of each station by day. With `step=hour`, it shows the hours of one day. */
export function AvailabilityPage({ query }: { query: Query }): JSX.Element {
  const { from, days, step, type, station, match, order, only } = query;
  // A station that was opened stays visible, even if this day of it does not pass the filter.
  const filter = station ? undefined : STATION_FILTERS[only];
  return (
    <Fetched<Availability>
      path={buildUrl("/api/availability", { from, days, step, type, station, match })}
      labels={PARAMETER_LABELS}
    >
      {(availability) => {
        const stations = availability.stations.filter((row) => filter?.keeps?.(row) ?? true);
        // A station with no data due has no mean. The value 2 sorts it after all shares, which are at most 1.
        if (order !== "name") stations.sort((a, b) => (a.mean ?? 2) - (b.mean ?? 2));
        return (
          <>
            <Controls query={query} availability={availability} stationCount={stations.length} />
            {availability.nearest && <NoFilesNotice query={query} availability={availability} />}
            {stations.length > 0 && <HeatMap query={query} times={availability.times} stations={stations} />}
            {stations.length === 0 && !availability.nearest && <p class="note">No station passes this filter.</p>}
            <GapFileList day={availability.times[0].slice(0, 10)} stations={stations} />
            <ExpiredHourList stations={stations} />
          </>
        );
      }}
    </Fetched>
  );
}

/** Says that the range has no files, and leads to the nearest days that have some. */
function NoFilesNotice({ query, availability }: { query: Query; availability: Availability }): JSX.Element {
  const { times, step, nearest: { earlier, later } = {} } = availability;
  const files = `${TYPE_NOUNS[query.type ?? "obs"] ?? "such"} files`;
  const name = query.station || query.match;
  const owner = name ? ` of a station with “${name}” in its name` : "";
  if (!earlier && !later)
    return (
      <p class="note no-files">
        <span>
          The archive has no {files}
          {owner}.
        </span>
        {!name && hasRole("sender") && <a href="/upload">Upload some</a>}
      </p>
    );
  const dayCount = step === "hour" ? 1 : times.length;
  return (
    <p class="note no-files">
      <span>
        {step === "hour" ? "This day has" : "These days have"} no {files}
        {owner}.
      </span>
      {earlier && (
        <a href={buildUrl(AVAILABILITY_PATH, { ...query, from: addDays(earlier, 1 - dayCount) })}>
          Go back to {earlier}
        </a>
      )}
      {later && <a href={buildUrl(AVAILABILITY_PATH, { ...query, from: later })}>Go forward to {later}</a>}
    </p>
  );
}

/** Lists the files that have the data of missing hours. The grid has only a letter for each. */
function GapFileList({ day, stations }: { day: string; stations: readonly StationRow[] }): JSX.Element | null {
  const items = stations.flatMap(({ station, stream, gapFiles = [] }) =>
    joinGapFiles(gapFiles).map((file) => (
      <li key={file.name}>
        <StationLink station={station} />: <GapFileLink file={file} day={day} stream={stream} />
      </li>
    )),
  );
  if (items.length === 0) return null;
  return (
    <section>
      <h2>Where the missing hours are</h2>
      <ul class="plain gap-files">{items}</ul>
    </section>
  );
}

/** Lists the daily files that have the data of expired hours. The grid shows those hours like any others. */
function ExpiredHourList({ stations }: { stations: readonly StationRow[] }): JSX.Element | null {
  const items = stations.flatMap(({ station, expired }) =>
    expired ? (
      <li key={station}>
        <StationLink station={station} />: {formatCount(expired.hours.length, "hour")}, in{" "}
        <FileLink name={expired.dailyFile} />
      </li>
    ) : (
      []
    ),
  );
  if (items.length === 0) return null;
  return (
    <section>
      <h2>Hours that have expired</h2>
      <p class="quiet">
        The archive no longer keeps these hours as files of their own. The daily file has all their values.
      </p>
      <ul class="plain gap-files">{items}</ul>
    </section>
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
      from: addDays(firstDay, direction * (hourly ? 1 : times.length)),
    });
  const submit = (event: SubmitEvent): void => {
    const { elements } = event.currentTarget as HTMLFormElement;
    const inputOf = (name: string): HTMLInputElement => elements.namedItem(name) as HTMLInputElement;
    const { days, first, from, match = "" } = query;
    // Until the user chooses a day, the range follows the data of the stations and the type that are shown.
    const chosenDay = from || inputOf("day").value !== firstDay ? inputOf("day").value : undefined;
    const station = inputOf("match").value.trim() === match ? query.station : undefined;
    navigateOnSubmit(AVAILABILITY_PATH, { step: query.step, from: chosenDay, days, station, first })(event);
  };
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
          {query.station && (
            <a class="button" href={buildUrl(AVAILABILITY_PATH, { ...query, station: undefined })}>
              Other stations
            </a>
          )}
          {hourly && (
            <a class="button" href={buildDaysUrl(query, firstDay)}>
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
      <form class="filters" key={JSON.stringify(query)} onSubmit={submit}>
        <label>
          Name
          <input name="match" defaultValue={query.match} placeholder="POTS, DEU" />
        </label>
        <label>
          {hourly ? "Day" : "First day"}
          <input id="day" type="date" defaultValue={firstDay} />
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
