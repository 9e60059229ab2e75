// An expiry document lists the files of one stream's day that the retention settings have removed. It is a source,
// because it tells a rebuild not to publish them again, and the catalog not to report them as withdrawn. It is written
// before any file is removed. The claims have a copy: see the field `expired` in claims.ts.

import * as z from "zod";
import { CURRENT_FORMAT, readDocument, schemaVersion, updateDocument } from "../bucket/json.ts";
import { expiryKey } from "../bucket/keys.ts";
import { type StreamDay, stemOf, streamDayOf } from "../bucket/names.ts";
import type { Store } from "../bucket/store.ts";
import type { Claim, Claims } from "./claims.ts";
import { isUploadClaim } from "./ranking.ts";

const expiredFileSchema = z.object({
  name: z.string(),
  /** The ID of the upload. It is null for a product that was made from other products. */
  receipt: z.string().nullable(),
  /** The checksum of the upload's original. It is only present if the original is deleted too. */
  original: z.string().optional(),
});
export type ExpiredFile = z.infer<typeof expiredFileSchema>;

export const expirySchema = z.object({
  schemaVersion,
  stream: z.string(),
  /** The start of the day, in seconds. */
  day: z.int(),
  files: z.array(expiredFileSchema),
});

export async function readExpiredFiles(store: Store, day: StreamDay): Promise<ExpiredFile[]> {
  return (await readDocument(store, expiryKey(day), expirySchema))?.files ?? [];
}

export function isAmongExpired(files: readonly ExpiredFile[], { name, receipt }: ExpiredFile): boolean {
  return files.some((file) => file.receipt === receipt && stemOf(file.name) === stemOf(name));
}

export async function addExpiredFiles(
  store: Store,
  { stream, day }: StreamDay,
  added: readonly ExpiredFile[],
): Promise<void> {
  const identify = ({ name, receipt, original }: ExpiredFile): string => `${stemOf(name)} ${receipt} ${original}`;
  await updateDocument(store, expiryKey({ stream, day }), expirySchema, (current) => {
    const stored = current?.files ?? [];
    const files = [...new Map([...stored, ...added].map((file) => [identify(file), file])).values()];
    return files.length > stored.length ? { schemaVersion: CURRENT_FORMAT, stream, day, files } : undefined;
  });
}

export function expiredFileOf(claim: Claim): ExpiredFile {
  return { name: claim.name, receipt: isUploadClaim(claim) ? claim.by : null };
}

/**
 * Returns a claim that is about to be added, marked as expired if it has expired before. Only a claim that was lost,
 * or that a rename has moved, needs this. One that replaces an earlier revision inherits the mark.
 */
export async function withRecordedExpiry(store: Store, { claims }: Claims, claim: Claim): Promise<Claim> {
  const isPart = claim.days.length > 0;
  if (!isPart || claims.some(({ by, state }) => by === claim.by && state !== "gone")) return claim;
  const expired = await readExpiredFiles(store, streamDayOf(claim.name));
  return isAmongExpired(expired, expiredFileOf(claim)) ? { ...claim, expired: true } : claim;
}
