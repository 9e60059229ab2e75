// The events that the headers of new observation files give cause for: other equipment, or a difference from the site log.

import * as z from "zod";
import { streamOf } from "../bucket/names.ts";
import { describeEquipmentChange, equipmentOf } from "../documents/equipment.ts";
import { type ArchiveEvent, newEvent } from "../documents/event.ts";
import { deliveryOf, isLive } from "./digest.ts";
import { eventFieldsOf, type Row } from "./row.ts";

/** What the latest file of a stream says. */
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
  /** Whether the file takes the place of the one that its stream last had, as after a new site log. */
  replaces: boolean;
}

/** Returns the headers after these rows, which are in order of time, and the events on the way there. */
export function followHeaders(known: Headers, rows: readonly Row[]): { headers: Headers; events: HeaderEvent[] } {
  const headers = { ...known };
  const events: HeaderEvent[] = [];
  for (const row of rows) {
    if (row.type !== "obs" || row.origin !== "upload") continue;
    const stream = streamOf(row.name);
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

/** A header is compared with the one before it in its stream. What another stream has shown already is no news. */
function compareHeader(
  headers: Headers,
  stream: string,
  station: string,
  { start, equipment, differences }: Header,
): Array<Pick<ArchiveEvent, "kind" | "message">> {
  const before = headers[stream];
  // A stream that has ended must not hide a change back to what it last said.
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
