import type { JSX } from "preact";
import { streamOf } from "../../core/archive/bucket/names.ts";
import type { EquipmentEntry } from "../../core/archive/catalog/equipment-history.ts";
import type { Row } from "../../core/archive/catalog/row.ts";
import type { SearchPage } from "../../core/archive/catalog/search.ts";
import type { Station } from "../../core/archive/catalog/stations.ts";
import { STATION_ID } from "../../core/rinex/station-id.ts";
import type { ListedStation } from "../api/stations.ts";
import { Section, StationLink } from "./components.tsx";
import { EquipmentHistory, numberChanges } from "./equipment.tsx";
import { Fetched } from "./fetching.tsx";
import { FILE_COLUMNS } from "./file-table.tsx";
import { addDays, formatDate, formatUrlTime } from "./format.ts";
import { buildUrl, type Query } from "./location.ts";
import { listMeasures } from "./measures.ts";
import { Plot } from "./plot.tsx";
import { PlotTable } from "./plot-table.tsx";
import { currentSession, hasRole } from "./session.ts";
import { DailySkyPlot } from "./sky-plot.tsx";
import { StationChoices } from "./station-choices.tsx";
import { StationMetadata } from "./station-metadata.tsx";
import { StationState } from "./station-state.tsx";
import { isEmbargoed, StationTerms } from "./station-terms.tsx";
import { countShownDays, readView, type StationView, TYPE_LABELS } from "./station-view.ts";
import { ColumnTable } from "./table.tsx";

/** The columns that apply to navigation and meteo files. */
const BASIC_COLUMNS = Object.fromEntries(
  ["name", "start", "version", "completeness", "warnings", "size"].map((key) => [key, FILE_COLUMNS[key]]),
);

export function StationPage({ name, query }: { name: string; query: Query }): JSX.Element {
  if (!STATION_ID.test(name.toUpperCase())) return <StationCandidates name={name} stations={[]} />;
  return (
    <Fetched<ListedStation[]> path={buildUrl("/api/stations", { station: name })}>
      {(listed) => {
        // Until a rename has moved all files, the former ID is listed too.
        const stations = listed.filter(({ station }) => !listed.some(({ formerIds }) => formerIds?.includes(station)));
        return stations.length === 1 ? (
          <KnownStation entry={stations[0]} query={query} />
        ) : (
          <StationCandidates name={name} stations={stations} />
        );
      }}
    </Fetched>
  );
}

/** The page for a name that fits no station, or several. */
function StationCandidates({ name, stations }: { name: string; stations: readonly Station[] }): JSX.Element {
  return (
    <>
      <h1>{stations.length > 0 ? `Stations at the site ${name.toUpperCase()}` : "Unknown station"}</h1>
      <p class="note station-links">
        {stations.length === 0 && (
          <span>
            The archive has no station “{name}”{!hasRole("operator") && " that you can see"}.
          </span>
        )}
        {stations.map(({ station }) => (
          <StationLink key={station} station={station} />
        ))}
        {/* A sender's first page has only its own stations. */}
        <a href={currentSession().role === "sender" ? "/download" : "/"}>All stations</a>
        {stations.length === 0 && hasRole("admin") && (
          <a href={buildUrl("/access", { station: name })}>Its settings, if it has no files yet</a>
        )}
      </p>
    </>
  );
}

function KnownStation({ entry, query }: { entry: ListedStation; query: Query }): JSX.Element {
  const { station, first, last, latest } = entry;
  const place = latest.latitude === null ? "" : `${latest.latitude.toFixed(4)}°, ${latest.longitude?.toFixed(4)}° · `;
  // The default view depends on whether the station's latest year has any daily file.
  const yearStart = addDays(formatDate(latest.end * 1000 - 1), 1 - countShownDays("01D"));
  const dailyQuery = { station, type: latest.type, period: "01D", from: yearStart, limit: "1" };
  return (
    <Fetched<SearchPage> path={buildUrl("/api/files", dailyQuery)}>
      {({ rows }) => {
        const view = readView(entry, rows.length > 0, query);
        return (
          <>
            <div class="title">
              <h1>{station}</h1>
              <span class="quiet">
                {place}data from {formatDate(first * 1000)} to {formatDate(last * 1000 - 1)}
              </span>
              <span class="actions">
                <a class="button" href={buildDownloadUrl(entry, view, query)}>
                  Download
                </a>
                <a
                  class="button"
                  href={buildUrl("/availability", {
                    match: station,
                    type: view.type === "obs" ? undefined : view.type,
                  })}
                >
                  Availability
                </a>
                <a class="button" href={buildUrl("/search", { station })}>
                  All files
                </a>
              </span>
            </div>
            {/* An embargo hides the files that show the present state. */}
            {!isEmbargoed(entry) && <StationState station={station} />}
            <StationTerms station={entry} />
            <StationMetadata station={entry} />
            <StationChoices entry={entry} view={view} query={query} />
            <StationFiles station={station} view={view} query={query} />
          </>
        );
      }}
    </Fetched>
  );
}

/**
 * Returns the link to download the day of the sky plot, or else the last day of the view that can have data. The
 * download page has only observations, so for other data the link leads to the list of the files.
 */
function buildDownloadUrl({ station, last, latest }: Station, view: StationView, query: Query): string {
  const { from, to, latestDay } = view;
  const type = view.type === "obs" ? latest.type : view.type;
  if (type !== "obs") return buildUrl("/search", { station, type });
  const isDayShown = query.day >= from && query.day <= to && Number.isFinite(Date.parse(query.day));
  const start = Date.parse(isDayShown ? query.day : [to, latestDay].sort()[0]) / 1000;
  return buildUrl("/download", {
    station,
    from: formatUrlTime(start),
    to: formatUrlTime(Math.min(start + 86_400, last)),
  });
}

function StationFiles({ station, view, query }: { station: string; view: StationView; query: Query }): JSX.Element {
  const { type, period, from, to } = view;
  const filters = { station, type, period, from, to };
  return (
    <Fetched<SearchPage> path={buildUrl("/api/files", { ...filters, limit: "2000" })}>
      {({ rows, cursor }) =>
        rows.length === 0 ? (
          <p class="note station-links">
            The station has no {TYPE_LABELS[type].toLowerCase()} files of this length in this time range.
            <a href={buildUrl("/search", { station })}>Search all its files</a>
          </p>
        ) : (
          <>
            {cursor && <p class="note">This time range has too many files. Only the first {rows.length} are shown.</p>}
            {type === "obs" ? (
              <Fetched<EquipmentEntry[]> path={buildUrl(`/api/stations/${station}/equipment`, { from, to })}>
                {(history) => <Plots rows={selectPlottedRows(rows)} history={history} query={query} />}
              </Fetched>
            ) : (
              <Plots rows={selectPlottedRows(rows)} history={[]} query={query} />
            )}
            <Section title="Latest files">
              <ColumnTable columns={type === "obs" ? FILE_COLUMNS : BASIC_COLUMNS} items={rows.slice(-7).reverse()} />
              <a href={buildUrl("/search", filters)}>Search the files of this view</a>
            </Section>
          </>
        )
      }
    </Fetched>
  );
}

/**
 * Selects one file for each start time. Statistics at different rates are not comparable, so the stream with the most
 * files is preferred. Other streams fill its gaps, for example after a receiver upgrade.
 */
function selectPlottedRows(rows: readonly Row[]): Row[] {
  const seriesOf = ({ name, period }: Row): string => `${streamOf(name)} ${period}`;
  const streams = [...new Set(rows.map(seriesOf))].map((stream) => rows.filter((row) => seriesOf(row) === stream));
  // The stream with the most files is added last, so its files replace the others in the map.
  const byStart = new Map(
    streams.sort((a, b) => a.length - b.length).flatMap((stream) => stream.map((row) => [row.start, row])),
  );
  return rows.filter((row) => byStart.get(row.start) === row);
}

function Plots({
  rows,
  history,
  query,
}: {
  rows: readonly Row[];
  history: readonly EquipmentEntry[];
  query: Query;
}): JSX.Element {
  const changes = numberChanges(history);
  const measures = listMeasures(rows);
  // There is one sky plot for each satellite system. Only a single sky plot fits beside the other plots.
  const hasOneSystem = rows.every(({ systems }) => systems.length === 1);
  const hasSkyPlot = rows[0].type === "obs" && rows[0].period === "01D";
  return (
    <>
      {history.length > 0 && (
        <Section title="Equipment">
          <EquipmentHistory history={history} />
        </Section>
      )}
      <div class={hasSkyPlot && hasOneSystem ? "beside-sky" : undefined}>
        <div class="plots">
          {measures.map((measure) => (
            <Section key={measure.title} title={measure.title}>
              <Plot measure={measure} rows={rows} changes={changes} />
            </Section>
          ))}
        </div>
        {hasSkyPlot && <DailySkyPlot rows={rows} query={query} />}
      </div>
      <PlotTable measures={measures} rows={rows} />
    </>
  );
}
