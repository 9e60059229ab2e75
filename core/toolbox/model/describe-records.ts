import type { NavigationRecord } from "../../rinex/navigation/record.ts";
import { formatIso } from "../../rinex/time.ts";

/** Names navigation records in a finding: a single record by its time, and several by their satellites. */
export function describeRecords(records: readonly NavigationRecord[]): string {
  const [{ type, satellite, message, time }] = records;
  if (records.length === 1) return `${satellite} ${type === "EPH" ? message : type} of ${formatIso(time)}`;
  const satellites = new Set(records.map((record) => record.satellite));
  return `${records.length} records of ${[...satellites].sort().join(" ")}`;
}

/**
 * Formats the end of a finding about navigation records. `cause` describes the defect of the first record, and
 * `outcome` is a verb such as "kept" or "left out".
 */
export function formatCauseAndOutcome(records: readonly NavigationRecord[], cause: string, outcome: string): string {
  if (records.length === 1) return `${cause}; ${outcome} the record`;
  return `for the first, ${cause}; ${outcome} the records`;
}
