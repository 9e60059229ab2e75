import { contend, readDocument, updateDocument } from "../bucket/json.ts";
import { productKey, recordKey } from "../bucket/keys.ts";
import { whyOutranked } from "../documents/rank.ts";
import { markSuperseded } from "../documents/receipt.ts";
import { type IndexRecord, recordSchema } from "../documents/record.ts";
import type { Archive } from "../runtime/archive.ts";
import { request } from "../runtime/start.ts";

/**
 * Puts a product under its name unless one of a higher rank is there. Tells whether the name had a file before.
 * The rank travels in the object's metadata, so that bytes and rank change together.
 */
export function placeProduct(
  { store }: Archive,
  { key, rank, sha256 }: IndexRecord,
  path: string,
): Promise<{ contested: boolean }> {
  return contend(key, async () => {
    const holder = await store.head(key);
    if (holder && (holder.metadata.rank ?? "") >= rank) return { contested: true };
    return (await store.upload(key, path, holder ?? "absent", { rank, sha256 }))
      ? { contested: holder !== undefined }
      : "lost";
  });
}

/** Indexes a placed product unless one of a higher rank is indexed, and tells the loser's receipt. True if it won. */
export async function indexProduct(
  archive: Archive,
  record: IndexRecord,
  { contested }: { contested: boolean },
): Promise<boolean> {
  const { store } = archive;
  const supersede = async (loser: IndexRecord, winner: IndexRecord): Promise<void> => {
    if (!loser.receipt || loser.receipt === winner.receipt) return;
    await markSuperseded(store, loser.receipt, loser.rank, loser.name, whyOutranked(loser.rank, winner.rank));
  };
  const winner = (await updateDocument(store, recordKey(record.name), recordSchema, async (holder) => {
    if (holder && holder.rank >= record.rank) return undefined;
    // First, since after the write nothing would remember who held the name.
    if (holder) await supersede(holder, record);
    return record;
  })) as IndexRecord;
  if (winner.rank !== record.rank) await supersede(record, winner);
  if (contested) await restoreIfOverwritten(archive, winner);
  return winner.rank === record.rank;
}

/**
 * An ETag follows the bytes alone. If a higher rank arrives with the bytes that are already there, a rank in between
 * that read the old ETag can still overwrite it. Whoever sees product and index disagree has the product made again.
 */
async function restoreIfOverwritten(archive: Archive, winner: IndexRecord): Promise<void> {
  const holder = await archive.store.head(winner.key);
  if ((holder?.metadata.rank ?? "") < winner.rank)
    await request(archive, winner.madeBy, `${winner.rank} ${holder?.metadata.rank}`);
}

export function readRecord({ store }: Pick<Archive, "store">, name: string): Promise<IndexRecord | undefined> {
  return readDocument(store, recordKey(name), recordSchema);
}

/** Takes a product out of the archive if it is still the one that `isMeant` recognises. */
export async function withdraw(archive: Archive, name: string, isMeant: (rank: string) => boolean): Promise<void> {
  const holder = await archive.store.head(productKey(name));
  const record = await readRecord(archive, name);
  if (record && isMeant(record.rank)) await archive.store.remove(recordKey(name));
  if (holder && isMeant(holder.metadata.rank ?? "")) await archive.store.remove(productKey(name));
}
