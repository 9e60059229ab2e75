// Raises events from the headers of new observation files: when the equipment changes, and when a header differs from
// the site log.

import * as z from "zod";
import { streamOf } from "../bucket/names.ts";
import { describeEquipmentChange, equipmentOf } from "../documents/equipment.ts";
import { type ArchiveEvent, newEvent } from "../documents/event.ts";
import { deliveryOf, isLive } from "./digest.ts";
import { eventFieldsOf, type Row } from "./row.ts";

/** The header facts of a stream's latest file. `differences` describes how the header differs from the site log. */
const headerSchema = z.object({
  name: z.string(),
  start: z.int(),
  equipment: z.record(z.string(), z.string()),
  differences: z.string(),
});
type Header = z.infer<typeof headerSchema>;

/** The keys are the names of the streams. */
export const headersSchema = z.record(z.string(), headerSchema);
export type Headers = z.infer<typeof headersSchema>;

export interface HeaderEvent {
  event: ArchiveEvent;
  row: Row;
  /** Whether the file replaces the latest file of its stream, as when it is reprocessed with a new site log. */
  replaces: boolean;
}

/**
 * Applies rows, which must be in order of time, to the `known` headers. Returns the new headers and the events that the
 * rows raise.
 */
export function followHeaders(known: Headers, rows: readonly Row[]): { headers: Headers; events: HeaderEvent[] } {
  const headers = { ...known };
  const events: HeaderEvent[] = [];
  for (const row of rows) {
    if (row.type !== "obs" || row.origin !== "upload") continue;
    const stream = streamOf(row.name);
    // A file that is older than the latest file of its stream is skipped.
    const delivery = headers[stream]?.start > row.start ? undefined : deliveryOf(row);
    if (!delivery) continue;
    const replaces = headers[stream]?.start === row.start;
    const backfill = isLive(delivery.lastArrival, delivery) ? {} : { backfill: true as const };
    const header = headerOf(row);
    for (const facts of compareHeader(headers, stream, row.station, header))
      events.push({ event: newEvent({ ...facts, ...eventFieldsOf(row), ...backfill }), row, replaces });
    headers[stream] = header;
  }
  return { headers, events };
}

/**
 * Compares a header with the previous header of its stream, and returns the events that it raises. A change that
 * another stream of the station has already shown is not reported again.
 */
function compareHeader(
  headers: Headers,
  stream: string,
  station: string,
  { start, equipment, differences }: Header,
): Array<Pick<ArchiveEvent, "kind" | "message">> {
  const before = headers[stream];
  // Other streams count only if their latest file is newer than this stream's previous file. Otherwise a stream that
  // has ended would hide a change back to the equipment of its last header.
  const others = Object.values(headers).filter(
    (other) => other.name.startsWith(station) && (other === before || other.start > (before?.start ?? 0)),
  );
  const changed = before?.start < start && others.every((other) => describeEquipmentChange(other.equipment, equipment));
  const invalid = differences !== "" && others.every((other) => other.differences !== differences);
  return [
    ...(changed
      ? [{ kind: "equipment-changed" as const, message: describeEquipmentChange(before.equipment, equipment) }]
      : []),
    ...(invalid ? [{ kind: "metadata-invalid" as const, message: differences }] : []),
  ];
}

function headerOf(row: Row): Header {
  const differences = (row.metadataDifferences ?? []).map(
    ({ item, header, log }) => `the ${item} is "${header}" in the header, and "${log}" in the site log`,
  );
  return { name: row.name, start: row.start, equipment: equipmentOf(row), differences: differences.join("; ") };
}
