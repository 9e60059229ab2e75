// An object's ETag and metadata. The file alone is the truth: what is noted here counts only while it fits the file's
// size and time, and a checksum that is missing is worked out again.
import { createHash } from "node:crypto";
import { existsSync, mkdirSync, read, readFileSync, rmSync, type Stats, writeFileSync } from "node:fs";
import { dirname, join } from "node:path";
import { promisify } from "node:util";
import * as z from "zod";
import { ARCHIVE_BUCKET, hashAddress, type Layout, type ObjectAddress } from "./layout.ts";

/** Up to this size, reading an object is as quick as reading a note on it. */
const MAX_UNCACHED_BYTES = 64 * 2 ** 10;
/** Each download that stalls keeps a few of these in memory. */
const CHUNK_BYTES = 256 * 2 ** 10;

const readSome = promisify(read);

const attributesFileSchema = z.object({ of: z.string(), etag: z.string(), metadata: z.record(z.string(), z.string()) });
export type ObjectAttributes = Omit<z.infer<typeof attributesFileSchema>, "of">;

export function etagOf(bytes: Uint8Array): string {
  return `"${createHash("md5").update(bytes).digest("hex")}"`;
}

/** Leaves the file open. */
export async function* readChunks(file: number, start: number, end: number): AsyncIterable<Buffer> {
  for (let offset = start; offset < end; ) {
    const buffer = Buffer.allocUnsafe(Math.min(CHUNK_BYTES, end - offset));
    const { bytesRead } = await readSome(file, buffer, 0, buffer.length, offset);
    if (bytesRead === 0) throw new Error(`the file ends after ${offset} of ${end} bytes`);
    offset += bytesRead;
    yield buffer.subarray(0, bytesRead);
  }
}

function attributesPath({ attributesFolder: facts }: Layout, address: ObjectAddress): string {
  const hash = hashAddress(address);
  return join(facts, hash.slice(0, 2), hash.slice(2));
}

const fingerprintOf = ({ size, mtimeMs }: Stats): string => `${size} ${mtimeMs}`;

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

/** `given` and `etag` are those of a file that has just been written. The archive's own metadata is the SHA-256 alone. */
export async function readOrComputeAttributes(
  layout: Layout,
  address: ObjectAddress,
  { file, stats }: { file: number; stats: Stats },
  { given, etag, isReadOnly = false }: { given?: ObjectAttributes["metadata"]; etag?: string; isReadOnly?: boolean },
): Promise<ObjectAttributes> {
  const cached = given ? undefined : readCachedAttributes(layout, address, stats);
  if (cached) return cached;
  const [md5, sha256] = [
    createHash("md5"),
    !given && address.bucket === ARCHIVE_BUCKET ? createHash("sha256") : undefined,
  ];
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
    // A disk that takes nothing can still be read.
  }
}

export function removeCachedAttributes(layout: Layout, address: ObjectAddress): void {
  rmSync(attributesPath(layout, address), { force: true });
}
