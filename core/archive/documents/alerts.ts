// The alerts document records which alerts the archive has raised about its stations, so that none is raised twice. It
// is stored next to the event log.

import * as z from "zod";
import { CURRENT_FORMAT, readRequired, schemaVersion, updateRequired } from "../bucket/json.ts";
import { ALERTS_KEY } from "../bucket/keys.ts";
import type { Store } from "../bucket/store.ts";
import { type ArchiveEvent, outboxFieldSchema, withOutbox } from "./event.ts";
import { flushOutbox } from "./outbox.ts";

/** All times are in seconds since 1970. */
export const alertsSchema = z.object({
  schemaVersion,
  /** The stations that were reported as silent, and have not yet been reported as back. */
  silent: z.array(z.string()),
  /** The time at which the last file arrived. It is set only while the whole network is reported as silent. */
  silentSince: z.number().optional(),
  /** The time at which files arrived again after the last silence of the whole network. */
  resumed: z.number().optional(),
  /**
   * The time at which the monitoring data was last rebuilt. Files that arrived earlier raise no more events about their
   * headers.
   */
  announcedUntil: z.number(),
  /** The time of the last rename from or to each ID. It works like `announcedUntil` for the files of that ID. */
  renamedAt: z.record(z.string(), z.number()).optional(),
  outbox: outboxFieldSchema,
});
export type Alerts = z.infer<typeof alertsSchema>;

export const NO_ALERTS: Alerts = { schemaVersion: CURRENT_FORMAT, silent: [], announcedUntil: 0 };

export async function readAlerts(store: Store): Promise<Alerts> {
  return (await readRequired(store, ALERTS_KEY, alertsSchema)).document;
}

/**
 * Updates the alerts document, and logs and returns the resulting events. `change` modifies the document in place and
 * returns the events. They are stored in the document's outbox by the same write.
 */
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
