import { formatEpoch } from "../time.ts";
import { CONTINUATION_LINE_WIDTH, FIRST_LINE_WIDTH, type NavigationRecord } from "./record.ts";

/**
 * Formats a record for a RINEX version. The digits of its fields are copied unchanged; only the exponent letter is
 * adapted.
 */
export function formatNavigationRecord(record: NavigationRecord, version: number): string {
  const { type, satellite, message, time } = record;
  const fields = record.fields.replace(/(?<=[\d.])[DdEe](?=[-+]\d)/g, version < 3 ? "D" : "E");
  const prefix =
    version < 3
      ? `${satellite.slice(1).replace(/^0/, " ")} ${formatEpoch(time, 1, " ").slice(2)}`
      : `${type === "EPH" ? satellite : "   "} ${formatEpoch(time, 0)}`;
  const lines = version < 4 ? [] : [`> ${type} ${satellite.padEnd(3)} ${message}`];
  lines.push((prefix + fields.slice(0, FIRST_LINE_WIDTH)).trimEnd());
  for (let at = FIRST_LINE_WIDTH; at < fields.length; at += CONTINUATION_LINE_WIDTH) {
    lines.push(((version < 3 ? "   " : "    ") + fields.slice(at, at + CONTINUATION_LINE_WIDTH)).trimEnd());
  }
  return `${lines.join("\n")}\n`;
}
