// Files that are made when they are first asked for: cuts, plain copies and reports. Each has a folder of its own,
// whose name follows from all that it is made of, so it is never stale. `notes.json` in it is written last.

import * as z from "zod";
import type { Scratch } from "../../rinex/input/scratch.ts";
import { CURRENT_FORMAT, catchLostDocument, readDocument, schemaVersion, writeDocument } from "../bucket/json.ts";
import { PREFIX, sha256Prefix } from "../bucket/keys.ts";
import { checksumsOfFile, type Store } from "../bucket/store.ts";

export const CACHE_DAYS = 7;
export const MAX_CACHE_BYTES = 20e9;
const CACHE_KINDS = ["cuts", "plain", "quality"] as const;
export const CACHE_FOLDERS = CACHE_KINDS.map((kind) => `${PREFIX.cache}${kind}/`);
export const CACHE_NOTES_FILE = "notes.json";

export const cacheNotesSchema = z.looseObject({ schemaVersion, name: z.string(), size: z.int(), sha256: z.string() });

export interface CacheEntry {
  kind: (typeof CACHE_KINDS)[number];
  /** All that the file is made of. */
  inputs: unknown;
  /** What is kept beside the file, if that is more than its name. */
  notes?: z.ZodType<{ name: string }>;
  /** Returns the path of the file in the scratch folder, and its notes. */
  make(scratch: Scratch): Promise<{ name: string; path: string }>;
}

/** A file in the cache. It also has the fields of its entry's notes. */
export type CachedFile = z.infer<typeof cacheNotesSchema> & { key: string };

const nameOnlySchema = cacheNotesSchema.pick({ name: true }).strip();

function folderOf({ kind, inputs }: CacheEntry): string {
  return `${PREFIX.cache}${kind}/${sha256Prefix(JSON.stringify(inputs), 40)}/`;
}

/** Returns undefined if the file is not there, or is damaged. */
export async function findInCache(cache: Store, entry: CacheEntry): Promise<CachedFile | undefined> {
  const folder = folderOf(entry);
  const notes = await catchLostDocument(readDocument(cache, folder + CACHE_NOTES_FILE, cacheNotesSchema), undefined);
  if (!notes || !(entry.notes ?? nameOnlySchema).safeParse(notes).success) return undefined;
  // The file and its notes expire each by itself.
  const key = folder + notes.name;
  return (await cache.head(key))?.size === notes.size ? { ...notes, key } : undefined;
}

export async function addToCache(cache: Store, entry: CacheEntry, scratch: Scratch): Promise<CachedFile> {
  const folder = folderOf(entry);
  const made = await entry.make(scratch);
  const checksums = await checksumsOfFile(made.path);
  const notes = { schemaVersion: CURRENT_FORMAT, ...(entry.notes ?? nameOnlySchema).parse(made), ...checksums };
  const key = folder + made.name;
  await cache.upload(key, made.path, undefined, { sha256: checksums.sha256 });
  await writeDocument(cache, folder + CACHE_NOTES_FILE, notes);
  return { ...notes, key };
}

/** Removes the oldest files until the cache is within a limit, and returns the size of those that stay. */
export async function trimCache(cache: Store, limit = MAX_CACHE_BYTES): Promise<number> {
  const listed = await Promise.all(CACHE_FOLDERS.map((folder) => cache.listAll(folder)));
  const oldestFirst = listed.flat().sort((a, b) => a.modified.getTime() - b.modified.getTime());
  let bytes = oldestFirst.reduce((sum, { size }) => sum + size, 0);
  for (const { key, size } of oldestFirst) {
    if (bytes <= limit) break;
    await cache.erase(key);
    bytes -= size;
  }
  return bytes;
}
