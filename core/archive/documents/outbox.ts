// The outbox protocol gets events into the event log. S3 cannot write a document and the log in one transaction, so:
//
// 1. The writer stores the event in the `outbox` field of the document whose change caused it, in the same write.
// 2. `flushOutbox` appends the outbox's events to the log.
// 3. `flushOutbox` removes those events from the outbox, and keeps any that were added meanwhile.
//
// After a crash, the event is still in the outbox for the next flush. So an event cannot be lost. A crash between steps
// 2 and 3 can log it twice, with the same ID.
//
// An event that has no such document gets a standalone outbox under `changes/outbox/`. The catalog function flushes it,
// so the writer of the event never waits for the log.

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

/** Matches any document that can have an outbox, and preserves its other fields. */
export const outboxSchema = z.looseObject({ schemaVersion, outbox: outboxFieldSchema });
type OutboxDocument = WithEtag<z.infer<typeof outboxSchema>>;

/**
 * Stores an event in a standalone outbox. The write triggers the catalog function, which moves the event into the log.
 */
export async function queueEvent(store: Store, event: ArchiveEvent): Promise<void> {
  await writeDocument(store, `${PREFIX.outbox}${event.id}.json`, { schemaVersion: CURRENT_FORMAT, outbox: [event] });
}

export function isStandaloneOutbox(key: string): boolean {
  return key.startsWith(PREFIX.outbox);
}

/** Moves the events in the outboxes of the documents at `keys` into the log. A damaged document is left for `check`. */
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

/**
 * Removes the events of `flushed` from a document's outbox, and keeps those that were added after `flushed` was read.
 */
async function removeLogged(store: Store, key: string, flushed: OutboxDocument | undefined): Promise<void> {
  const last = flushed?.document.outbox?.at(-1);
  if (!last) return;
  if (isStandaloneOutbox(key)) return store.erase(key);
  await retryOnConflict(key, async (round) => {
    const stored = round === 0 ? flushed : await readWithEtag(store, key, outboxSchema);
    const { outbox: events = [], ...rest } = stored?.document ?? {};
    const loggedCount = events.findIndex(({ id }) => id === last.id) + 1;
    if (loggedCount === 0) return undefined;
    const cleared = { ...rest, ...withOutbox(events.slice(loggedCount), []) };
    return (await writeDocument(store, key, cleared, stored)) ? undefined : "conflict";
  });
}
