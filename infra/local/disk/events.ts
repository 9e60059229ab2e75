// The local equivalent of S3's event notifications. A pending event is a file named `VERSION~ADDRESS` in `events/`. The
// file is created before the write that causes the event, and is removed only after the event has been processed, so a
// crash cannot lose an event. For an upload, the file is a hard link to the uploaded bytes, which keeps that version
// readable when the key is overwritten. For any other event, the file is empty.

import { existsSync, readdirSync, readFileSync, rmSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { LATEST_PAGE_KEY, PREFIX } from "../../../core/archive/bucket/keys.ts";
import { unlessMissing } from "./durable.ts";
import { DROP_BUCKET, hashAddress, type Layout, type ObjectAddress } from "./layout.ts";

/** With the version in front of it, an address of this length still fits in a file name of 255 bytes. */
const MAX_ENCODED_ADDRESS_LENGTH = 230;

export interface DiskEvent extends ObjectAddress {
  /** The time of the event in microseconds, as 16 hex digits. Sorting by version puts events in order. */
  version: string;
  /** The size in bytes, set only if the key ends with a slash. An empty upload with such a key stands for a folder. */
  size?: number;
}

/** Returns whether a write or a removal raises an event. The rules match the notifications of the deployed buckets. */
export function raisesEvent({ bucket, key }: ObjectAddress, removed: boolean): boolean {
  if (bucket === DROP_BUCKET) return !removed;
  return key.startsWith(PREFIX.records) || (!removed && (key.startsWith(PREFIX.outbox) || key === LATEST_PAGE_KEY));
}

/** Encodes an address for use in a file name. Returns undefined if it is too long; its hash is then used instead. */
export function encodeAddress({ bucket, key }: ObjectAddress): string | undefined {
  const text = encodeURIComponent(`${bucket}/${key}`);
  return text.length <= MAX_ENCODED_ADDRESS_LENGTH ? text : undefined;
}

export function eventPath({ eventsFolder }: Layout, event: DiskEvent): string {
  // The version may come from a request, so it is reduced to characters that are safe in a file name.
  const version = event.version.replace(/\W/g, "_").slice(0, 17);
  return join(eventsFolder, `${version}~${encodeAddress(event) ?? hashAddress(event)}`);
}

/** Removes the file of an event, and its delivery count. */
export function removeEvent(layout: Layout, event: DiskEvent): void {
  if (event.bucket === DROP_BUCKET) rmSync(deliveryCountPath(layout, event), { force: true });
  rmSync(eventPath(layout, event), { force: true });
}

/**
 * Returns the path of the file that counts how often an upload was delivered to a worker. The count is on the disk
 * because an upload may crash the process.
 */
function deliveryCountPath({ eventsFolder }: Layout, { version }: DiskEvent): string {
  return join(eventsFolder, `${version}.deliveries`);
}

/** Returns how often an upload was delivered before the archive last stopped. Returns 0 for any other event. */
export function readDeliveryCount(layout: Layout, event: DiskEvent): number {
  const path = deliveryCountPath(layout, event);
  return event.bucket === DROP_BUCKET && existsSync(path) ? Number(readFileSync(path, "utf8")) || 0 : 0;
}

/** Stores the delivery count of an upload. It is not synced, since losing it only allows one more delivery. */
export function writeDeliveryCount(layout: Layout, event: DiskEvent, count: number): void {
  try {
    if (event.bucket === DROP_BUCKET) writeFileSync(deliveryCountPath(layout, event), String(count));
  } catch {
    // If this write fails, the worker's own writes fail too, and the worker reports the cause.
  }
}

/** Returns the events that have not been acknowledged, oldest first. */
export function listPendingEvents(layout: Layout): DiskEvent[] {
  return (unlessMissing(() => readdirSync(layout.eventsFolder)) ?? [])
    .filter((name) => /^[0-9a-f]{16}~/.test(name))
    .sort()
    .map((name) => {
      const version = name.slice(0, 16);
      const addressOrHash = name.slice(17);
      const [bucket, ...key] = decodeURIComponent(addressOrHash).split("/");
      const address = key.length > 0 ? { bucket, key: key.join("/") } : layout.readAddressOfHash(addressOrHash);
      return { version, ...address };
    });
}
