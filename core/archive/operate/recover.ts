// Finds the object versions in the drop bucket that were never ingested, because their event was lost or expired as a
// dead letter.

import pMap from "p-map";
import { groupBy } from "../../toolbox/index.ts";
import type { ListedVersion } from "../bucket/bucket.ts";
import { isAwaitingRename } from "../bucket/drop-keys.ts";
import type { Store } from "../bucket/store.ts";
import type { Upload } from "../documents/receipt.ts";
import { listReviewIds, readReceipts, receiptIdsFor } from "../documents/receipt-store.ts";
import type { Archive } from "../runtime/archive.ts";

/** If a file has kept its temporary name for this long, it will not be renamed, and so counts as an upload. */
const ABANDONED_MILLISECONDS = 86_400_000;
/** The times in an S3 listing have a resolution of one second. */
const TIME_TOLERANCE_MILLISECONDS = 1000;
const VERSIONS_PER_PAGE = 2000;

/**
 * Returns the missed uploads in one page of the keys that follow `after`. The cursor is the last key of the page, and
 * is absent on the last page.
 */
export async function findMissedUploads(
  { drop, store }: Archive,
  after?: string,
  size = VERSIONS_PER_PAGE,
): Promise<{ uploads: Upload[]; cursor?: string }> {
  const versions: ListedVersion[] = [];
  let cursor: string | undefined;
  for await (const version of drop.listVersions(after)) {
    const lastKey = versions.at(-1)?.key;
    // A page never ends between two versions of one key.
    if (versions.length >= size && version.key !== lastKey) {
      cursor = lastKey;
      break;
    }
    versions.push(version);
  }
  const byKey = groupBy(versions.filter(isUpload).map(uploadOf), ({ key }) => key);
  const refused = new Set(await listReviewIds(store, "refusals"));
  const missed = await pMap(byKey.values(), (keyVersions) => findVersionsWithoutReceipt(store, keyVersions, refused), {
    concurrency: 32,
  });
  return { uploads: missed.flat(), cursor };
}

function isUpload({ key, size, modified, current }: ListedVersion): boolean {
  const isFolderMarker = key.endsWith("/") && size === 0;
  const isAbandoned = current && Date.now() - modified.getTime() > ABANDONED_MILLISECONDS;
  return !isFolderMarker && (!isAwaitingRename(key) || isAbandoned);
}

function uploadOf({ key, modified, version }: ListedVersion): Upload {
  return { key, time: modified.toISOString(), version, sequencer: "" };
}

/** Returns those of the versions of one key that have no receipt with an original. */
async function findVersionsWithoutReceipt(
  store: Store,
  versions: readonly Upload[],
  refused: ReadonlySet<string>,
): Promise<Upload[]> {
  const [{ key }] = versions;
  const ids = await receiptIdsFor(store, key);
  // If a key has as many receipts as versions, and none of them is a refusal, the receipts need not be read. That does
  // not apply to a temporary name, whose receipts may belong to old versions that are not in `versions`.
  if (ids.length === versions.length && !ids.some((id) => refused.has(id)) && !isAwaitingRename(key)) return [];
  const ingested = (await readReceipts(store, ids)).filter(({ original }) => original).map(({ upload }) => upload);
  // An object without a version ID is matched by its time.
  const isIngested = ({ version, time }: Upload): boolean =>
    ingested.some((upload) =>
      version ? upload.version === version : Date.parse(upload.time) >= Date.parse(time) - TIME_TOLERANCE_MILLISECONDS,
    );
  return versions.filter((version) => !isIngested(version));
}
