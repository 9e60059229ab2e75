import { closeSync } from "node:fs";
import { buffer } from "node:stream/consumers";
import type { Bucket, LinkSigner } from "../../core/archive/bucket/bucket.ts";
import { etagOf, readChunks } from "./disk/attributes.ts";
import type { Disk } from "./disk/disk.ts";

/** The disk, or a proxy for it in another thread. Each call corresponds to one request to S3. */
export type ObjectStorage = Pick<Disk, "fetch" | "head" | "put" | "remove" | "page">;

/** Implements the archive's `Bucket` interface on one bucket of a data folder. */
export function folderBucket(objects: ObjectStorage, name: string, sign: LinkSigner): Bucket {
  const addressOf = (key: string): { bucket: string; key: string } => ({ bucket: name, key });
  return {
    name,
    sign,
    async read(key) {
      const found = await objects.fetch(addressOf(key));
      if (!found) return undefined;
      const bytes =
        "file" in found
          ? await buffer(readChunks(found.file, 0, found.size)).finally(() => closeSync(found.file))
          : Buffer.from(found.buffer, found.byteOffset, found.length);
      return { bytes, etag: etagOf(bytes) };
    },
    async stream(key, version, consume) {
      const found = await objects.fetch(addressOf(key), version);
      if (!found) return false;
      if ("file" in found) await consume(readChunks(found.file, 0, found.size)).finally(() => closeSync(found.file));
      else await consume(singleChunk(found));
      return true;
    },
    head: (key) => objects.head(addressOf(key)),
    put: (key, body, condition, metadata) =>
      objects.put(addressOf(key), body, {
        condition: typeof condition === "object" ? { etag: condition.etag } : condition,
        metadata,
      }),
    remove: (key) => objects.remove(addressOf(key)),
    page: (listing) => objects.page(name, listing),
    // A folder keeps no old versions, so each object is listed once, as its current version.
    async *versions(after, prefix = "") {
      for (let token: string | undefined = ""; token !== undefined; ) {
        const page = await objects.page(name, { prefix, after, token: token || undefined });
        yield* page.entries.map((entry) => ({ ...entry, current: true }));
        token = page.token;
      }
    },
  };
}

async function* singleChunk(bytes: Uint8Array): AsyncIterable<Uint8Array> {
  yield bytes;
}
