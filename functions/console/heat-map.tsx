import type { JSX } from "preact";
import type { Availability } from "../../core/archive/catalog/availability.ts";
import { Fetched } from "./fetching.tsx";
import { DAY_MILLISECONDS, date, dayOfYear, LEVELS, levelOf, percent } from "./format.ts";
import { address, go, submitTo } from "./location.ts";

type Query = Readonly<Record<string, string>>;

const MOVES: Readonly<Record<string, readonly [number, number]>> = {
  ...{ ArrowUp: [-1, 0], ArrowDown: [1, 0], ArrowLeft: [0, -1], ArrowRight: [0, 1] },
  ...{ PageUp: [-20, 0], PageDown: [20, 0], Home: [0, -1000], End: [0, 1000] },
};

/** Stations by days, or with `step=hour` by the hours of one day. */
export function Network({ query }: { query: Query }): JSX.Element {
  const { from, days, step, type, match = "", order } = query;
  return (
    <Fetched<Availability> path={address("/api/availability", { from, days, step, type })}>
      {(all) => {
        const mean = (shares: Array<number | null>): number =>
          shares.reduce<number>((sum, share) => sum + (share ?? 0), 0) / shares.length;
        const stations = all.stations
          .filter(({ station }) => station.includes(match.toUpperCase()))
          .map((row) => ({ ...row, mean: mean(row.completeness) }));
        if (order === "worst") stations.sort((a, b) => a.mean - b.mean);
        return (
          <>
            <Controls query={query} shown={all} count={stations.length} />
            {stations.length > 0 ? (
              <Grid query={query} times={all.times} stations={stations} />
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
  if (filtered) return <p class="note">No station here has “{query.match}” in its name.</p>;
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
  count,
}: {
  query: Query;
  shown: Availability;
  count: number;
}): JSX.Element {
  const hourly = step === "hour";
  const first = times[0].slice(0, 10);
  const shifted = (direction: number): string =>
    address("/", {
      ...query,
      from: date(Date.parse(first) + direction * (hourly ? 1 : times.length) * DAY_MILLISECONDS),
    });
  const apply = (event: Event): void => (event.currentTarget as HTMLSelectElement).form?.requestSubmit();
  return (
    <>
      <div class="title">
        <h1>{hourly ? `Hours of ${first} (day ${dayOfYear(first)})` : `${first} to ${times.at(-1)?.slice(0, 10)}`}</h1>
        <span class="quiet">
          {count} {count === 1 ? "station" : "stations"}
        </span>
        <span class="actions">
          {hourly && (
            <a class="button" href={address("/", { type: query.type })}>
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
        onSubmit={submitTo("/", { step: query.step, days: query.days })}
      >
        <label>
          Station
          <input name="match" defaultValue={query.match} placeholder="part of a name" />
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
          <select name="order" value={query.order ?? ""} onChange={apply}>
            <option value="">By name</option>
            <option value="worst">Worst first</option>
          </select>
        </label>
        <button type="submit">Show</button>
        <ul class="legend" aria-label="Completeness">
          {LEVELS.map(({ name, label }) => (
            <li key={name}>
              <i class={`cell ${name}`} />
              {label}
            </li>
          ))}
          <li>
            <i class="cell none" />
            no file
          </li>
          <li>
            <i class="cell whole flagged" />
            warnings
          </li>
        </ul>
      </form>
    </>
  );
}

interface GridProps {
  query: Query;
  times: readonly string[];
  stations: ReadonlyArray<Availability["stations"][number] & { mean: number }>;
}

/** One tab stop: arrow keys move between the cells, and Enter opens one. Events are handled for the whole table. */
function Grid({ query, times, stations }: GridProps): JSX.Element {
  const hourly = query.step === "hour";
  const cellOf = (event: Event): { cell: HTMLTableCellElement; row: number; column: number } | undefined => {
    const cell = (event.target as Element).closest<HTMLTableCellElement>("td.cell");
    return cell
      ? { cell, row: (cell.parentElement as HTMLTableRowElement).sectionRowIndex, column: cell.cellIndex - 1 }
      : undefined;
  };
  const open = (event: Event): void => {
    const at = cellOf(event);
    if (!at) return;
    const [{ station }, start] = [stations[at.row], times[at.column]];
    const to = new Date(Date.parse(start) + 3_600_000).toISOString().replace(".000", "");
    go(
      hourly
        ? address("/search", { station, from: start, to, type: query.type ?? "obs" })
        : address("/", { step: "hour", from: start.slice(0, 10), match: station, type: query.type }),
    );
  };
  const move = (event: KeyboardEvent): void => {
    const at = cellOf(event);
    if (event.key === "Enter") open(event);
    if (!at || !MOVES[event.key]) return;
    event.preventDefault();
    const within = (index: number, length: number): number => Math.max(0, Math.min(length - 1, index));
    const [down, right] = MOVES[event.key];
    const next = (event.currentTarget as HTMLTableElement).tBodies[0].rows[within(at.row + down, stations.length)]
      .cells[within(at.column + right, times.length) + 1];
    at.cell.removeAttribute("tabindex");
    next.tabIndex = 0;
    next.focus();
  };
  const name = (start: string): string => (hourly ? start.slice(11, 16) : start.slice(0, 10));
  return (
    <table class="heat" aria-label="Completeness by station" onClick={open} onKeyDown={move}>
      <thead>
        <tr>
          <th scope="col">Station</th>
          {times.map((start) => (
            <th scope="col" key={start} title={name(start)}>
              {hourly ? (
                start.slice(11, 13)
              ) : (
                <a tabIndex={-1} href={address("/", { step: "hour", from: name(start), type: query.type })}>
                  {start.slice(8, 10)}
                  <small>{dayOfYear(start)}</small>
                </a>
              )}
            </th>
          ))}
          <th scope="col" class="number">
            Mean
          </th>
        </tr>
      </thead>
      <tbody>
        {stations.map(({ station, completeness, flagged, mean }, row) => (
          <tr key={station}>
            <th scope="row">
              <a tabIndex={row === 0 ? 0 : -1} href={`/stations/${station}`}>
                {station}
              </a>
            </th>
            {completeness.map((share, column) => (
              <td
                key={times[column]}
                class={`cell ${levelOf(share)}${flagged.includes(column) ? " flagged" : ""}`}
                title={`${station} ${name(times[column])}: ${share === null ? "no file" : percent(share)}${flagged.includes(column) ? ", with warnings" : ""}`}
                tabIndex={row + column === 0 ? 0 : undefined}
              />
            ))}
            <td class="number">{percent(mean)}</td>
          </tr>
        ))}
      </tbody>
    </table>
  );
}
