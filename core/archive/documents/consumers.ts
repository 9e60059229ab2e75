// The consumers of the event log. Each has a document with its position, which moves after the events are sent. So
// a crash can repeat an event, but cannot skip one. Only the holder of the document's lease may send. Another instance
// leaves at once, since the holder looks at the log again after it has given the lease back. If the holder dies, its
// lease runs out, and the sweep starts another delivery.

import { randomBytes } from "node:crypto";
import * as z from "zod";
import { CURRENT_FORMAT, catchLostDocument, readRequired, schemaVersion, updateRequired } from "../bucket/json.ts";
import { PREFIX } from "../bucket/keys.ts";
import type { Store } from "../bucket/store.ts";
import type { ArchiveEvent } from "./event.ts";
import { type LogSlice, readLogFrom } from "./event-log.ts";

/** No sending starts after this long. What is left waits for the next delivery. */
const DELIVERY_BUDGET_MILLISECONDS = 60_000;
/** This is longer than the function that delivers may run. */
export const LEASE_MILLISECONDS = 180_000;

export const CONSUMERS = ["topic", "webhook"] as const;
export type ConsumerName = (typeof CONSUMERS)[number];

export const deliveryFailureSchema = z.object({ since: z.string(), cause: z.string() });
export type DeliveryFailure = z.infer<typeof deliveryFailureSchema>;

export const consumerSchema = z.object({
  schemaVersion,
  /** The position of the next event that it is to get. */
  position: z.int(),
  failure: deliveryFailureSchema.optional(),
  lease: z.object({ owner: z.string(), until: z.number() }).optional(),
});
export type ConsumerState = z.infer<typeof consumerSchema>;

export const NEW_CONSUMER: ConsumerState = { schemaVersion: CURRENT_FORMAT, position: 0 };

export interface Consumer {
  name: ConsumerName;
  /** How many events `send` takes at once. */
  batch: number;
  wants(event: ArchiveEvent): boolean;
  /** Returns why the receiver did not take the events, or undefined if it did. */
  send(events: readonly ArchiveEvent[], failedBefore: boolean): Promise<string | undefined>;
}

export function consumerKey(name: ConsumerName): string {
  return `${PREFIX.consumers}${name}.json`;
}

export async function readConsumer(store: Store, name: ConsumerName): Promise<ConsumerState> {
  return (await readRequired(store, consumerKey(name), consumerSchema)).document;
}

/** Sends a consumer the events that it has not had, in order, until the log ends, it fails or the time is up. */
export async function deliverToConsumer(store: Store, consumer: Consumer): Promise<void> {
  const key = consumerKey(consumer.name);
  const owner = randomBytes(8).toString("hex");
  const deadline = Date.now() + DELIVERY_BUDGET_MILLISECONDS;
  while (Date.now() < deadline) {
    let slice: LogSlice | undefined;
    const state = await updateRequired(store, key, consumerSchema, async (current) => {
      const { lease, position } = current;
      const isLeasedToOther = lease !== undefined && lease.owner !== owner && lease.until > Date.now();
      slice = isLeasedToOther ? undefined : await readLogFrom(store, position);
      if (!slice || slice.events.length === 0) return undefined;
      // Passing over events needs no lease.
      if (!slice.events.some(consumer.wants)) return { ...NEW_CONSUMER, position: slice.first + slice.events.length };
      return { ...current, lease: { owner, until: Date.now() + LEASE_MILLISECONDS } };
    });
    if (!slice || slice.events.length === 0) return;
    if (state.lease?.owner !== owner) {
      if (state.position === slice.end) return;
      continue;
    }

    const progress: ConsumerState = { ...NEW_CONSUMER, position: slice.first, failure: state.failure };
    try {
      await sendBatches(consumer, slice.events, progress, deadline);
    } finally {
      await updateRequired(store, key, consumerSchema, ({ lease }) => (lease?.owner === owner ? progress : undefined));
    }
    if (progress.failure) return;
  }
}

/** Updates `progress` after each batch, so that the caller can store it even if the next batch throws. */
async function sendBatches(
  consumer: Consumer,
  events: readonly ArchiveEvent[],
  progress: ConsumerState,
  deadline: number,
): Promise<void> {
  for (let from = 0; from < events.length && Date.now() < deadline; from += consumer.batch) {
    const batch = events.slice(from, from + consumer.batch);
    const wanted = batch.filter(consumer.wants);
    const cause = wanted.length > 0 ? await consumer.send(wanted, progress.failure !== undefined) : undefined;
    progress.failure = cause ? { since: progress.failure?.since ?? new Date().toISOString(), cause } : undefined;
    if (cause) return;
    progress.position += batch.length;
  }
}

/** Ends all leases. Only a process that is alone with the archive, and has just started, may call it. */
export async function endLeases(store: Store): Promise<void> {
  for (const name of CONSUMERS) {
    const ended = updateRequired(store, consumerKey(name), consumerSchema, ({ lease, ...rest }) => lease && rest);
    await catchLostDocument(ended, undefined);
  }
}
