// Delivers the event log to its two consumers: the SNS topic and the webhook. Each consumer has a document with its
// position in the log and a lease. Only the process that owns the lease may send, which keeps the events in order.
//
// 1. Read the log from the consumer's position. Stop if there are no events, or if another process has a valid lease.
// 2. Take the lease with a conditional write. If the consumer wants none of the events, only advance the position.
// 3. Send the events in batches.
// 4. In one write, store the new position and any failure, and release the lease.
// 5. Go back to step 1, unless sending has failed or the time is up.
//
// The position advances only after sending, so a crash can repeat an event but cannot skip one. A process that finds
// another's lease can stop at once, because the owner reads the log again after releasing the lease. If the owner
// crashes, its lease expires, and the sweep triggers another delivery.

import { randomBytes } from "node:crypto";
import * as z from "zod";
import { CURRENT_FORMAT, catchLostDocument, readRequired, schemaVersion, updateRequired } from "../bucket/json.ts";
import { PREFIX } from "../bucket/keys.ts";
import type { Store } from "../bucket/store.ts";
import type { ArchiveEvent } from "./event.ts";
import { type LogSlice, readLogFrom } from "./event-log.ts";

/** A delivery starts no new batch after this time. The remaining events wait for the next delivery. */
const DELIVERY_BUDGET_MILLISECONDS = 60_000;
/**
 * The duration of a lease. It exceeds the timeout of the function that delivers, so it cannot expire while its owner
 * runs.
 */
export const LEASE_MILLISECONDS = 180_000;

export const CONSUMERS = ["topic", "webhook"] as const;
export type ConsumerName = (typeof CONSUMERS)[number];

export const deliveryFailureSchema = z.object({
  /** The time of the first of the consecutive failures, in ISO 8601. */
  since: z.string(),
  /** The reason for the latest failure. */
  cause: z.string(),
});
export type DeliveryFailure = z.infer<typeof deliveryFailureSchema>;

export const consumerSchema = z.object({
  schemaVersion,
  /** The log position of the next event to deliver. */
  position: z.int(),
  /** Set while deliveries fail. */
  failure: deliveryFailureSchema.optional(),
  /** Set while a process is sending. `owner` is a random ID, and `until` is the expiry in milliseconds since 1970. */
  lease: z.object({ owner: z.string(), until: z.number() }).optional(),
});
export type ConsumerState = z.infer<typeof consumerSchema>;

export const NEW_CONSUMER: ConsumerState = { schemaVersion: CURRENT_FORMAT, position: 0 };

export interface Consumer {
  name: ConsumerName;
  /** The maximum number of events in one call of `send`. */
  batch: number;
  wants(event: ArchiveEvent): boolean;
  /** Sends events. Returns undefined if the receiver accepted them, and otherwise the reason for the failure. */
  send(events: readonly ArchiveEvent[], failedBefore: boolean): Promise<string | undefined>;
}

export function consumerKey(name: ConsumerName): string {
  return `${PREFIX.consumers}${name}.json`;
}

export async function readConsumer(store: Store, name: ConsumerName): Promise<ConsumerState> {
  return (await readRequired(store, consumerKey(name), consumerSchema)).document;
}

/** Sends a consumer its pending events in order, until the log ends, sending fails or the time is up. */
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
      // Skipping events that the consumer does not want needs no lease.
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

/**
 * Removes all leases. Only a process that has just started, and is the only one that uses the archive, may call this.
 */
export async function endLeases(store: Store): Promise<void> {
  for (const name of CONSUMERS) {
    const ended = updateRequired(store, consumerKey(name), consumerSchema, ({ lease, ...rest }) => lease && rest);
    await catchLostDocument(ended, undefined);
  }
}
