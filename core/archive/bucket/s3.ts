import { createReadStream } from "node:fs";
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
import {
  type Bucket,
  type ChunkConsumer,
  contentTypeOf,
  type LinkSigner,
  type ListedObject,
  type ListedVersion,
  type ListRequest,
  type ObjectBody,
  type ObjectHead,
  type WriteCondition,
} from "./bucket.ts";
import { markAsContentMismatch, TransientError } from "./errors.ts";

const UPLOAD_PART_BYTES = 8 * 2 ** 20;
/**
 * A download fails if no bytes arrive for this long. The SDK's own timeouts apply only until the response headers
 * arrive.
 */
const STALL_MILLISECONDS = 60_000;

/** Implements `Bucket` on S3. All of the archive's requests to S3 go through this class. */
export class S3Bucket implements Bucket {
  readonly name: string;
  readonly sign: LinkSigner;
  private readonly client: S3Client;

  constructor(client: S3Client, name: string, sign: LinkSigner) {
    this.client = client;
    this.name = name;
    this.sign = sign;
  }

  async read(key: string): Promise<{ bytes: Buffer; etag: string } | undefined> {
    const object = await this.open(key);
    if (!object) return undefined;
    const chunks: Uint8Array[] = [];
    for await (const chunk of object.chunks) chunks.push(chunk);
    return { bytes: Buffer.concat(chunks), etag: object.etag };
  }

  async stream(key: string, version: string | undefined, consume: ChunkConsumer): Promise<boolean> {
    const object = await this.open(key, version);
    if (object) await consume(object.chunks);
    return object !== undefined;
  }

  async head(key: string): Promise<ObjectHead | undefined> {
    const object = await undefinedIfMissing(this.client.send(new HeadObjectCommand({ Bucket: this.name, Key: key })));
    if (!object) return undefined;
    return {
      ...toListedObject({ ...object, Size: object.ContentLength }),
      metadata: object.Metadata ?? {},
      version: object.VersionId,
    };
  }

  async put(
    key: string,
    body: ObjectBody,
    condition: WriteCondition,
    metadata?: Record<string, string>,
  ): Promise<boolean> {
    const conditionHeaders = condition === "absent" ? { IfNoneMatch: "*" } : condition && { IfMatch: condition.etag };
    const target = {
      Bucket: this.name,
      Key: key,
      ContentType: contentTypeOf(key),
      Metadata: metadata,
      ...conditionHeaders,
    };
    if (!("path" in body))
      return falseIfConflict(this.client.send(new PutObjectCommand({ ...target, Body: body })), condition);
    const params = { ...target, Body: createReadStream(body.path, { highWaterMark: 2 ** 20 }) };
    try {
      return await falseIfConflict(
        new Upload({ client: this.client, params, partSize: UPLOAD_PART_BYTES, queueSize: 2 }).done(),
        condition,
      );
    } finally {
      params.Body.destroy();
    }
  }

  async remove(key: string, version?: string): Promise<void> {
    await this.client.send(new DeleteObjectCommand({ Bucket: this.name, Key: key, VersionId: version }));
  }

  async page({ prefix, after, delimiter, token }: ListRequest): Promise<{ entries: ListedObject[]; token?: string }> {
    const params = {
      Bucket: this.name,
      Prefix: prefix,
      StartAfter: after,
      Delimiter: delimiter,
      ContinuationToken: token,
    };
    const {
      CommonPrefixes = [],
      Contents = [],
      NextContinuationToken,
    } = await this.client.send(new ListObjectsV2Command(params));
    const entries = [...CommonPrefixes.map(({ Prefix }) => ({ Key: Prefix })), ...Contents].map(toListedObject);
    return { entries, token: NextContinuationToken };
  }

  async *versions(after?: string, prefix?: string): AsyncIterable<ListedVersion> {
    let pageStart: { KeyMarker?: string; VersionIdMarker?: string } | undefined = { KeyMarker: after };
    while (pageStart) {
      const page: ListObjectVersionsCommandOutput = await this.client.send(
        new ListObjectVersionsCommand({ Bucket: this.name, Prefix: prefix, ...pageStart }),
      );
      for (const { VersionId, IsLatest = true, ...entry } of page.Versions ?? []) {
        yield { ...toListedObject(entry), version: VersionId === "null" ? undefined : VersionId, current: IsLatest };
      }
      pageStart = page.IsTruncated
        ? { KeyMarker: page.NextKeyMarker, VersionIdMarker: page.NextVersionIdMarker }
        : undefined;
    }
  }

  private async open(
    key: string,
    version?: string,
  ): Promise<{ chunks: AsyncIterable<Uint8Array>; etag: string } | undefined> {
    const object = await undefinedIfMissing(
      this.client.send(new GetObjectCommand({ Bucket: this.name, Key: key, VersionId: version })),
    );
    if (!object) return undefined;
    const body = object.Body as AsyncIterable<Uint8Array> & { destroy(error?: Error): void };
    async function* readChecked(expected: number | undefined): AsyncIterable<Uint8Array> {
      const stallTimer = setTimeout(
        () => body.destroy(new TransientError(`${key}: the download stalled`)),
        STALL_MILLISECONDS,
      );
      let size = 0;
      try {
        for await (const chunk of body) {
          stallTimer.refresh();
          size += chunk.length;
          yield chunk;
        }
      } catch (error) {
        throw isChecksumFailure(error) ? markAsContentMismatch(error) : error;
      } finally {
        clearTimeout(stallTimer);
      }
      if (size !== (expected ?? size))
        throw markAsContentMismatch(new TransientError(`${key}: got ${size} of ${expected} bytes`));
    }
    return { chunks: readChecked(object.ContentLength), etag: object.ETag ?? "" };
  }
}

function toListedObject({
  Key = "",
  Size = 0,
  LastModified = new Date(0),
  ETag = "",
}: _Object): Required<ListedObject> {
  return { key: Key, size: Size, modified: LastModified, etag: ETag };
}

/** The SDK reports a wrong checksum as a plain `Error` without a code, so only the message identifies it. */
function isChecksumFailure(error: unknown): error is Error {
  return error instanceof Error && error.message.startsWith("Checksum mismatch");
}

function statusOf(error: unknown): number | undefined {
  return (error as { $metadata?: { httpStatusCode?: number } }).$metadata?.httpStatusCode;
}

async function undefinedIfMissing<Answer>(request: Promise<Answer>): Promise<Answer | undefined> {
  try {
    return await request;
  } catch (error) {
    if (statusOf(error) === 404 && (error as Error).name !== "NoSuchBucket") return undefined;
    throw error;
  }
}

/**
 * Returns false if a conditional write had a conflict. S3 answers 412 to a failed condition, 409 to a race, and 404 if
 * the object to be matched is gone.
 */
async function falseIfConflict(request: Promise<unknown>, condition: WriteCondition): Promise<boolean> {
  try {
    await request;
    return true;
  } catch (error) {
    if (condition && [404, 409, 412].includes(statusOf(error) ?? 0) && (error as Error).name !== "NoSuchBucket")
      return false;
    throw error;
  }
}
