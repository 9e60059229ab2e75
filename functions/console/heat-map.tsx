import type { JSX } from "preact";
import { useEffect, useLayoutEffect, useRef } from "preact/hooks";
import { buildHoursUrl } from "./availability-view.ts";
import { COMPLETENESS_LEVELS, formatDayOfYear, formatPercent, formatUrlTime } from "./format.ts";
import { describeCell, EMPTY_CELLS, gapFilesOf, HOUR_MILLISECONDS, type StationRow } from "./heat-map-cells.ts";
import { buildUrl, navigate, type Query } from "./location.ts";

/** The ID of the cell that is the tab stop. When the grid is replaced, the focus goes to the new cell with this ID. */
const TAB_STOP_ID = "grid-tab-stop";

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

/** The cell that was opened. It is stored in the browser's history entry, so that Back returns to it. */
interface OpenedCell {
  station: string;
  start: string;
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
  useLayoutEffect(() => frame.current?.scrollTo(props.query.step === "hour" ? 0 : 1e4, 0), [props.times[0]]);
  return (
    <section class="availability">
      <ul class="legend" aria-label="Share of the data that is due">
        {COMPLETENESS_LEVELS.map(({ name, label }) => (
          <li key={name}>
            <i class={`cell ${name}`} />
            {label}
          </li>
        ))}
        {Object.entries(EMPTY_CELLS)
          .filter(([name]) => name !== "embargoed" || props.stations.some(({ embargoedFrom }) => embargoedFrom))
          .map(([name, { label, sign }]) => (
            <li key={name}>
              <i class={`cell ${name}`}>{sign}</i>
              {label}
            </li>
          ))}
        <li>
          <i class="cell whole flagged" />
          warnings
        </li>
        {props.stations.some(({ gapFiles }) => gapFiles?.length) && (
          <li>
            <i class="cell elsewhere" />
            missing, but held (H), withdrawn (W), of another source (R, S, U) or another rate or system (+)
          </li>
        )}
      </ul>
      <div ref={frame}>
        <Grid {...props} />
      </div>
    </section>
  );
}

function moveTabStop(cell: HTMLElement): void {
  const previous = document.getElementById(TAB_STOP_ID);
  previous?.setAttribute("tabindex", "-1");
  previous?.removeAttribute("id");
  cell.id = TAB_STOP_ID;
  cell.tabIndex = 0;
}

/**
 * Returns the URL that an hour opens: the held or withdrawn file that would fill it, the daily file if it has expired,
 * or else its published files.
 */
function buildFilesUrl(row: StationRow, column: number, { type = "obs" }: Query, start: string): string {
  const unpublished = gapFilesOf(row, column, start).find(({ state }) => state !== "published");
  if (unpublished) return `/files/${unpublished.name}`;
  if (row.expired?.hours.includes(column)) return `/files/${row.expired.dailyFile}`;
  const to = formatUrlTime((Date.parse(start) + HOUR_MILLISECONDS) / 1000);
  return buildUrl("/search", { station: row.station, from: formatUrlTime(Date.parse(start) / 1000), to, type });
}

/**
 * The cells share one tab stop: the arrow keys move between them, and Enter opens the focused cell. The table handles
 * the events of all its cells.
 */
function Grid({ query, times, stations }: GridProps): JSX.Element {
  const hourly = query.step === "hour";
  const table = useRef<HTMLTableElement>(null);
  // The tab stop is set outside of rendering, so that a key press does not render thousands of cells again.
  useLayoutEffect(() => {
    const cell = table.current?.tBodies[0].rows[0].cells[hourly ? 1 : times.length];
    if (cell && !document.getElementById(TAB_STOP_ID)) moveTabStop(cell);
  });
  useEffect(() => {
    const opened: OpenedCell | undefined = history.state?.openedCell;
    if (!opened) return;
    const row = stations.findIndex(({ station }) => station === opened.station);
    const column = times.indexOf(opened.start);
    if (row >= 0 && column >= 0) table.current?.tBodies[0].rows[row].cells[column + 1].focus();
  }, []);
  const hoursUrlOf = (start: string, station?: string): string =>
    buildHoursUrl(query, times[0].slice(0, 10), start.slice(0, 10), station);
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
    history.replaceState({ openedCell: { station, start } satisfies OpenedCell }, "");
    navigate(hourly ? buildFilesUrl(stations[target.row], target.column, query, start) : hoursUrlOf(start, station));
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
    rows[nextRow].cells[nextColumn + 1].focus({ preventScroll: true });
  };
  const handleFocus = (event: Event): void => {
    const cell = cellOf(event)?.cell;
    if (!cell) return;
    moveTabStop(cell);
    // A cell that moved between the press and the release of a mouse button would miss the click.
    if (cell.matches(":focus-visible")) cell.scrollIntoView({ block: "nearest", inline: "nearest" });
  };
  const columnLabel = (start: string): string => (hourly ? start.slice(11, 16) : start.slice(0, 10));
  return (
    <table
      ref={table}
      class="heat"
      data-fits={times.length <= 31}
      style={{ "--columns": times.length }}
      aria-label="Completeness by station"
      onClick={openCell}
      onKeyDown={handleKey}
      onFocusIn={handleFocus}
    >
      <thead>
        <tr>
          <th scope="col">Station</th>
          {times.map((start) => (
            <th scope="col" key={start} title={columnLabel(start)}>
              {hourly ? (
                start.slice(11, 13)
              ) : (
                <a tabIndex={-1} href={hoursUrlOf(start)}>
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
                  tabIndex={-1}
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
