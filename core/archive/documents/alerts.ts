// What the archive has said about its stations, so that it says nothing twice. It belongs to the event log.

import * as z from "zod";
import { CURRENT_FORMAT, readRequired, schemaVersion, updateRequired } from "../bucket/json.ts";
import { ALERTS_KEY } from "../bucket/keys.ts";
import type { Store } from "../bucket/store.ts";
import { type ArchiveEvent, outboxFieldSchema, withOutbox } from "./event.ts";
import { flushOutbox } from "./outbox.ts";

/** Times are in seconds. */
export const alertsSchema = z.object({
  schemaVersion,
  /** The stations that were said to be silent, and not yet to be back. */
  silent: z.array(z.string()),
  /** When the last file came, while the whole network is said to be silent. */
  silentSince: z.number().optional(),
  /** When the whole network was last back. */
  resumed: z.number().optional(),
  /** When monitoring was last rebuilt. The headers of the files that came until then raise no more events. */
  announcedUntil: z.number(),
  outbox: outboxFieldSchema,
});
export type Alerts = z.infer<typeof alertsSchema>;

export const NO_ALERTS: Alerts = { schemaVersion: CURRENT_FORMAT, silent: [], announcedUntil: 0 };

export async function readAlerts(store: Store): Promise<Alerts> {
  return (await readRequired(store, ALERTS_KEY, alertsSchema)).document;
}

/** `change` alters the document in place, and returns the events that this raises. */
export async function updateAlerts(
  store: Store,
  change: (alerts: Alerts) => ArchiveEvent[] | Promise<ArchiveEvent[]>,
): Promise<ArchiveEvent[]> {
  let events: ArchiveEvent[] = [];
  const stored = await updateRequired(store, ALERTS_KEY, alertsSchema, async (alerts) => {
    const before = JSON.stringify(alerts);
    events = await change(alerts);
    return JSON.stringify(alerts) === before ? undefined : { ...alerts, ...withOutbox(alerts.outbox, events) };
  });
  if (stored.outbox) await flushOutbox(store, [ALERTS_KEY]);
  return events;
}
