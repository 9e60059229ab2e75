// The invariants that a simulated archive must meet once it is idle, whatever happened before.

import { createHash } from "node:crypto";
import { expect } from "vitest";
import { needsAttention } from "../../../core/archive/watch/webhook.ts";
import { ALL_FILES, withoutRepeats } from "./public-state.ts";

export const sha256 = (bytes) => createHash("sha256").update(bytes).digest("hex");

/** Search, records and the log's events must all describe the products that are there. */
export function expectProductsToBeDescribed(state, log, mayExpire = (_key) => false) {
  const products = Object.entries(state).filter(([key]) => key.startsWith("data/"));
  const checksums = Object.fromEntries(products.map(([key, bytes]) => [key, sha256(bytes)]));

  const recorded = {};
  for (const row of state[ALL_FILES].rows) {
    const record = state[`/api/files/${row.name}`];
    expect(row.sha256, `the checksum that search gives for ${row.name}`).toBe(record.sha256);
    recorded[record.key] = record.sha256;
  }
  expect(recorded, "the checksums in the records").toEqual(checksums);

  // The log must be correct both for readers that skip repeated ids and for readers that do not.
  for (const events of [log, withoutRepeats(log)]) {
    const replayed = {};
    for (const event of events) {
      if (event.kind === "published") replayed[event.key] = event.sha256;
      if (event.kind === "withdrawn") delete replayed[event.key];
    }
    for (const key of Object.keys(replayed)) if (mayExpire(key) && !checksums[key]) delete replayed[key];
    expect(replayed, "the products that the log's events add up to").toEqual(checksums);
  }
}

/** Each consumer gets each of its events at least once, and sees them for the first time in the log's order. */
export function expectEventsToBeDelivered(received, log) {
  const events = withoutRepeats(log);
  // A purge erases messages from the log, but cannot recall those that were sent.
  const hasMessage = new Set(events.flatMap(({ id, message }) => (message ? id : [])));
  const asInLog = ({ event }) => (hasMessage.has(event.id) ? event : { ...event, message: undefined });
  const firstCopies = (consumer) => withoutRepeats(received[consumer].map(asInLog));
  expect(firstCopies("topic"), "what the topic got").toEqual(events);
  const posts = events.filter(needsAttention).map((event) => ({ ...event, text: expect.any(String) }));
  expect(firstCopies("webhook"), "what the webhook got").toEqual(posts);
}

/**
 * An event may be sent again only if a fault was injected into the invocation that sent it, or if the log has it twice.
 */
export function expectNoNeedlessRepeats(receivedByConsumer, log) {
  const inLog = Object.groupBy(log, ({ id }) => id);
  for (const [consumer, received] of Object.entries(receivedByConsumer)) {
    const repeats = Object.entries(Object.groupBy(received, ({ event }) => event.id))
      .filter(
        ([id, copies]) => copies.slice(0, -1).filter((copy) => !copy.invocation.metFault).length >= inLog[id].length,
      )
      .map(([id, copies]) => `${id} from ${copies.map(({ invocation }) => invocation.id).join(" and ")}`);
    expect(repeats, `what the ${consumer} got again without a fault`).toEqual([]);
  }
}
