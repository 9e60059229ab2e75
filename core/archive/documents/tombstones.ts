// A tombstone is an empty object whose key is the checksum of purged bytes: an original, or a product that was made
// from it. Ingest looks for it before it stores anything, so that a resend cannot bring the bytes back. Tombstones are
// derived from the upload records of the purged uploads.

import pMap from "p-map";
import { PREFIX } from "../bucket/keys.ts";
import type { Store } from "../bucket/store.ts";
import type { UploadRecord } from "./upload-record.ts";

export function tombstoneKey(sha256: string): string {
  return PREFIX.tombstones + sha256;
}

export async function isPurged(store: Store, sha256: string): Promise<boolean> {
  return (await store.head(tombstoneKey(sha256))) !== undefined;
}

/** Returns the keys of the tombstones that an upload must have. */
export function tombstoneKeysOf({ removed, original }: UploadRecord): string[] {
  return removed?.cause === "purged" && original ? [original.sha256, ...removed.checksums].map(tombstoneKey) : [];
}

export async function storeTombstones(store: Store, record: UploadRecord): Promise<void> {
  await pMap(tombstoneKeysOf(record), (key) => store.write(key, ""), { concurrency: 16 });
}
