// Finds what lies in the drop bucket, in any version, and was never read: its event was lost, or expired as a dead letter.

import pMap from "p-map";
import { groupBy } from "../../toolbox/index.ts";
import type { ListedVersion } from "../bucket/bucket.ts";
import { isAwaitingRename } from "../bucket/drop-keys.ts";
import type { Store } from "../bucket/store.ts";
import type { Upload } from "../documents/receipt.ts";
import { listReviewIds, readReceipts, receiptIdsFor } from "../documents/receipt-store.ts";
import type { Archive } from "../runtime/archive.ts";

/** A file that has kept its temporary name this long will not be renamed. */
const ABANDONED_MILLISECONDS = 86_400_000;
/** S3 lists times to the second. */
const TIME_TOLERANCE_MILLISECONDS = 1000;
const VERSIONS_PER_PAGE = 2000;

/** Looks at a page of the keys after `after`. The cursor is its last key, and is absent if there are no more. */
export async function findMissedUploads(
  { drop, store }: Archive,
  after?: string,
  size = VERSIONS_PER_PAGE,
): Promise<{ uploads: Upload[]; cursor?: string }> {
  const versions: ListedVersion[] = [];
  let cursor: string | undefined;
  for await (const version of drop.listVersions(after)) {
    const lastKey = versions.at(-1)?.key;
    // The versions of one key stay together.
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

/** Takes the versions of one key, and returns those that no receipt has an original of. */
async function findVersionsWithoutReceipt(
  store: Store,
  versions: readonly Upload[],
  refused: ReadonlySet<string>,
): Promise<Upload[]> {
  const [{ key }] = versions;
  const ids = await receiptIdsFor(store, key);
  // Where a key has as many receipts as versions, and none is refused, they need not be read. But the receipts of a
  // temporary name may be those of its old versions, which are not counted here.
  if (ids.length === versions.length && !ids.some((id) => refused.has(id)) && !isAwaitingRename(key)) return [];
  const read = (await readReceipts(store, ids)).filter(({ original }) => original).map(({ upload }) => upload);
  return versions.filter(
    ({ version, time }) =>
      !read.some((upload) =>
        version
          ? upload.version === version
          : Date.parse(upload.time) >= Date.parse(time) - TIME_TOLERANCE_MILLISECONDS,
      ),
  );
}
