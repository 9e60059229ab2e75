import type { JSX } from "preact";
import { useEffect, useRef } from "preact/hooks";
import type { Availability } from "../../core/archive/catalog/availability.ts";
import { COMPLETENESS_LEVELS, completenessLevelOf, formatDayOfYear, formatPercent } from "./format.ts";
import { buildUrl, navigate, type Query } from "./location.ts";

export const AVAILABILITY_PATH = "/availability";
export type StationRow = Availability["stations"][number];

/** How many rows down and columns to the right each key moves the focus. A move stops at the edge of the table. */
const MOVES_BY_KEY: Readonly<Record<string, readonly [number, number]>> = {
  ArrowUp: [-1, 0],
  ArrowDown: [1, 0],
  ArrowLeft: [0, -1],
  ArrowRight: [0, 1],
  PageUp: [-20, 0],
  PageDown: [20, 0],
  Home: [0, -1000],
  End: [0, 1000],
};

/**
 * The reasons why a cell has no data. Each key is also a CSS class. The cells differ in sign or pattern, so that a
 * reader can distinguish the reasons without relying on colour.
 */
const EMPTY_CELLS = {
  outage: { label: "outage", sign: "×" },
  before: { label: "not yet installed", sign: "" },
  ahead: { label: "not due yet", sign: "" },
  retired: { label: "retired", sign: "–" },
};

function emptyCellKindOf(row: StationRow, column: number, start: string): keyof typeof EMPTY_CELLS {
  const isDataDue = row.delivered[column] !== null;
  if (isDataDue) return "outage";
  if (start < row.since) return "before";
  return row.retired ? "retired" : "ahead";
}

/** Returns a cell's CSS class (`kind`), its visible text (`sign`), and the text for its tooltip (`label`). */
function describeCell(row: StationRow, column: number, start: string): { kind: string; sign: string; label: string } {
  const share = row.delivered[column];
  if (share !== null && row.completeness[column] !== null) {
    // The small addend corrects floating-point error: without it, 0.29 would be shown as 28.
    const sign = share < 1 ? String(Math.floor(share * 100 + 1e-6)) : "";
    return {
      kind: completenessLevelOf(share),
      sign,
      label: formatPercent(share) + (share > (row.completeness[column] ?? 0) ? " of what is due" : ""),
    };
  }
  const kind = emptyCellKindOf(row, column, start);
  return { kind, ...EMPTY_CELLS[kind] };
}

interface GridProps {
  query: Query;
  times: readonly string[];
  stations: readonly StationRow[];
}

/** A table with a row for each station and a column for each day or hour, coloured by completeness, with its legend. */
export function HeatMap(props: GridProps): JSX.Element {
  const frame = useRef<HTMLDivElement>(null);
  // If the table of days is wider than the screen, it is scrolled to the right, where the latest days are.
  useEffect(() => frame.current?.scrollTo(props.query.step === "hour" ? 0 : 1e4, 0), [props.times[0]]);
  return (
    <section class="availability">
      <ul class="legend" aria-label="Share of the data that is due">
        {COMPLETENESS_LEVELS.map(({ name, label }) => (
          <li key={name}>
            <i class={`cell ${name}`} />
            {label}
          </li>
        ))}
        {Object.entries(EMPTY_CELLS).map(([name, { label, sign }]) => (
          <li key={name}>
            <i class={`cell ${name}`}>{sign}</i>
            {label}
          </li>
        ))}
        <li>
          <i class="cell whole flagged" />
          warnings
        </li>
      </ul>
      <div ref={frame}>
        <Grid {...props} />
      </div>
    </section>
  );
}

/**
 * The cells share one tab stop: the arrow keys move between them, and Enter opens the focused cell. The table handles
 * the events of all its cells.
 */
function Grid({ query, times, stations }: GridProps): JSX.Element {
  const hourly = query.step === "hour";
  const cellOf = (event: Event): { cell: HTMLTableCellElement; row: number; column: number } | undefined => {
    const cell = (event.target as Element).closest<HTMLTableCellElement>("td.cell");
    if (!cell) return undefined;
    // The first cell of a row contains the station's name.
    return { cell, row: (cell.parentElement as HTMLTableRowElement).sectionRowIndex, column: cell.cellIndex - 1 };
  };
  const openCell = (event: Event): void => {
    const target = cellOf(event);
    if (!target) return;
    const { station } = stations[target.row];
    const start = times[target.column];
    const to = new Date(Date.parse(start) + 3_600_000).toISOString().replace(".000", "");
    navigate(
      hourly
        ? buildUrl("/search", { station, from: start, to, type: query.type ?? "obs" })
        : buildUrl(AVAILABILITY_PATH, { step: "hour", from: start.slice(0, 10), match: station, type: query.type }),
    );
  };
  const handleKey = (event: KeyboardEvent): void => {
    const target = cellOf(event);
    if (event.key === "Enter") openCell(event);
    if (!target || !MOVES_BY_KEY[event.key]) return;
    event.preventDefault();
    const clampIndex = (index: number, length: number): number => Math.max(0, Math.min(length - 1, index));
    const [down, right] = MOVES_BY_KEY[event.key];
    const { rows } = (event.currentTarget as HTMLTableElement).tBodies[0];
    const nextRow = clampIndex(target.row + down, stations.length);
    const nextColumn = clampIndex(target.column + right, times.length);
    const next = rows[nextRow].cells[nextColumn + 1];
    target.cell.removeAttribute("tabindex");
    next.tabIndex = 0;
    next.focus();
  };
  const columnLabel = (start: string): string => (hourly ? start.slice(11, 16) : start.slice(0, 10));
  return (
    <table
      class="heat"
      data-fits={times.length <= 31}
      style={{ "--columns": times.length }}
      aria-label="Completeness by station"
      onClick={openCell}
      onKeyDown={handleKey}
    >
      <thead>
        <tr>
          <th scope="col">Station</th>
          {times.map((start) => (
            <th scope="col" key={start} title={columnLabel(start)}>
              {hourly ? (
                start.slice(11, 13)
              ) : (
                <a
                  tabIndex={-1}
                  href={buildUrl(AVAILABILITY_PATH, { step: "hour", from: columnLabel(start), type: query.type })}
                >
                  {start.slice(8, 10)}
                  <small>{formatDayOfYear(start)}</small>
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
        {stations.map((stationRow, row) => (
          <tr key={stationRow.station}>
            <th scope="row">
              <a tabIndex={row === 0 ? 0 : -1} href={`/stations/${stationRow.station}`}>
                {stationRow.station}
              </a>
            </th>
            {times.map((start, column) => {
              const { kind, sign, label } = describeCell(stationRow, column, start);
              const flagged = stationRow.flagged.includes(column);
              return (
                <td
                  key={start}
                  class={`cell ${kind}${flagged ? " flagged" : ""}`}
                  title={`${stationRow.station} ${columnLabel(start)}: ${label}${flagged ? ", with warnings" : ""}`}
                  tabIndex={row + column === 0 ? 0 : undefined}
                >
                  {sign}
                </td>
              );
            })}
            <td class="number">{formatPercent(stationRow.mean)}</td>
          </tr>
        ))}
      </tbody>
    </table>
  );
}
