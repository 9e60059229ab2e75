import type { JSX } from "preact";
import { useState } from "preact/hooks";
import { StationLink } from "./components.tsx";
import type { Condition } from "./condition.tsx";
import { StationFilterInput } from "./fields.tsx";
import { matchesStationName, navigateOnSubmit, type Query } from "./location.ts";
import { type MapMarker, StationMap } from "./map.tsx";
import { hasRole } from "./session.ts";
import { type Column, type Columns, ColumnTable, sortByColumn } from "./table.tsx";

const INITIAL_ROW_COUNT = 25;

interface PlacedStation {
  station: string;
  latitude: number | null;
  longitude: number | null;
  condition?: Condition;
}

export const STATION_COLUMN: Column<PlacedStation> = {
  title: "Station",
  value: ({ station }) => station,
  cell: ({ station }) => <StationLink station={station} />,
};

interface Props<Item> {
  stations: readonly Item[];
  columns: Columns<Item>;
  defaultSort: string;
  showsMap?: boolean;
  query: Query;
}

/** Shows stations on a map and in a table, for the first page. The table has the same stations, so the map is optional. */
export function StationBrowser<Item extends PlacedStation>({
  stations,
  columns,
  defaultSort,
  showsMap = true,
  query,
}: Props<Item>): JSX.Element {
  const [showsAll, setShowsAll] = useState(false);
  if (stations.length === 0)
    return (
      <p class="note">
        <span>{hasRole("operator") ? "The archive has no files yet." : "There are no files yet."}</span>{" "}
        {hasRole("sender") && <a href="/upload">Upload some</a>}
      </p>
    );
  const listed = stations.filter(({ station }) => matchesStationName(station, query.station));
  const markers = listed.flatMap(({ station, condition = "reporting", latitude, longitude }): MapMarker[] =>
    latitude === null || longitude === null ? [] : [{ station, condition, place: [longitude, latitude] }],
  );
  const sorting = { sort: defaultSort, ...query };
  return (
    <div class="network">
      {showsMap && markers.length > 0 && (
        <section>
          <StationMap
            key={query.station}
            markers={markers}
            showsConditions={stations.some(({ condition }) => condition)}
          />
        </section>
      )}
      <section>
        <form class="title" key={query.station} onSubmit={navigateOnSubmit("/", { sort: query.sort })}>
          <h2>Stations</h2>
          {showsMap && markers.length < listed.length && (
            <span class="quiet">{listed.length - markers.length} without a position</span>
          )}
          <span class="actions">
            <StationFilterInput match={query.station} />
          </span>
        </form>
        {listed.length > 0 ? (
          <ColumnTable
            columns={columns}
            items={sortByColumn(listed, columns, sorting.sort).slice(0, showsAll ? undefined : INITIAL_ROW_COUNT)}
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
