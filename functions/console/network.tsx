import type { JSX } from "preact";
import { useState } from "preact/hooks";
import type { StationStatus } from "../../core/archive/watch/stations.ts";
import { CONDITIONS, type Condition, ConditionKey } from "./condition.tsx";
import { ago, duration, minute, percent, rhythm } from "./format.ts";
import { isNamedBy, type Query, submitTo } from "./location.ts";
import { type Marker, StationMap } from "./map.tsx";
import { StationLink } from "./parts.tsx";
import { type Columns, ColumnTable, sortedBy } from "./table.tsx";

const SHOWN_AT_FIRST = 25;

type Listed = StationStatus & { condition: Condition };

const COLUMNS: Columns<Listed> = {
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
        <ConditionKey condition={condition} />
        {retired ? "retired" : CONDITIONS[condition].label}
      </span>
    ),
  },
  sends: {
    title: "Sends",
    value: ({ periodSeconds }) => periodSeconds,
    cell: ({ periodSeconds }) => periodSeconds !== null && rhythm(periodSeconds),
  },
  last: {
    ...{ title: "Data ends", number: true },
    value: ({ lastEpoch }) => lastEpoch,
    cell: ({ lastEpoch }) => <span title={minute(lastEpoch)}>{ago(lastEpoch)}</span>,
  },
  latency: {
    ...{ title: "Latency", number: true },
    value: ({ latencySeconds }) => latencySeconds,
    cell: ({ latencySeconds }) => latencySeconds !== null && duration(latencySeconds),
  },
  onTime: {
    ...{ title: "In 10 min", number: true },
    value: ({ onTime }) => onTime,
    cell: ({ onTime }) => onTime !== null && percent(onTime),
  },
};

interface Props {
  stations: readonly StationStatus[];
  /** Those that some concern is about. */
  troubled: ReadonlySet<string>;
  query: Query;
}

/** The stations on a map and in a list, which has all that the map shows. */
export function Network({ stations, troubled, query }: Props): JSX.Element {
  const [all, setAll] = useState(false);
  if (stations.length === 0)
    return (
      <p class="note">
        <span>The archive has no files yet.</span> <a href="/upload">Upload some</a>
      </p>
    );
  const listed = stations
    .filter(({ station }) => isNamedBy(station, query.station))
    .map(
      (each): Listed => ({
        ...each,
        condition: each.state === "reporting" && troubled.has(each.station) ? "troubled" : each.state,
      }),
    );
  const markers = listed.flatMap(({ station, condition, latitude, longitude }): Marker[] =>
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
        <form class="title" key={query.station} onSubmit={submitTo("/", { sort: query.sort })}>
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
            items={sortedBy(listed, COLUMNS, sorting.sort).slice(0, all ? undefined : SHOWN_AT_FIRST)}
            query={sorting}
          />
        ) : (
          <p class="quiet">No station has “{query.station}” in its name.</p>
        )}
        {!all && listed.length > SHOWN_AT_FIRST && (
          <button type="button" onClick={() => setAll(true)}>
            Show all {listed.length}
          </button>
        )}
      </section>
    </div>
  );
}
