// Files that are made when they are first asked for: cuts, plain copies and reports. Each has a folder of its own,
// whose name follows from all that it is made of, so it is never stale. `notes.json` in it is written last.

import * as z from "zod";
import { type Scratch, withScratch } from "../../rinex/input/scratch.ts";
import { FORMAT, readDocument, schemaVersion, unlessLost, writeDocument } from "../bucket/json.ts";
import { digest, PREFIX } from "../bucket/keys.ts";
import { checksumsOfFile, type Store } from "../bucket/store.ts";

export const CACHE_DAYS = 7;
const CACHE_BYTES = 20e9;
const CACHE_KINDS = ["cuts", "plain", "quality"] as const;
export const CACHE_FOLDERS = CACHE_KINDS.map((kind) => `${PREFIX.cache}${kind}/`);
export const NOTES = "notes.json";

export const cacheNotesSchema = z.looseObject({ schemaVersion, name: z.string(), size: z.int(), sha256: z.string() });

export interface CacheEntry<Notes> {
  kind: (typeof CACHE_KINDS)[number];
  /** All that the file is made of. */
  inputs: unknown;
  /** What is kept beside the file. */
  notes: z.ZodType<Notes>;
  make(scratch: Scratch): Promise<Notes & { path: string }>;
}

/** Returns the key of a file in the cache and its notes. It makes the file if that is not there, or is damaged. */
export async function cached<Notes extends { name: string }>(
  store: Store,
  { kind, inputs, notes, make }: CacheEntry<Notes>,
): Promise<Notes & { key: string }> {
  const folder = `${PREFIX.cache}${kind}/${digest(JSON.stringify(inputs), 40)}/`;
  const known = await unlessLost(readDocument(store, folder + NOTES, cacheNotesSchema), undefined);
  const parsed = notes.safeParse(known).data;
  // The file and its notes expire each by itself.
  if (known && parsed && (await store.head(folder + known.name))?.size === known.size)
    return { ...parsed, key: folder + known.name };
  return withScratch(async (scratch) => {
    const made = await make(scratch);
    const fresh = notes.parse(made);
    const key = folder + fresh.name;
    await store.upload(key, made.path);
    await writeDocument(store, folder + NOTES, {
      schemaVersion: FORMAT,
      ...fresh,
      ...(await checksumsOfFile(made.path)),
    });
    return { ...fresh, key };
  });
}

/** Removes the oldest files until the cache is within its limit. */
export async function trimCache(store: Store, limit = CACHE_BYTES): Promise<void> {
  const listed = await Promise.all(CACHE_FOLDERS.map((folder) => store.listAll(folder)));
  const newestFirst = listed.flat().sort((a, b) => b.modified.getTime() - a.modified.getTime());
  let bytes = 0;
  for (const { key, size } of newestFirst) {
    bytes += size;
    if (bytes > limit) await store.erase(key);
  }
}
