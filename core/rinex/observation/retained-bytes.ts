import type { Context, Epoch, Event } from "./epoch.ts";

/** The approximate heap size of each kind of object, in bytes. */
const HEAP_BYTES = { line: 250, event: 400, slips: 1000, cell: 10, pointer: 8 };

/**
 * Estimates the memory that keeping an epoch's events and header uses, in addition to the epoch's cells. `previous` is
 * the context of the epoch that was kept before; a context that both share is not counted again.
 */
export function retainedBytes({ context, before, after }: Epoch, previous: Context | undefined): number {
  // An event that changes the header creates a new array of records. Only the array is counted, because it shares most
  // records with the old array.
  let bytes = context === previous ? 0 : HEAP_BYTES.event + HEAP_BYTES.pointer * context.header.records.length;
  for (const event of before) bytes += bytesOfEvent(event);
  for (const event of after) bytes += bytesOfEvent(event);
  return bytes;
}

function bytesOfEvent({ records, slips }: Event): number {
  const slipBytes = slips ? HEAP_BYTES.slips + HEAP_BYTES.cell * slips.values.length : 0;
  // The label is counted separately, because the label of an overlong line contains all text after column 60.
  return records.reduce((sum, { label }) => sum + HEAP_BYTES.line + label.length, HEAP_BYTES.event + slipBytes);
}
