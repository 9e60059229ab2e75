// An event is a name in a folder, from before its write until it is done with, so no stop can lose it. That of an
// upload is a second link to its bytes, which keeps this version readable when the key is overwritten.
import { readdirSync } from "node:fs";
import { join } from "node:path";
import { LATEST_PAGE_KEY, PREFIX } from "../../../core/archive/bucket/keys.ts";
import { unlessMissing } from "./durable.ts";
import { DROP_BUCKET, hashAddress, type Layout, type ObjectAddress } from "./layout.ts";

const MAX_ENCODED_ADDRESS_LENGTH = 230;

/** A version is the time in microseconds, as 16 hex digits, and so gives an event's time and order at once. */
export interface DiskEvent extends ObjectAddress {
  version: string;
  /** Of an upload whose key ends with a slash, which is a folder's marker unless it has any. */
  size?: number;
}

/** As the notifications of the deployed buckets have it. */
export function raisesEvent({ bucket, key }: ObjectAddress, removed: boolean): boolean {
  if (bucket === DROP_BUCKET) return !removed;
  return key.startsWith(PREFIX.records) || (!removed && (key.startsWith(PREFIX.outbox) || key === LATEST_PAGE_KEY));
}

/** Undefined for an address that is too long for a name. That goes by its hash. */
export function encodeAddress({ bucket, key }: ObjectAddress): string | undefined {
  const text = encodeURIComponent(`${bucket}/${key}`);
  return text.length <= MAX_ENCODED_ADDRESS_LENGTH ? text : undefined;
}

export function eventPath({ eventsFolder: events }: Layout, event: DiskEvent): string {
  return join(
    events,
    `${event.version.replace(/\W/g, "_").slice(0, 17)}~${encodeAddress(event) ?? hashAddress(event)}`,
  );
}

/** Returns the file that counts how often an upload was handed to a worker. It outlasts a process that the upload kills. */
export function deliveryCountPath({ eventsFolder: events }: Layout, { version }: DiskEvent): string {
  return join(events, `${version}.deliveries`);
}

/** Oldest first. */
export function listPendingEvents(layout: Layout): DiskEvent[] {
  return (unlessMissing(() => readdirSync(layout.eventsFolder)) ?? [])
    .filter((name) => /^[0-9a-f]{16}~/.test(name))
    .sort()
    .map((name) => {
      const [version, rest] = [name.slice(0, 16), name.slice(17)];
      const [bucket, ...key] = decodeURIComponent(rest).split("/");
      return { version, ...(key.length > 0 ? { bucket, key: key.join("/") } : layout.readAddressOfHash(rest)) };
    });
}
