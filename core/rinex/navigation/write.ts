import { formatEpoch } from "../time.ts";
import { FIRST_LINE, FURTHER_LINE, type NavigationRecord } from "./record.ts";

export function formatNavigationRecord(record: NavigationRecord, version: number): string {
  const { type, satellite, message, time } = record;
  const fields = record.fields.replace(/(?<=[\d.])[DdEe](?=[-+]\d)/g, version < 3 ? "D" : "E");
  const lead =
    version < 3
      ? `${satellite.slice(1).replace(/^0/, " ")} ${formatEpoch(time, 1, " ").slice(2)}`
      : `${type === "EPH" ? satellite : "   "} ${formatEpoch(time, 0)}`;
  const lines = version < 4 ? [] : [`> ${type} ${satellite.padEnd(3)} ${message}`];
  lines.push((lead + fields.slice(0, FIRST_LINE)).trimEnd());
  for (let at = FIRST_LINE; at < fields.length; at += FURTHER_LINE) {
    lines.push(((version < 3 ? "   " : "    ") + fields.slice(at, at + FURTHER_LINE)).trimEnd());
  }
  return `${lines.join("\n")}\n`;
}
