// Stores, fetches and erases the originals of uploads.

import pMap from "p-map";
import type { Scratch } from "../../rinex/input/scratch.ts";
import type { ListedVersion, ObjectVersion } from "../bucket/bucket.ts";
import { TransientError } from "../bucket/errors.ts";
import { readDocument, retryOnConflict } from "../bucket/json.ts";
import { originalKey, PREFIX } from "../bucket/keys.ts";
import type { Store } from "../bucket/store.ts";
import { type UploadRecord, uploadRecordSchema } from "../documents/upload-record.ts";
import type { Archive } from "../runtime/archive.ts";
import type { OriginalFile } from "./examine.ts";

/** Stores an original, unless it exists. Returns whether it has existed before. `copyOf` is the upload that it was downloaded from. */
export function storeOriginal(store: Store, { path, sha256 }: OriginalFile, copyOf?: ObjectVersion): Promise<boolean> {
  const key = originalKey(sha256);
  // A conflict usually means that the original exists already. But both writers of a race can fail, so `head` confirms
  // it.
  return retryOnConflict(key, async () => {
    if (await store.upload(key, { path, copyOf }, "absent")) return false;
    return (await store.head(key)) ? true : "conflict";
  });
}

export async function fetchOriginal(
  store: Store,
  { original }: UploadRecord,
  scratch: Scratch,
): Promise<OriginalFile | undefined> {
  if (!original) return undefined;
  const path = scratch.newPath();
  const found = await store.download(original.key, path);
  if (found?.sha256 !== original.sha256) throw new TransientError(`${original.key} is missing or damaged`);
  return { ...found, path };
}

/** Returns the records of all uploads that have these bytes. */
export async function readUploadsOfOriginal(store: Store, sha256: string): Promise<UploadRecord[]> {
  const records = await pMap(
    store.list(`${PREFIX.uploads}${sha256}-`),
    ({ key }) => readDocument(store, key, uploadRecordSchema),
    {
      concurrency: 8,
    },
  );
  return records.filter((record) => record !== undefined);
}

/** Whether an upload is removed, and whatever was to be kept of it is stored elsewhere. */
export function needsNoOriginal({ removed }: UploadRecord): boolean {
  return removed?.isComplete === true;
}

/**
 * Erases an original and its copies in the drop bucket, with all their versions, if every upload of these bytes has
 * been removed. This is the only place that deletes an original. On AWS, only the function `finish` has the right to.
 */
export async function eraseUnneededOriginal({ store, drop }: Archive, sha256: string): Promise<void> {
  const records = await readUploadsOfOriginal(store, sha256);
  if (records.length === 0 || !records.every(needsNoOriginal)) return;
  for (const record of records)
    await drop.eraseVersions(record.upload.key, (version) => isCopyOf(drop, version, record));
  await store.erase(originalKey(sha256));
}

/** Whether an object in the drop bucket has the bytes of a removed upload. A later resend is left to its own ingest. */
async function isCopyOf(
  drop: Store,
  listed: ListedVersion,
  { upload, original, removed }: UploadRecord,
): Promise<boolean> {
  if (listed.key !== upload.key || listed.size !== original?.size) return false;
  if (listed.version !== undefined && listed.version === upload.version) return true;
  if (removed?.cause !== "purged" && listed.modified.getTime() > Date.parse(removed?.time ?? "")) return false;
  const found = await drop.checksums(listed.key, listed.version);
  // If the object has really been deleted meanwhile, the next attempt no longer lists it.
  if (!found) throw new TransientError(`${listed.key} is listed in the drop bucket, but is not found`);
  return found.sha256 === original.sha256;
}
