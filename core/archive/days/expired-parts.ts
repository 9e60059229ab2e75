// An expired part has no file and no index record, but its day's manifest still lists it. When the day is spliced
// again, the part is made again from its original, for that splice only.

import { type Scratch, withScratch } from "../../rinex/input/scratch.ts";
import { fileSource, type Source } from "../../rinex/input/source.ts";
import type { Store } from "../bucket/store.ts";
import type { Part } from "../documents/manifest.ts";
import { isUploadClaim, winnerOf } from "../documents/ranking.ts";
import { remakeProduct } from "../ingest/ingest.ts";
import { fetchProducts } from "../publish/fetch.ts";
import { publishedRecordOf, readNameState } from "../publish/name-state.ts";
import { reconcileName } from "../publish/publish.ts";
import type { Archive } from "../runtime/archive.ts";

/** Returns the files of a manifest's parts. An entry is undefined if the part is no longer what the manifest lists. */
export async function obtainParts(
  store: Store,
  parts: readonly Part[],
  scratch: Scratch,
): Promise<Array<Source | undefined>> {
  const sources = await fetchProducts(store, parts, scratch);
  for (const [index, part] of parts.entries()) sources[index] ??= await remakeExpired(store, part, scratch);
  return sources;
}

/** The bytes are not compared with the part's checksum, because a later release may write the same values otherwise. */
async function remakeExpired(store: Store, { name, rank }: Part, scratch: Scratch): Promise<Source | undefined> {
  const winner = winnerOf((await readNameState(store, name)).claims);
  const remade = winner?.expired && winner.rank === rank ? await remakeProduct(store, winner, scratch) : undefined;
  return remade && fileSource(remade.path, name);
}

/** Makes the manifest of a day list a part, whether that is published or has expired. */
export async function relistPart(archive: Archive, name: string, day: number): Promise<void> {
  const state = await readNameState(archive.store, name);
  const winner = winnerOf(state.claims);
  // A file without a record is being published or repaired, and that work lists it.
  if (!winner?.expired && state.slots.some(({ object }) => object) && !publishedRecordOf(state)) return;
  await withScratch(async (scratch) => {
    const isExpiredUpload = winner?.expired && isUploadClaim(winner);
    const product = isExpiredUpload ? await remakeProduct(archive.store, winner, scratch) : undefined;
    await reconcileName(archive, state, { days: [day], product });
  });
}
