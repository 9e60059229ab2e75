// Validates the header record that lists the GLONASS satellites and their frequency channels.

import type { FindingReporter } from "../findings.ts";
import { type HeaderRecord, headerRecord, toLabelledComments } from "./header.ts";
import { toPrintable } from "./read-record.ts";

export const GLONASS_SLOTS_LABEL = "GLONASS SLOT / FRQ #";

/** Captures a satellite's number and its channel. The blank after either of them can be missing. */
export const GLONASS_SLOT = /R ?(\d\d?)(?: +|(?=[-+]))([-+]?\d\d?)(?:[.,]0*)?(?= |R[ \d]|$)/g;

/**
 * Removes the entries that cannot be read from the record. If there are any, the original line is also kept as a
 * comment.
 */
export function dropMalformedSlots(entry: HeaderRecord, line: number, report: FindingReporter): HeaderRecord[] {
  const count = /^ *\d* */.exec(entry.text)?.[0] ?? "";
  const list = entry.text.slice(count.length);
  const unreadable = list.replace(GLONASS_SLOT, "").trim().replace(/ +/g, " ");
  if (!unreadable) return [entry];
  report(
    "field-corrupt",
    `${GLONASS_SLOTS_LABEL}: "${toPrintable(unreadable)}" is not a satellite with a channel; left it out`,
    { line },
  );
  const slots = list.match(GLONASS_SLOT) ?? [];
  return [...toLabelledComments(entry), headerRecord(GLONASS_SLOTS_LABEL, count.trimEnd().padEnd(4) + slots.join(" "))];
}
