// How events reach the log. An event is first stored in an outbox, and is removed from there once the log has it. So
// a crash can repeat an event, under the same ID, but cannot lose one. An outbox is a field of the document whose write
// caused the event. An event without such a document gets one of its own, so that its writer never waits for the log.

import pMap from "p-map";
import * as z from "zod";
import {
  CURRENT_FORMAT,
  catchLostDocument,
  readWithEtag,
  retryOnConflict,
  schemaVersion,
  type WithEtag,
  writeDocument,
} from "../bucket/json.ts";
import { PREFIX } from "../bucket/keys.ts";
import type { Store } from "../bucket/store.ts";
import { type ArchiveEvent, outboxFieldSchema, withOutbox } from "./event.ts";
import { appendEvents } from "./event-log.ts";

const CONCURRENCY = { concurrency: 16 };

export const outboxSchema = z.looseObject({ schemaVersion, outbox: outboxFieldSchema });
type OutboxDocument = WithEtag<z.infer<typeof outboxSchema>>;

/** Stores an event in an outbox of its own. The write has the catalog function move it into the log. */
export async function queueEvent(store: Store, event: ArchiveEvent): Promise<void> {
  await writeDocument(store, `${PREFIX.outbox}${event.id}.json`, { schemaVersion: CURRENT_FORMAT, outbox: [event] });
}

export function isStandaloneOutbox(key: string): boolean {
  return key.startsWith(PREFIX.outbox);
}

/** Moves the events in the outboxes of these documents into the log. A damaged document is left for `check`. */
export async function flushOutbox(store: Store, keys: readonly string[]): Promise<void> {
  if (keys.length === 0) return;
  let documents: Array<OutboxDocument | undefined> = [];
  await appendEvents(store, async () => {
    documents = await pMap(
      keys,
      (key) => catchLostDocument(readWithEtag(store, key, outboxSchema), undefined),
      CONCURRENCY,
    );
    return documents.map((stored) => stored?.document.outbox ?? []);
  });
  await pMap(keys, (key, index) => removeLogged(store, key, documents[index]), CONCURRENCY);
}

/** Removes the events that `flushed` had, and keeps those that were added since. */
async function removeLogged(store: Store, key: string, flushed: OutboxDocument | undefined): Promise<void> {
  const last = flushed?.document.outbox?.at(-1);
  if (!last) return;
  if (isStandaloneOutbox(key)) return store.erase(key);
  await retryOnConflict(key, async (round) => {
    const stored = round === 0 ? flushed : await readWithEtag(store, key, outboxSchema);
    const { outbox: events = [], ...rest } = stored?.document ?? {};
    const logged = events.findIndex(({ id }) => id === last.id) + 1;
    if (logged === 0) return undefined;
    const cleared = { ...rest, ...withOutbox(events.slice(logged), []) };
    return (await writeDocument(store, key, cleared, stored)) ? undefined : "conflict";
  });
}
