// This folder is the archive's lowest layer: access to the two buckets. Senders write to the drop bucket, and the
// archive keeps everything else in the archive bucket.
//
// - bucket.ts is the storage interface, and s3.ts implements it on S3.
// - `Store`, in this file, adds checksums, complete listings and links. All higher layers use it.
// - filtered-bucket.ts shows a part of a bucket, for access control.
// - json.ts reads and writes JSON documents, and has the conditional update.
// - names.ts, keys.ts and drop-keys.ts define product names and the keys of both buckets.

import { createHash } from "node:crypto";
import { createReadStream } from "node:fs";
import { writeFile } from "node:fs/promises";
import pMap from "p-map";
import type {
  Bucket,
  ChunkConsumer,
  FileBody,
  ListedObject,
  ListedVersion,
  ObjectHead,
  WriteCondition,
} from "./bucket.ts";
import { isContentMismatch } from "./errors.ts";
import { filterBucket, type ObjectFilter } from "./filtered-bucket.ts";

export type { ListedObject, ObjectHead, WriteCondition };

export interface Checksums {
  size: number;
  sha256: string;
}

/**
 * Passes the chunks to `consume`, and returns their total size and SHA-256. `onBytes` is called with each chunk's size.
 */
export async function checksumsOfStream(
  chunks: AsyncIterable<Uint8Array>,
  consume: ChunkConsumer = discard,
  onBytes?: (count: number) => void,
): Promise<Checksums> {
  const hash = createHash("sha256");
  let size = 0;
  async function* counted(): AsyncIterable<Uint8Array> {
    for await (const chunk of chunks) {
      hash.update(chunk);
      size += chunk.length;
      onBytes?.(chunk.length);
      yield chunk;
    }
  }
  await consume(counted());
  return { size, sha256: hash.digest("hex") };
}

export function checksumsOfFile(path: string): Promise<Checksums> {
  return checksumsOfStream(createReadStream(path));
}

async function discard(chunks: AsyncIterable<Uint8Array>): Promise<void> {
  for await (const _chunk of chunks);
}

/** One bucket, with the operations that the rest of the archive uses. */
export class Store {
  /** The name of the bucket. */
  readonly bucket: string;
  /** A value that a store shares with its filtered views. It is the key for what a process remembers about a bucket. */
  readonly identity: object;
  private readonly objects: Bucket;
  private readonly filter?: ObjectFilter;

  constructor(objects: Bucket, view?: { filter: ObjectFilter; identity: object }) {
    this.objects = view ? filterBucket(objects, view.filter) : objects;
    this.filter = view?.filter;
    this.identity = view?.identity ?? {};
    this.bucket = objects.name;
  }

  /** Returns a view of this store that contains only what the filter shows. */
  filtered(filter: ObjectFilter): Store {
    return new Store(this.objects, { filter, identity: this.identity });
  }

  /** Returns the part of a decoded document that this store shows. json.ts passes every document through it. */
  async filterDocument<Document>(key: string, document: Document): Promise<Document | undefined> {
    return this.filter ? this.filter.redact(key, document) : document;
  }

  read(key: string): Promise<{ bytes: Buffer; etag: string } | undefined> {
    return this.objects.read(key);
  }

  /** Downloads an object to a local file, and returns its checksums. Returns undefined if the object does not exist. */
  download(
    key: string,
    path: string,
    version?: string,
    onBytes?: (count: number) => void,
  ): Promise<Checksums | undefined> {
    return this.streamWithChecksums(key, version, (chunks) => writeFile(path, chunks), onBytes);
  }

  /**
   * Reads an object to compute its checksums. If the bucket reports it as damaged, the SHA-256 is empty and matches
   * nothing.
   */
  checksums(key: string, version?: string): Promise<Checksums | undefined> {
    return this.streamWithChecksums(key, version, discard).catch((error) =>
      isContentMismatch(error) ? { size: 0, sha256: "" } : Promise.reject(error),
    );
  }

  head(key: string): Promise<ObjectHead | undefined> {
    return this.objects.head(key);
  }

  /**
   * Returns false if the condition failed or another write was in progress. The caller must then read again and retry.
   */
  write(key: string, body: string | Uint8Array, condition?: WriteCondition): Promise<boolean> {
    return this.objects.put(key, typeof body === "string" ? Buffer.from(body) : body, condition);
  }

  /** Works like `write`, for a local file of any size. */
  upload(
    key: string,
    file: string | FileBody,
    condition?: WriteCondition,
    metadata?: Record<string, string>,
  ): Promise<boolean> {
    return this.objects.put(key, typeof file === "string" ? { path: file } : file, condition, metadata);
  }

  remove(key: string): Promise<void> {
    return this.objects.remove(key);
  }

  /**
   * Removes every version of an object. In a versioned bucket, `remove` leaves a delete marker, which slows down
   * listings.
   */
  async erase(key: string): Promise<void> {
    for (let object = await this.head(key); object; object = await this.head(key)) {
      await this.objects.remove(key, object.version);
      if (!object.version) return;
    }
  }

  /** Erases the versions that `selects` chooses among those whose keys have a prefix, also behind a delete marker. */
  async eraseVersions(prefix: string, selects: (version: ListedVersion) => boolean | Promise<boolean>): Promise<void> {
    // The listing is completed first, because S3 cannot continue it from a version that has been erased.
    const listed: ListedVersion[] = [];
    for await (const version of this.objects.versions(undefined, prefix)) listed.push(version);
    const erase = async (each: ListedVersion): Promise<void> =>
      (await selects(each)) ? this.objects.remove(each.key, each.version) : undefined;
    await pMap(listed, erase, { concurrency: 8 });
  }

  /** Lists objects sorted by key, and fetches one page at a time. `ListRequest` explains the parameters. */
  async *list(prefix: string, after?: string, delimiter?: string): AsyncIterable<ListedObject> {
    let token: string | undefined;
    do {
      const page = await this.objects.page({ prefix, after, delimiter, token });
      yield* page.entries;
      token = page.token;
    } while (token);
  }

  listVersions(after?: string): AsyncIterable<ListedVersion> {
    return this.objects.versions(after);
  }

  async listAll(prefix: string, limit = Infinity, after?: string): Promise<ListedObject[]> {
    const all: ListedObject[] = [];
    for await (const entry of this.list(prefix, after)) if (all.push(entry) >= limit) break;
    return all;
  }

  downloadLink(key: string, disposition?: string): Promise<string> {
    return this.objects.sign({ method: "GET", bucket: this.bucket, key, disposition });
  }

  uploadLink(key: string): Promise<string> {
    return this.objects.sign({ method: "PUT", bucket: this.bucket, key });
  }

  private async streamWithChecksums(
    key: string,
    version: string | undefined,
    consume: ChunkConsumer,
    onBytes?: (count: number) => void,
  ): Promise<Checksums | undefined> {
    let checksums: Checksums | undefined;
    await this.objects.stream(key, version, async (chunks) => {
      checksums = await checksumsOfStream(chunks, consume, onBytes);
    });
    return checksums;
  }
}
