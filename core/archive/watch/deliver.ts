// Delivers the events of the log to two consumers: the topic (an SNS topic on AWS) and the webhook.
// documents/consumers.ts describes the protocol.

import { catchLostDocument } from "../bucket/json.ts";
import type { Store } from "../bucket/store.ts";
import { readSettings } from "../documents/config.ts";
import { CONSUMERS, type Consumer, deliverToConsumer, readConsumer } from "../documents/consumers.ts";
import type { ArchiveEvent } from "../documents/event.ts";
import { MAX_EVENTS_PER_PAGE, triggerDeliveryIfPending } from "../documents/event-log.ts";
import { type Archive, skipIfLost } from "../runtime/archive.ts";
import { needsAttention, noticeOf, noticeOfText, postNotice } from "./webhook.ts";

/** Publishes all of the events, or throws an error. */
export type Topic = (events: readonly ArchiveEvent[]) => Promise<void>;

/**
 * Delivers the new events to both consumers independently. Neither waits for the other, or stops because of a lost
 * document that only the other needs.
 */
export async function deliverEvents(archive: Archive, topic: Topic | undefined): Promise<void> {
  const { store } = archive;
  const deliveries = [
    deliverToConsumer(store, topicConsumer(topic)),
    readSettings(store).then(({ webhook }) => deliverToConsumer(store, webhookConsumer(archive, webhook))),
  ];
  const outcomes = await Promise.allSettled(deliveries.map((delivery) => skipIfLost(archive, delivery)));
  for (const outcome of outcomes) if (outcome.status === "rejected") throw outcome.reason;
}

function topicConsumer(topic: Topic | undefined): Consumer {
  return {
    name: "topic",
    batch: MAX_EVENTS_PER_PAGE,
    wants: () => topic !== undefined,
    async send(events) {
      await topic?.(events);
      return undefined;
    },
  };
}

/**
 * Returns the consumer for the webhook. If the webhook fails, the cause is stored for `status`, and no error is thrown.
 */
function webhookConsumer({ observe }: Archive, address: string): Consumer {
  return {
    name: "webhook",
    batch: 1,
    wants: (event) => address !== "" && needsAttention(event),
    async send([event], failedBefore) {
      const cause = await postNotice(address, noticeOf(event), !failedBefore);
      if (cause && !failedBefore)
        observe({ what: "fault", key: "webhook", detail: `${cause}; it will be tried again` });
      return cause;
    },
  };
}

/** Starts another delivery if a consumer is behind. */
export async function triggerPendingDeliveries(store: Store): Promise<void> {
  const states = await Promise.all(CONSUMERS.map((name) => catchLostDocument(readConsumer(store, name), undefined)));
  await triggerDeliveryIfPending(store, Math.min(...states.map((state) => state?.position ?? Infinity)));
}

/** Posts a message from the archive itself directly to the webhook, without an event in the log. */
export async function postAlert(store: Store, text: string): Promise<void> {
  const { webhook } = await readSettings(store);
  if (webhook) await postNotice(webhook, noticeOfText(text), true);
}
