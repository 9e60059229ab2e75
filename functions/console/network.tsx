import type { JSX } from "preact";
import type { StationStatus } from "../../core/archive/watch/stations.ts";
import { type Concern, conditionOf } from "./concerns.tsx";
import { CONDITIONS, type Condition, ConditionIcon } from "./condition.tsx";
import { formatAge, formatCadence, formatDuration, formatMinute, formatPercent } from "./format.ts";
import type { Query } from "./location.ts";
import { STATION_COLUMN, StationBrowser } from "./station-browser.tsx";
import type { Column, Columns } from "./table.tsx";

type ListedStation = StationStatus & { condition: Condition };

const COLUMNS: Columns<ListedStation> = {
  station: STATION_COLUMN,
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

const OBSERVED_COLUMN: Column<ListedStation> = {
  title: "Observed",
  numeric: true,
  value: ({ observedShare }) => observedShare,
  cell: ({ observedShare }) => observedShare !== null && formatPercent(observedShare),
};

interface Props {
  stations: readonly StationStatus[];
  /** The open concerns, whose stations are highlighted. */
  concerns: readonly Concern[];
  /** An owner knows where its stations are, so their quality takes the room of the map. */
  isForOwner?: boolean;
  query: Query;
}

/** Shows the stations with their conditions and their delivery statistics. */
export function Network({ stations, concerns, isForOwner, query }: Props): JSX.Element {
  const listed = stations.map(
    (each): ListedStation => ({
      ...each,
      condition: conditionOf(each, concerns),
    }),
  );
  return (
    <StationBrowser
      stations={listed}
      columns={isForOwner ? { ...COLUMNS, observed: OBSERVED_COLUMN } : COLUMNS}
      defaultSort="state"
      showsMap={!isForOwner}
      query={query}
    />
  );
}
