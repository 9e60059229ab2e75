// An object's ETag and metadata. The file alone is the truth: what is noted here counts only while it fits the file's
// size and time, and a checksum that is missing is worked out again.
import { createHash } from "node:crypto";
import { existsSync, mkdirSync, read, readFileSync, rmSync, type Stats, writeFileSync } from "node:fs";
import { dirname, join } from "node:path";
import { promisify } from "node:util";
import * as z from "zod";
import { type Address, ARCHIVE, hashOf, type Layout } from "./layout.ts";

/** Up to this size, reading an object is as quick as reading a note on it. */
const SMALL_BYTES = 64 * 2 ** 10;
/** Each download that stalls keeps a few of these in memory. */
const CHUNK_BYTES = 256 * 2 ** 10;

const readSome = promisify(read);

const factsSchema = z.object({ of: z.string(), etag: z.string(), metadata: z.record(z.string(), z.string()) });
export type Facts = Omit<z.infer<typeof factsSchema>, "of">;

export function etagOf(bytes: Uint8Array): string {
  return `"${createHash("md5").update(bytes).digest("hex")}"`;
}

/** Leaves the file open. */
export async function* chunksOf(file: number, start: number, end: number): AsyncIterable<Buffer> {
  for (let at = start; at < end; ) {
    const buffer = Buffer.allocUnsafe(Math.min(CHUNK_BYTES, end - at));
    const { bytesRead } = await readSome(file, buffer, 0, buffer.length, at);
    if (bytesRead === 0) throw new Error(`the file ends after ${at} of ${end} bytes`);
    at += bytesRead;
    yield buffer.subarray(0, bytesRead);
  }
}

function pathOf({ facts }: Layout, address: Address): string {
  const hash = hashOf(address);
  return join(facts, hash.slice(0, 2), hash.slice(2));
}

const identity = ({ size, mtimeMs }: Stats): string => `${size} ${mtimeMs}`;

export function notedFacts(layout: Layout, address: Address, stats: Stats): Facts | undefined {
  const path = pathOf(layout, address);
  if (!existsSync(path)) return undefined;
  try {
    const { of, ...facts } = factsSchema.parse(JSON.parse(readFileSync(path, "utf8")));
    return of === identity(stats) ? facts : undefined;
  } catch {
    return undefined;
  }
}

/** `given` and `etag` are those of a file that has just been written. The archive's own metadata is the SHA-256 alone. */
export async function factsOf(
  layout: Layout,
  address: Address,
  { file, stats }: { file: number; stats: Stats },
  { given, etag, isReadOnly = false }: { given?: Facts["metadata"]; etag?: string; isReadOnly?: boolean },
): Promise<Facts> {
  const noted = given ? undefined : notedFacts(layout, address, stats);
  if (noted) return noted;
  const [md5, sha256] = [createHash("md5"), !given && address.bucket === ARCHIVE ? createHash("sha256") : undefined];
  for await (const chunk of chunksOf(file, 0, stats.size)) for (const hash of [md5, sha256]) hash?.update(chunk);
  const facts: Facts = {
    etag: etag ?? `"${md5.digest("hex")}"`,
    metadata: given ?? (sha256 ? { sha256: sha256.digest("hex") } : {}),
  };
  if (!isReadOnly && (given || stats.size > SMALL_BYTES))
    note(pathOf(layout, address), { of: identity(stats), ...facts });
  return facts;
}

function note(path: string, facts: z.infer<typeof factsSchema>): void {
  try {
    mkdirSync(dirname(path), { recursive: true });
    writeFileSync(path, JSON.stringify(facts));
  } catch {
    // A disk that takes nothing can still be read.
  }
}

export function forgetFacts(layout: Layout, address: Address): void {
  rmSync(pathOf(layout, address), { force: true });
}
