// Verifies the checksums that an S3 client declares for a body, either in a header or in a trailer after the body.

import { createHash, type Hash } from "node:crypto";
import { crc32 } from "node:zlib";
import { S3Error } from "./s3-error.ts";

const PREFIX = "x-amz-checksum-";
/** These headers have the prefix of a checksum header, but contain no checksum. */
const OTHER_HEADERS = ["mode", "type", "algorithm"].map((name) => PREFIX + name);

interface Checksum {
  update(bytes: Uint8Array): unknown;
  digest(): Uint8Array | Promise<Uint8Array>;
}

/** The library is loaded only when a client needs it, because loading it would slow down the start of every server. */
const loadCrcLibrary = (): Promise<typeof import("@aws-sdk/checksums/crc")> => import("@aws-sdk/checksums/crc");

const ALGORITHMS: ReadonlyMap<string, () => Checksum | Promise<Checksum>> = new Map<
  string,
  () => Checksum | Promise<Checksum>
>([
  ["content-md5", () => createHash("md5")],
  [`${PREFIX}md5`, () => createHash("md5")],
  [`${PREFIX}sha1`, () => createHash("sha1")],
  [`${PREFIX}sha256`, () => createHash("sha256")],
  [`${PREFIX}sha512`, () => createHash("sha512")],
  [`${PREFIX}crc32`, createCrc32],
  [`${PREFIX}crc32c`, async () => new (await loadCrcLibrary()).Crc32c()],
  [`${PREFIX}crc64nvme`, async () => new (await loadCrcLibrary()).Crc64Nvme()],
]);

function createCrc32(): Checksum {
  let value = 0;
  return {
    update(bytes) {
      value = crc32(bytes, value);
    },
    digest: () => Buffer.from(value.toString(16).padStart(8, "0"), "hex"),
  };
}

export function isChecksumHeader(name: string): boolean {
  return name.startsWith(PREFIX) && !OTHER_HEADERS.includes(name);
}

export function badDigestError(header: string): S3Error {
  return new S3Error(400, "BadDigest", `the received bytes do not match ${header}; nothing was stored`);
}

/**
 * Passes the chunks on, and throws at their end unless they match every checksum in `declared`. Trailers are added to
 * `declared` while the chunks are read. An unsupported algorithm is rejected, so that no client relies on a checksum
 * that is never verified.
 */
export async function* verifyChecksums(
  chunks: AsyncIterable<Buffer>,
  declared: Readonly<Record<string, unknown>>,
): AsyncIterable<Buffer> {
  const declaredNames = (): string[] =>
    Object.keys(declared).filter((name) => isChecksumHeader(name) || name === "content-md5");
  const trailerNames = String(declared["x-amz-trailer"] ?? "")
    .toLowerCase()
    .split(/[\s,]+/)
    .filter(isChecksumHeader);
  const checksums = new Map<string, Checksum>();
  // CRC32 is cheap, so it is always computed, in case it arrives in a trailer that `x-amz-trailer` does not list.
  for (const name of new Set([`${PREFIX}crc32`, ...declaredNames(), ...trailerNames])) {
    const create = ALGORITHMS.get(name);
    if (!create) throw new S3Error(400, "InvalidRequest", `${name} is not supported; use CRC32 or SHA-256`);
    checksums.set(name, await create());
  }

  for await (const chunk of chunks) {
    for (const checksum of checksums.values()) checksum.update(chunk);
    yield chunk;
  }

  for (const name of new Set([...declaredNames(), ...trailerNames])) {
    const found = await checksums.get(name)?.digest();
    if (!found || Buffer.from(found).toString("base64") !== declared[name]) throw badDigestError(name);
  }
}

/** Passes the chunks on, and adds each of them to `hash`. */
export async function* hashChunks(chunks: AsyncIterable<Buffer>, hash: Hash): AsyncIterable<Buffer> {
  for await (const chunk of chunks) {
    hash.update(chunk);
    yield chunk;
  }
}
