// The first page of a data user: the stations, and the ways to their data.

import type { JSX } from "preact";
import type { ListedStation } from "../api/stations.ts";
import { Fetched } from "./fetching.tsx";
import { formatCount, formatDate } from "./format.ts";
import type { Query } from "./location.ts";
import { STATION_COLUMN, StationBrowser } from "./station-browser.tsx";
import type { Columns } from "./table.tsx";

type Entry = ListedStation & Pick<ListedStation["latest"], "latitude" | "longitude">;

const COLUMNS: Columns<Entry> = {
  station: STATION_COLUMN,
  first: { title: "From", numeric: true, value: ({ first }) => first, cell: ({ first }) => formatDate(first * 1000) },
  last: { title: "To", numeric: true, value: ({ last }) => last, cell: ({ last }) => formatDate(last * 1000 - 1) },
  systems: { title: "Systems", value: ({ latest }) => latest.systems || undefined },
  terms: {
    title: "Terms",
    value: ({ access, embargoDays, licence }) =>
      [access === "restricted" && access, embargoDays && `embargo of ${formatCount(embargoDays, "day")}`, licence]
        .filter(Boolean)
        .join(", ") || undefined,
  },
};

export function StationListPage({ query }: { query: Query }): JSX.Element {
  return (
    <Fetched<ListedStation[]> path="/api/stations">
      {(all) => {
        // The merged navigation files have a pseudo station, which is no place on the map.
        const stations = all.filter(({ latest }) => latest.type !== "nav" || latest.origin !== "derived");
        return (
          <>
            <div class="title">
              <h1>GNSS data of {formatCount(stations.length, "station")}</h1>
              <span class="actions">
                <a class="button primary" href="/download">
                  Download a time span
                </a>
                <a class="button" href="/search">
                  Search for files
                </a>
                <a class="button" href="/data/">
                  Browse the folders
                </a>
              </span>
            </div>
            <div class="calm">
              <StationBrowser
                stations={stations.map((each) => ({
                  ...each,
                  latitude: each.latest.latitude,
                  longitude: each.latest.longitude,
                }))}
                columns={COLUMNS}
                defaultSort="station"
                query={query}
              />
            </div>
          </>
        );
      }}
    </Fetched>
  );
}
