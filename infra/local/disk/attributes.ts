// The attributes of an object are its ETag and its metadata. They are cached in small JSON files in `facts/`. An entry
// is valid only while the object's file has the size and the modification time that the entry records. Without a valid
// entry, the checksums are computed again from the file, so the cache is never synced or backed up.

import { createHash } from "node:crypto";
import { existsSync, mkdirSync, read, readFileSync, rmSync, type Stats, writeFileSync } from "node:fs";
import { dirname, join } from "node:path";
import { promisify } from "node:util";
import * as z from "zod";
import { ARCHIVE_BUCKET, hashAddress, type Layout, type ObjectAddress } from "./layout.ts";

/**
 * An object up to this size is as quick to read as a cache entry, so it gets an entry only if its writer supplies
 * attributes.
 */
const MAX_UNCACHED_BYTES = 64 * 2 ** 10;
/** Chunks are small because each stalled download keeps a few of them in memory. */
const CHUNK_BYTES = 256 * 2 ** 10;

const readSome = promisify(read);

/** The field `of` is the fingerprint of the file that the entry describes. */
const attributesFileSchema = z.object({ of: z.string(), etag: z.string(), metadata: z.record(z.string(), z.string()) });
export type ObjectAttributes = Omit<z.infer<typeof attributesFileSchema>, "of">;

export function etagOf(bytes: Uint8Array): string {
  return `"${createHash("md5").update(bytes).digest("hex")}"`;
}

/** Yields the bytes of an open file from `start` up to, but not including, `end`. The caller closes the file. */
export async function* readChunks(file: number, start: number, end: number): AsyncIterable<Buffer> {
  for (let offset = start; offset < end; ) {
    const buffer = Buffer.allocUnsafe(Math.min(CHUNK_BYTES, end - offset));
    const { bytesRead } = await readSome(file, buffer, 0, buffer.length, offset);
    if (bytesRead === 0) throw new Error(`the file ends after ${offset} of ${end} bytes`);
    offset += bytesRead;
    yield buffer.subarray(0, bytesRead);
  }
}

function attributesPath({ attributesFolder }: Layout, address: ObjectAddress): string {
  const hash = hashAddress(address);
  return join(attributesFolder, hash.slice(0, 2), hash.slice(2));
}

const fingerprintOf = ({ size, mtimeMs }: Stats): string => `${size} ${mtimeMs}`;

/** Returns undefined if the cache entry is missing, is damaged, or describes another version of the file. */
export function readCachedAttributes(
  layout: Layout,
  address: ObjectAddress,
  stats: Stats,
): ObjectAttributes | undefined {
  const path = attributesPath(layout, address);
  if (!existsSync(path)) return undefined;
  try {
    const { of, ...attributes } = attributesFileSchema.parse(JSON.parse(readFileSync(path, "utf8")));
    return of === fingerprintOf(stats) ? attributes : undefined;
  } catch {
    return undefined;
  }
}

/**
 * Returns the attributes of an open file, and caches them where that is useful. `given` and `etag` are the metadata and
 * the ETag that the writer of a new file has supplied. In the archive bucket the only metadata is the SHA-256, so a
 * lost cache entry can be computed again in full.
 */
export async function readOrComputeAttributes(
  layout: Layout,
  address: ObjectAddress,
  { file, stats }: { file: number; stats: Stats },
  { given, etag, isReadOnly = false }: { given?: ObjectAttributes["metadata"]; etag?: string; isReadOnly?: boolean },
): Promise<ObjectAttributes> {
  const cached = given ? undefined : readCachedAttributes(layout, address, stats);
  if (cached) return cached;
  const md5 = createHash("md5");
  const sha256 = !given && address.bucket === ARCHIVE_BUCKET ? createHash("sha256") : undefined;
  for await (const chunk of readChunks(file, 0, stats.size)) for (const hash of [md5, sha256]) hash?.update(chunk);
  const attributes: ObjectAttributes = {
    etag: etag ?? `"${md5.digest("hex")}"`,
    metadata: given ?? (sha256 ? { sha256: sha256.digest("hex") } : {}),
  };
  if (!isReadOnly && (given || stats.size > MAX_UNCACHED_BYTES))
    cacheAttributes(attributesPath(layout, address), { of: fingerprintOf(stats), ...attributes });
  return attributes;
}

function cacheAttributes(path: string, attributes: z.infer<typeof attributesFileSchema>): void {
  try {
    mkdirSync(dirname(path), { recursive: true });
    writeFileSync(path, JSON.stringify(attributes));
  } catch {
    // The error is ignored, so that objects can still be read from a disk that is full or read-only.
  }
}

export function removeCachedAttributes(layout: Layout, address: ObjectAddress): void {
  rmSync(attributesPath(layout, address), { force: true });
}
