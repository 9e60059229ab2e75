import type { JSX } from "preact";
import { streamOf } from "../../core/archive/bucket/names.ts";
import type { Row } from "../../core/archive/catalog/row.ts";
import type { SearchPage } from "../../core/archive/catalog/search.ts";
import type { Station as StationEntry } from "../../core/archive/catalog/stations.ts";
import { Section } from "./components.tsx";
import { EquipmentHistory, findEquipmentChanges } from "./equipment.tsx";
import { Fetched } from "./fetching.tsx";
import { FileTable } from "./file-table.tsx";
import { DAY_MILLISECONDS, formatDate, formatDayOfYear } from "./format.ts";
import { buildUrl, navigate, type Query } from "./location.ts";
import { listMeasures } from "./measures.ts";
import { Plot } from "./plot.tsx";
import { SkyPlot } from "./sky-plot.tsx";
import { StationState } from "./station-state.tsx";

/** For each file period, how many days the page shows at a time. */
const VIEWS = {
  "01D": { days: 366, label: "Daily files, one year" },
  "01H": { days: 14, label: "Hourly files, two weeks" },
  "15M": { days: 3, label: "15-minute files, three days" },
};
const isView = (period: string): period is keyof typeof VIEWS => Object.hasOwn(VIEWS, period);

export function StationPage({ name, query }: { name: string; query: Query }): JSX.Element {
  return (
    <Fetched<StationEntry[]> path={buildUrl("/api/stations", { station: name })}>
      {(stations) => {
        const entry = stations.find(({ station }) => station.startsWith(name.toUpperCase()));
        if (!entry) return <p class="note">The archive has no station “{name}”.</p>;
        const { station, first, last, latest } = entry;
        const place =
          latest.latitude === null ? "" : `${latest.latitude.toFixed(4)}°, ${latest.longitude?.toFixed(4)}° · `;
        return (
          <>
            <div class="title">
              <h1>{station}</h1>
              <span class="quiet">
                {place}data from {formatDate(first * 1000)} to {formatDate(last * 1000 - 1)}
              </span>
              <span class="actions">
                <a class="button" href={buildUrl("/availability", { match: station })}>
                  Availability
                </a>
                <a class="button" href={buildUrl("/search", { station })}>
                  All files
                </a>
              </span>
            </div>
            <StationState station={station} />
            <StationHistory entry={entry} query={query} />
          </>
        );
      }}
    </Fetched>
  );
}

/** Shows a station's observation files of one period, such as `01D`, up to the day in the URL parameter `to`. */
function StationHistory({
  entry: { station, first, last, latest },
  query,
}: {
  entry: StationEntry;
  query: Query;
}): JSX.Element {
  // A new station has too few daily files for a plot, so it starts with the period of its latest file.
  const isNew = last - first < 3 * 86_400;
  const defaultPeriod = isNew && isView(latest.period) ? latest.period : "01D";
  const period = isView(query.period) ? query.period : defaultPeriod;
  const span = VIEWS[period].days * DAY_MILLISECONDS;
  const end = Date.parse(query.to) || last * 1000 - 1;
  const urlWith = (change: Record<string, string | undefined>): string =>
    buildUrl(location.pathname, { ...query, day: undefined, ...change });
  const fileQuery = { station, type: "obs", period, from: formatDate(end - span), to: formatDate(end), limit: "2000" };
  return (
    <>
      <p class="views">
        {Object.entries(VIEWS).map(([code, { label }]) => (
          <a key={code} class="button" aria-current={code === period} href={urlWith({ period: code })}>
            {label}
          </a>
        ))}
        {end - span > first * 1000 && (
          <a class="button" href={urlWith({ period, to: formatDate(end - span) })}>
            ← Earlier
          </a>
        )}
        {end + DAY_MILLISECONDS < last * 1000 && (
          <a
            class="button"
            href={urlWith({ period, to: end + span < last * 1000 ? formatDate(end + span) : undefined })}
          >
            Later →
          </a>
        )}
      </p>
      <Fetched<SearchPage> path={buildUrl("/api/files", fileQuery)}>
        {({ rows }) =>
          rows.length > 0 ? (
            <QualitySections rows={selectPlottedRows(rows)} latest={query.to ? undefined : latest} query={query} />
          ) : (
            <p class="note">The station has no observation files of this length in this time range.</p>
          )
        }
      </Fetched>
    </>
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

function QualitySections({ rows, latest, query }: { rows: readonly Row[]; latest?: Row; query: Query }): JSX.Element {
  // Today's equipment change is not yet in a daily file, so the station's latest file is included too.
  const isLater = latest?.type === "obs" && latest.start >= rows[rows.length - 1].end;
  const changes = findEquipmentChanges(isLater ? [...rows, latest] : rows);
  // There is one sky plot for each satellite system. Only a single sky plot fits beside the other plots.
  const hasOneSystem = rows.every(({ systems }) => systems.length === 1);
  const daily = rows[0].period === "01D";
  return (
    <>
      <Section title="Equipment">
        <EquipmentHistory first={rows[0]} changes={changes} />
      </Section>
      <div class={daily && hasOneSystem ? "beside-sky" : undefined}>
        <div class="plots">
          {listMeasures(rows).map((measure) => (
            <Section key={measure.title} title={measure.title}>
              <Plot measure={measure} rows={rows} changes={changes} />
            </Section>
          ))}
        </div>
        {daily && <DailySkyPlot rows={rows} query={query} />}
      </div>
      <Section title="Latest files">
        <FileTable rows={rows.slice(-7).reverse()} />
      </Section>
    </>
  );
}

/** Shows the sky plot of the day in the URL parameter `day`. The default is the latest day that has orbits. */
function DailySkyPlot({ rows, query }: { rows: readonly Row[]; query: Query }): JSX.Element {
  const days = new Map(rows.filter(({ orbits }) => orbits).map((row) => [formatDate(row.start * 1000), row]));
  const dates = [...days.keys()];
  const day = query.day ?? dates.at(-1);
  const row = days.get(day);
  const choose = (chosen?: string): void => navigate(buildUrl(location.pathname, { ...query, day: chosen }));
  const before = dates.findLast((each) => each < day);
  const after = dates.find((each) => each > day);
  return (
    <section>
      <div class="title">
        <h2>Sky plot{row && ` of day ${formatDayOfYear(day)}`}</h2>
        {dates.length > 0 && (
          <span class="actions">
            <button type="button" aria-label="Day before" disabled={!before} onClick={() => choose(before)}>
              ←
            </button>
            <select
              aria-label="Day of the sky plot"
              value={day}
              onChange={(event) => choose(event.currentTarget.value)}
            >
              {dates.toReversed().map((each) => (
                <option key={each}>{each}</option>
              ))}
            </select>
            <button type="button" aria-label="Day after" disabled={!after} onClick={() => choose(after)}>
              →
            </button>
          </span>
        )}
      </div>
      {row ? (
        <SkyPlot name={row.name} />
      ) : (
        <p class="quiet">This needs a daily file, and navigation data of its day.</p>
      )}
    </section>
  );
}
