// The cache of files that are generated on the first request: cuts, plain copies and quality reports. Each file has its
// own folder, named by a hash of all of its inputs, so an entry is never stale. The file is written first and
// `notes.json` last. An entry without its notes counts as absent, so a crash between the two writes does no harm.

import pMap from "p-map";
import * as z from "zod";
import type { Scratch } from "../../rinex/input/scratch.ts";
import { CURRENT_FORMAT, catchLostDocument, readDocument, schemaVersion, writeDocument } from "../bucket/json.ts";
import { PREFIX, sha256Prefix, stemOfKey } from "../bucket/keys.ts";
import { checksumsOfFile, type Store } from "../bucket/store.ts";

export const CACHE_DAYS = 7;
export const MAX_CACHE_BYTES = 20e9;
const CACHE_KINDS = ["cuts", "plain", "quality"] as const;
export const CACHE_FOLDERS = CACHE_KINDS.map((kind) => `${PREFIX.cache}${kind}/`);
export const CACHE_NOTES_FILE = "notes.json";

/** The metadata of a cached file. A kind of entry can add more fields. */
export const cacheNotesSchema = z.looseObject({
  schemaVersion,
  /** The name of the file in the entry's folder. */
  name: z.string(),
  /** The size of the file, in bytes. */
  size: z.int(),
  /** The checksum of the file. */
  sha256: z.string(),
});

/** Describes a file that can be cached: what identifies it, and how to generate it. */
export interface CacheEntry {
  kind: (typeof CACHE_KINDS)[number];
  /** Everything that the content depends on. The hash of this value, as JSON, names the folder. */
  inputs: unknown;
  /**
   * The schema of the metadata that is stored with the file. Without it, only the name, size and checksum are stored.
   */
  notes?: z.ZodType<{ name: string }>;
  /** Generates the file in the scratch folder. Returns its path, its name and the other fields of `notes`. */
  make(scratch: Scratch): Promise<{ name: string; path: string }>;
}

/** A file in the cache. It also has the fields of its entry's notes. */
export type CachedFile = z.infer<typeof cacheNotesSchema> & { key: string };

const nameOnlySchema = cacheNotesSchema.pick({ name: true }).strip();

function folderOf({ kind, inputs }: CacheEntry): string {
  return `${PREFIX.cache}${kind}/${sha256Prefix(JSON.stringify(inputs), 40)}/`;
}

/** Returns undefined if the file is missing or has the wrong size, or if its notes are missing or damaged. */
export async function findInCache(cache: Store, entry: CacheEntry): Promise<CachedFile | undefined> {
  const folder = folderOf(entry);
  const notes = await catchLostDocument(readDocument(cache, folder + CACHE_NOTES_FILE, cacheNotesSchema), undefined);
  if (!notes || !(entry.notes ?? nameOnlySchema).safeParse(notes).success) return undefined;
  // The file and its notes expire independently, so the file may be gone.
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

/** Removes the oldest files until the cache is within `limit` bytes, and returns the size of the remaining files. */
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

/** Removes the cached files of a site, so that the links to them which were handed out stop working. */
export async function evictSite(cache: Store, site: string): Promise<void> {
  const listed = (await Promise.all(CACHE_FOLDERS.map((folder) => cache.listAll(folder)))).flat();
  const ofSite = listed.filter(({ key }) => stemOfKey(key).toUpperCase().startsWith(site));
  await pMap(ofSite, ({ key }) => cache.erase(key), { concurrency: 16 });
}
