import type { NavigationRecord } from "../../../rinex/navigation/record.ts";
import { timeAt } from "../../../rinex/time.ts";
import type { Summary } from "../../model/summary.ts";

/** Builds the summary of navigation records. The list must not be empty. */
export function summariseNavigation(records: readonly NavigationRecord[]): Summary {
  const kindOf = ({ type, message }: NavigationRecord): string => (type === "EPH" ? message : type);
  const kinds = new Set(records.map((record) => record.satellite[0] + kindOf(record)));
  const types: Summary["types"] = {};
  for (const kind of [...kinds].sort()) types[kind[0]] = [...(types[kind[0]] ?? []), kind.slice(1)];

  const satellites = [...new Set(records.map(({ satellite }) => satellite))].sort();
  const counts = Object.fromEntries(satellites.map((name) => [name, types[name[0]].map(() => 0)]));
  for (const record of records) counts[record.satellite][types[record.satellite[0]].indexOf(kindOf(record))]++;

  // A correction may refer to a time that is days away, so only ephemerides date the file, if it has any.
  const ephemerides = records.filter(({ type }) => type === "EPH");
  const seconds = Float64Array.from(ephemerides.length > 0 ? ephemerides : records, ({ time }) => time.seconds).sort();
  return {
    kind: "nav",
    first: timeAt(seconds[0]),
    last: timeAt(seconds[seconds.length - 1]),
    middle: seconds[seconds.length >> 1],
    epochs: new Set(seconds).size,
    extraEpochs: 0,
    gaps: [],
    systems: Object.keys(types).join(""),
    types,
    counts,
    values: records.length,
  };
}
