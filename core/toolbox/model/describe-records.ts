import type { NavigationRecord } from "../../rinex/navigation/record.ts";
import { formatIso } from "../../rinex/time.ts";

/** How a finding names one navigation record, or several. Each satellite is named once. */
export function describeRecords(records: readonly NavigationRecord[]): string {
  const [{ type, satellite, message, time }] = records;
  if (records.length === 1) return `${satellite} ${type === "EPH" ? message : type} of ${formatIso(time)}`;
  const satellites = new Set(records.map((record) => record.satellite));
  return `${records.length} records of ${[...satellites].sort().join(" ")}`;
}

/** What a finding says of these records. `cause` is that of the first, and `fate` a verb such as "kept" or "left out". */
export function formatCauseAndOutcome(records: readonly NavigationRecord[], cause: string, outcome: string): string {
  if (records.length === 1) return `${cause}; ${outcome} the record`;
  return `for the first, ${cause}; ${outcome} the records`;
}
