// Sends the log of changes on. Topic and webhook each have a position of their own, which moves after the sending.
import * as z from "zod";
import { FORMAT, readDocument, schemaVersion, updateDocument } from "../bucket/json.ts";
import { DELIVERED_KEY } from "../bucket/keys.ts";
import type { Store } from "../bucket/store.ts";
import type { Change } from "../documents/change.ts";
import { readFrom, touchIfAfter } from "../documents/changes.ts";
import { readSettings } from "../documents/config.ts";
import type { Archive } from "../runtime/archive.ts";
import { bodyOf, needsAPerson, post } from "./webhook.ts";

/** After this long the rest is left to the next call. */
const BUDGET_MILLISECONDS = 60_000;

export const failureSchema = z.object({ since: z.string(), cause: z.string() });
export const deliveredSchema = z.object({
  schemaVersion,
  topic: z.int(),
  webhook: z.int(),
  failure: failureSchema.optional(),
});
type Delivered = z.infer<typeof deliveredSchema>;
const NOTHING: Delivered = { schemaVersion: FORMAT, topic: 0, webhook: 0 };

/** Publishes all of these, or throws. */
export type Topic = (changes: readonly Change[]) => Promise<void>;

export async function readDelivered(store: Store): Promise<Delivered> {
  return (await readDocument(store, DELIVERED_KEY, deliveredSchema)) ?? NOTHING;
}

/** Neither outlet waits for the other. A webhook that fails is noted for `status`, and is no fault of the archive's. */
export async function deliver({ store, observe }: Archive, topic: Topic | undefined): Promise<void> {
  const deadline = Date.now() + BUDGET_MILLISECONDS;
  const [before, { webhook }] = await Promise.all([readDelivered(store), readSettings(store)]);
  const now = { ...before };

  const toTopic = async (): Promise<void> => {
    while (topic && Date.now() < deadline) {
      const { first, events } = await readFrom(store, now.topic);
      if (events.length === 0) return;
      await topic(events);
      now.topic = first + events.length;
    }
  };
  const toWebhook = async (): Promise<void> => {
    for (let more = true; more; ) {
      const { first, events } = await readFrom(store, now.webhook);
      for (const [index, change] of events.entries()) {
        if (Date.now() >= deadline) return;
        const cause = webhook && needsAPerson(change) ? await post(webhook, bodyOf(change), !now.failure) : undefined;
        if (cause && !now.failure)
          observe({ what: "fault", key: "webhook", detail: `${cause}; it will be tried again` });
        now.failure = cause ? { since: now.failure?.since ?? new Date().toISOString(), cause } : undefined;
        if (cause) return;
        now.webhook = first + index + 1;
      }
      more = events.length > 0;
    }
  };

  const outcomes = await Promise.allSettled([toTopic(), toWebhook()]);
  if (JSON.stringify(now) !== JSON.stringify(before))
    await updateDocument(store, DELIVERED_KEY, deliveredSchema, (stored = NOTHING) => ({
      ...(stored.webhook > now.webhook ? stored : now),
      topic: Math.max(stored.topic, topic ? now.topic : now.webhook),
    }));
  for (const outcome of outcomes) if (outcome.status === "rejected") throw outcome.reason;
}

/** Has what is not yet delivered tried again. */
export async function remind(store: Store): Promise<void> {
  const { topic, webhook } = await readDelivered(store);
  await touchIfAfter(store, Math.min(topic, webhook));
}

/** Posts a text of the archive's own that is no event. */
export async function alert(store: Store, text: string): Promise<void> {
  const { webhook } = await readSettings(store);
  if (webhook) await post(webhook, { text }, true);
}
