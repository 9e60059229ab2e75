import type { Context, Epoch, Event } from "./epoch.ts";

/** These are about what the heap takes for each. */
const HEAP_BYTES = { line: 250, event: 400, slips: 1000, cell: 10, pointer: 8 };

/**
 * Returns about how much memory stays in use, beyond the epoch's cells, while its events and its header are kept.
 * `previous` is the context of the epoch that was kept before it.
 */
export function retainedBytes({ context, before, after }: Epoch, previous: Context | undefined): number {
  // An event that changes the header makes a new list of its records, most of which it shares with the old one.
  let bytes = context === previous ? 0 : HEAP_BYTES.event + HEAP_BYTES.pointer * context.header.records.length;
  for (const event of before) bytes += bytesOfEvent(event);
  for (const event of after) bytes += bytesOfEvent(event);
  return bytes;
}

function bytesOfEvent({ records, slips }: Event): number {
  const slipBytes = slips ? HEAP_BYTES.slips + HEAP_BYTES.cell * slips.values.length : 0;
  // The label of an overlong line is all the rest of that line.
  return records.reduce((sum, { label }) => sum + HEAP_BYTES.line + label.length, HEAP_BYTES.event + slipBytes);
}
