import type { JSX } from "preact";
import { useState } from "preact/hooks";
import type { StationStatus } from "../../core/archive/watch/stations.ts";
import { StationLink } from "./components.tsx";
import { CONDITIONS, type Condition, ConditionIcon } from "./condition.tsx";
import { formatAge, formatCadence, formatDuration, formatMinute, formatPercent } from "./format.ts";
import { matchesStationName, navigateOnSubmit, type Query } from "./location.ts";
import { type MapMarker, StationMap } from "./map.tsx";
import { type Columns, ColumnTable, sortByColumn } from "./table.tsx";

const INITIAL_ROW_COUNT = 25;

type ListedStation = StationStatus & { condition: Condition };

const COLUMNS: Columns<ListedStation> = {
  station: {
    title: "Station",
    value: ({ station }) => station,
    cell: ({ station }) => <StationLink station={station} />,
  },
  state: {
    title: "State",
    value: ({ condition }) => CONDITIONS[condition].rank,
    cell: ({ condition, retired }) => (
      <span class="whole-line">
        <ConditionIcon condition={condition} />
        {retired ? "retired" : CONDITIONS[condition].label}
      </span>
    ),
  },
  sends: {
    title: "Sends",
    value: ({ periodSeconds }) => periodSeconds,
    cell: ({ periodSeconds }) => periodSeconds !== null && formatCadence(periodSeconds),
  },
  last: {
    title: "Data ends",
    numeric: true,
    value: ({ lastEpoch }) => lastEpoch,
    cell: ({ lastEpoch }) => <span title={formatMinute(lastEpoch)}>{formatAge(lastEpoch)}</span>,
  },
  latency: {
    title: "Latency",
    numeric: true,
    value: ({ latencySeconds }) => latencySeconds,
    cell: ({ latencySeconds }) => latencySeconds !== null && formatDuration(latencySeconds),
  },
  onTime: {
    title: "Within 10 min",
    numeric: true,
    value: ({ onTime }) => onTime,
    cell: ({ onTime }) => onTime !== null && formatPercent(onTime),
  },
};

interface Props {
  stations: readonly StationStatus[];
  /** The names of the stations that are affected by a concern. */
  troubled: ReadonlySet<string>;
  query: Query;
}

/**
 * Shows the stations on a map and in a table. The table has the same stations and conditions, so the map is optional.
 */
export function Network({ stations, troubled, query }: Props): JSX.Element {
  const [showsAll, setShowsAll] = useState(false);
  if (stations.length === 0)
    return (
      <p class="note">
        <span>The archive has no files yet.</span> <a href="/upload">Upload some</a>
      </p>
    );
  const listed = stations
    .filter(({ station }) => matchesStationName(station, query.station))
    .map(
      (each): ListedStation => ({
        ...each,
        condition: each.state === "reporting" && troubled.has(each.station) ? "troubled" : each.state,
      }),
    );
  const markers = listed.flatMap(({ station, condition, latitude, longitude }): MapMarker[] =>
    latitude === null || longitude === null ? [] : [{ station, condition, place: [longitude, latitude] }],
  );
  const sorting = { sort: "state", ...query };
  return (
    <div class="network">
      {markers.length > 0 && (
        <section>
          <StationMap key={query.station} markers={markers} />
        </section>
      )}
      <section>
        <form class="title" key={query.station} onSubmit={navigateOnSubmit("/", { sort: query.sort })}>
          <h2>Stations</h2>
          {markers.length < listed.length && (
            <span class="quiet">{listed.length - markers.length} without a position</span>
          )}
          <span class="actions">
            <input
              name="station"
              type="search"
              aria-label="Part of a name"
              placeholder="Find: POTS, DEU"
              defaultValue={query.station}
            />
          </span>
        </form>
        {listed.length > 0 ? (
          <ColumnTable
            columns={COLUMNS}
            items={sortByColumn(listed, COLUMNS, sorting.sort).slice(0, showsAll ? undefined : INITIAL_ROW_COUNT)}
            query={sorting}
          />
        ) : (
          <p class="quiet">No station has “{query.station}” in its name.</p>
        )}
        {!showsAll && listed.length > INITIAL_ROW_COUNT && (
          <button type="button" onClick={() => setShowsAll(true)}>
            Show all {listed.length}
          </button>
        )}
      </section>
    </div>
  );
}
