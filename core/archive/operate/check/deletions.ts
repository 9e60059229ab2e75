// Checks what expiry and purges have stored, and that what they have deleted is really gone.

import { expiryKey, originalKey } from "../../bucket/keys.ts";
import { type StreamDay, streamOf } from "../../bucket/names.ts";
import type { Claims } from "../../documents/claims.ts";
import { type ExpiredFile, expiredFileOf, isAmongExpired } from "../../documents/expiry.ts";
import { tombstoneKeysOf } from "../../documents/tombstones.ts";
import { needsNoOriginal } from "../../ingest/originals.ts";
import type { Inventory } from "./inventory.ts";
import { type KnownUploads, requestFor } from "./uploads.ts";

/** The files that each expiry document lists, by its key. */
export type KnownExpiries = ReadonlyMap<string, readonly ExpiredFile[]>;

/** Reads the expiry documents, and passes the names of each day's expired uploads that are still parts to `visit`. */
export async function readExpiries(
  inventory: Inventory,
  visit: (day: StreamDay, expiredParts: string[]) => void,
): Promise<KnownExpiries> {
  const expiries = new Map<string, ExpiredFile[]>();
  await inventory.read("expiry", (expiry, key) => {
    expiries.set(key, expiry.files);
    visit(
      expiry,
      expiry.files.flatMap(({ name, receipt, original }) => (receipt && !original ? name : [])),
    );
  });
  return expiries;
}

/** Returns the keys of the expiry documents that lack one of the expired claims to a name. */
export function findLackingExpiries({ claims }: Claims, expiries: KnownExpiries): string[] {
  return claims
    .filter(({ expired, state }) => expired && state === "standing")
    .flatMap((claim) => {
      const keys = claim.days.map((day) => expiryKey({ stream: streamOf(claim.name), day }));
      return keys.filter((key) => !isAmongExpired(expiries.get(key) ?? [], expiredFileOf(claim)));
    });
}

/** `hasPendingWork` is true while an expiry is in progress, which erases its originals only at its end. */
export async function checkRemovals(
  inventory: Inventory,
  { removed, originals }: KnownUploads,
  hasPendingWork: (id: string) => boolean,
): Promise<void> {
  const { store } = inventory;
  let hasUnfinishedPurge = false;
  await inventory.read("purge", ({ entry }, key) => {
    hasUnfinishedPurge = true;
    const message = `the purge of ${entry.subject} was interrupted; a repair or the next purge finishes it`;
    inventory.problems.push({ kind: "unfinished-purge", key, message });
  });
  if (hasUnfinishedPurge || removed.length === 0) return;
  const stored = new Set<string>();
  for await (const { key } of inventory.list("tombstone")) stored.add(key);
  for await (const { key } of inventory.list("original")) if (!originals.has(key)) stored.add(key);
  for (const record of removed.filter(({ id }) => !hasPendingWork(id))) {
    const madeBy = requestFor(record);
    for (const key of tombstoneKeysOf(record).filter((each) => !stored.has(each)))
      await inventory.reportMissing({ key, message: "these bytes were purged", madeBy });
    const key = originalKey(record.original?.sha256 ?? "");
    if (!needsNoOriginal(record) || (stored.has(key) && (await store.head(key))))
      inventory.problems.push({
        kind: "undeleted-original",
        key,
        message: `its upload has ${record.removed?.cause === "purged" ? "been purged" : "expired"}, but it is still there`,
        madeBy,
      });
  }
}
