import { awaitsRename } from "../bucket/drop-keys.ts";
import { PREFIX, uploadsTo } from "../bucket/keys.ts";
import type { Store } from "../bucket/store.ts";
import type { Upload } from "../documents/receipt.ts";
import { listedIds, readReceipts, receiptIdsFor } from "../documents/receipts.ts";
import type { Archive } from "../runtime/archive.ts";

/** A file that has kept its temporary name this long will not be renamed. */
const ABANDONED_MILLISECONDS = 86_400_000;
/** S3 lists times to the second. */
const SLACK_MILLISECONDS = 1000;

/** What lies in the drop bucket, in any version, and was never read: its event was lost, or expired as a dead letter. */
export async function* findUntaken({ drop, store }: Archive): AsyncIterable<Upload> {
  // Where a key has as many receipts as versions, and none refused, they need not be read.
  const counts = new Map<string, number>();
  for await (const { key } of store.list(PREFIX.receipts)) {
    const [hash] = key.slice(PREFIX.receipts.length).split("-");
    counts.set(hash, (counts.get(hash) ?? 0) + 1);
  }
  for (const id of await listedIds(store, "refusals")) counts.delete(id.split("-")[0]);

  let versions: Upload[] = [];
  const untaken = async (): Promise<Upload[]> =>
    versions.length === 0 || counts.get(uploadsTo(versions[0].key)) === versions.length
      ? []
      : withoutReceipt(store, versions);
  for await (const { key, size, modified, version, current } of drop.listVersions()) {
    if (key !== versions[0]?.key) {
      yield* await untaken();
      versions = [];
    }
    const abandoned = current && Date.now() - modified.getTime() > ABANDONED_MILLISECONDS;
    if ((key.endsWith("/") && size === 0) || (awaitsRename(key) && !abandoned)) continue;
    versions.push({ key, time: modified.toISOString(), version, sequencer: "" });
  }
  yield* await untaken();
}

async function withoutReceipt(store: Store, versions: readonly Upload[]): Promise<Upload[]> {
  const receipts = await readReceipts(store, await receiptIdsFor(store, versions[0].key));
  const read = receipts.filter(({ original }) => original).map(({ upload }) => upload);
  return versions.filter(
    ({ version, time }) =>
      !read.some((upload) =>
        version ? upload.version === version : Date.parse(upload.time) >= Date.parse(time) - SLACK_MILLISECONDS,
      ),
  );
}
