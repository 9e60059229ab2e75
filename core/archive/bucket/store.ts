import { createHash } from "node:crypto";
import { createReadStream } from "node:fs";
import { writeFile } from "node:fs/promises";
import {
  type _Object,
  DeleteObjectCommand,
  GetObjectCommand,
  HeadObjectCommand,
  ListObjectsV2Command,
  ListObjectVersionsCommand,
  type ListObjectVersionsCommandOutput,
  PutObjectCommand,
  type S3Client,
} from "@aws-sdk/client-s3";
import { Upload } from "@aws-sdk/lib-storage";
import { PassingFaultError } from "./errors.ts";

/** Write only if the key is still `absent`, or still has this ETag. */
export type Condition = "absent" | { etag: string } | undefined;

export interface Listed {
  key: string;
  size: number;
  modified: Date;
  etag: string;
}

export interface Head extends Omit<Listed, "key"> {
  metadata: Record<string, string>;
  version?: string;
}

export interface Checksums {
  size: number;
  sha256: string;
}

const PART_SIZE = 8 * 2 ** 20;
/** Idle for this long, a download counts as cut. The client's own timeouts end with the response's headers. */
const STALL_MILLISECONDS = 60_000;

/** One bucket. This is the only file that talks to S3. */
export class Store {
  readonly bucket: string;
  /** Public for the signing of links, which sends nothing. */
  readonly client: S3Client;

  constructor(client: S3Client, bucket: string) {
    this.client = client;
    this.bucket = bucket;
  }

  async read(key: string): Promise<{ bytes: Buffer; etag: string } | undefined> {
    const object = await this.open(key);
    if (!object) return undefined;
    const chunks: Uint8Array[] = [];
    for await (const chunk of object.chunks) chunks.push(chunk);
    return { bytes: Buffer.concat(chunks), etag: object.etag };
  }

  download(
    key: string,
    path: string,
    version?: string,
    onBytes?: (count: number) => void,
  ): Promise<Checksums | undefined> {
    return this.hashed(key, version, (chunks) => writeFile(path, chunks), onBytes);
  }

  /** An object that the bucket itself finds damaged has none that could match. */
  checksums(key: string): Promise<Checksums | undefined> {
    return this.hashed(key, undefined, async (chunks) => {
      for await (const _ of chunks);
    }).catch((error) => (isMismatch(error) ? { size: 0, sha256: "" } : Promise.reject(error)));
  }

  async head(key: string): Promise<Head | undefined> {
    const object = await unlessMissing(this.client.send(new HeadObjectCommand({ Bucket: this.bucket, Key: key })));
    if (!object) return undefined;
    return {
      ...listed({ ...object, Size: object.ContentLength }),
      metadata: object.Metadata ?? {},
      version: object.VersionId,
    };
  }

  /** False if the condition did not hold, or another write was under way: read again and decide anew. */
  write(key: string, body: string | Uint8Array, condition?: Condition): Promise<boolean> {
    const params = { ...this.target(key, condition), Body: typeof body === "string" ? Buffer.from(body) : body };
    return unlessLost(this.client.send(new PutObjectCommand(params)), condition);
  }

  /** As `write`, for a file of any size. */
  async upload(key: string, path: string, condition?: Condition, metadata?: Record<string, string>): Promise<boolean> {
    const body = createReadStream(path, { highWaterMark: 2 ** 20 });
    try {
      const params = { ...this.target(key, condition), Body: body, Metadata: metadata };
      return await unlessLost(
        new Upload({ client: this.client, params, partSize: PART_SIZE, queueSize: 2 }).done(),
        condition,
      );
    } finally {
      body.destroy();
    }
  }

  async remove(key: string): Promise<void> {
    await this.client.send(new DeleteObjectCommand({ Bucket: this.bucket, Key: key }));
  }

  /** Removes every version. In a versioned bucket `remove` leaves a marker, which each listing must step over. */
  async erase(key: string): Promise<void> {
    for (let object = await this.head(key); object; object = await this.head(key)) {
      await this.client.send(new DeleteObjectCommand({ Bucket: this.bucket, Key: key, VersionId: object.version }));
      if (!object.version) return;
    }
  }

  /** In the order of keys, a page at a time. With a `delimiter`, all that lies below one counts as a single key. */
  async *list(prefix: string, after?: string, delimiter?: string): AsyncIterable<Listed> {
    let token: string | undefined;
    do {
      const params = {
        Bucket: this.bucket,
        Prefix: prefix,
        StartAfter: after,
        Delimiter: delimiter,
        ContinuationToken: token,
      };
      const page = await this.client.send(new ListObjectsV2Command(params));
      for (const { Prefix } of page.CommonPrefixes ?? []) yield listed({ Key: Prefix });
      yield* (page.Contents ?? []).map(listed);
      token = page.NextContinuationToken;
    } while (token);
  }

  /** Also what was overwritten or deleted since. `version` is absent where the bucket keeps none. */
  async *listVersions(): AsyncIterable<Listed & { version?: string; current: boolean }> {
    for (let marks: { KeyMarker?: string; VersionIdMarker?: string } | undefined = {}; marks; ) {
      const page: ListObjectVersionsCommandOutput = await this.client.send(
        new ListObjectVersionsCommand({ Bucket: this.bucket, ...marks }),
      );
      for (const { VersionId, IsLatest = true, ...entry } of page.Versions ?? []) {
        yield { ...listed(entry), version: VersionId === "null" ? undefined : VersionId, current: IsLatest };
      }
      marks = page.IsTruncated
        ? { KeyMarker: page.NextKeyMarker, VersionIdMarker: page.NextVersionIdMarker }
        : undefined;
    }
  }

  async listAll(prefix: string, limit = Infinity, after?: string): Promise<Listed[]> {
    const all: Listed[] = [];
    for await (const entry of this.list(prefix, after)) if (all.push(entry) >= limit) break;
    return all;
  }

  private async hashed(
    key: string,
    version: string | undefined,
    consume: (chunks: AsyncIterable<Uint8Array>) => Promise<void>,
    onBytes?: (count: number) => void,
  ): Promise<Checksums | undefined> {
    const object = await this.open(key, version);
    if (!object) return undefined;
    const hash = createHash("sha256");
    let size = 0;
    async function* counted(chunks: AsyncIterable<Uint8Array>): AsyncIterable<Uint8Array> {
      for await (const chunk of chunks) {
        hash.update(chunk);
        size += chunk.length;
        onBytes?.(chunk.length);
        yield chunk;
      }
    }
    await consume(counted(object.chunks));
    return { size, sha256: hash.digest("hex") };
  }

  private target(
    key: string,
    condition: Condition,
  ): { Bucket: string; Key: string; ContentType: string; IfMatch?: string; IfNoneMatch?: string } {
    const type = key.endsWith(".json")
      ? "application/json"
      : key.endsWith(".gz")
        ? "application/gzip"
        : "application/octet-stream";
    const guard = condition === "absent" ? { IfNoneMatch: "*" } : condition && { IfMatch: condition.etag };
    return { Bucket: this.bucket, Key: key, ContentType: type, ...guard };
  }

  private async open(
    key: string,
    version?: string,
  ): Promise<{ chunks: AsyncIterable<Uint8Array>; etag: string } | undefined> {
    const object = await unlessMissing(
      this.client.send(new GetObjectCommand({ Bucket: this.bucket, Key: key, VersionId: version })),
    );
    if (!object) return undefined;
    const body = object.Body as AsyncIterable<Uint8Array> & { destroy(error?: Error): void };
    async function* whole(expected: number | undefined): AsyncIterable<Uint8Array> {
      const stalled = setTimeout(
        () => body.destroy(new PassingFaultError(`${key}: the download stalled`)),
        STALL_MILLISECONDS,
      );
      let size = 0;
      try {
        for await (const chunk of body) {
          stalled.refresh();
          size += chunk.length;
          yield chunk;
        }
      } finally {
        clearTimeout(stalled);
      }
      if (size !== (expected ?? size)) throw new PassingFaultError(`${key}: got ${size} of ${expected} bytes`);
    }
    return { chunks: whole(object.ContentLength), etag: object.ETag ?? "" };
  }
}

/** Whether the bytes that came are not those that the bucket says it stored. */
export function isMismatch(error: unknown): boolean {
  return /^Checksum mismatch|: got \d+ of \d+ bytes$/.test((error as Error).message);
}

function listed({ Key = "", Size = 0, LastModified = new Date(0), ETag = "" }: _Object): Listed {
  return { key: Key, size: Size, modified: LastModified, etag: ETag };
}

function statusOf(error: unknown): number | undefined {
  return (error as { $metadata?: { httpStatusCode?: number } }).$metadata?.httpStatusCode;
}

async function unlessMissing<Answer>(request: Promise<Answer>): Promise<Answer | undefined> {
  try {
    return await request;
  } catch (error) {
    if (statusOf(error) === 404 && (error as Error).name !== "NoSuchBucket") return undefined;
    throw error;
  }
}

/** S3 answers 412 to a lost condition, 409 to a race, and 404 where the object to be matched is gone. */
async function unlessLost(request: Promise<unknown>, condition: Condition): Promise<boolean> {
  try {
    await request;
    return true;
  } catch (error) {
    if (condition && [404, 409, 412].includes(statusOf(error) ?? 0) && (error as Error).name !== "NoSuchBucket")
      return false;
    throw error;
  }
}
