// The interface between the archive and its storage. `S3Bucket` in s3.ts implements it on AWS, and infra/local/
// implements it on a folder. Other code uses it through `Store` in store.ts.

/** The maximum length of an S3 key, in bytes of UTF-8. */
export const MAX_KEY_BYTES = 1024;

/**
 * The condition of a write: the key must not exist, or must still have this ETag. Undefined means that the write is
 * unconditional.
 */
export type WriteCondition = "absent" | { etag: string } | undefined;

export interface ListedObject {
  key: string;
  size: number;
  modified: Date;
  /** The ETag. It is absent if the bucket would have to read the object to compute it. */
  etag?: string;
}

export interface ObjectHead extends Required<Omit<ListedObject, "key">> {
  metadata: Record<string, string>;
  version?: string;
}

export interface ListRequest {
  prefix: string;
  /** The listing starts after this key. */
  after?: string;
  /** All keys that are equal up to the first delimiter after the prefix are returned as a single entry. */
  delimiter?: string;
  /** The continuation token that the previous page returned. */
  token?: string;
}

/** One version of an object. `version` is absent if the bucket is not versioned. */
export type ListedVersion = ListedObject & { version?: string; current: boolean };

/** A request for a signed link to one object. */
export interface LinkRequest {
  method: "GET" | "PUT";
  bucket: string;
  key: string;
  /** The Content-Disposition header of the response. */
  disposition?: string;
}
/** Returns a URL that works without credentials for `LINK_LIFETIME_SECONDS`. */
export type LinkSigner = (link: LinkRequest) => Promise<string>;
export const LINK_LIFETIME_SECONDS = 3600;

/** The storage operations that the archive needs. They follow the operations of S3 closely. */
export interface Bucket {
  readonly name: string;
  read(key: string): Promise<{ bytes: Buffer; etag: string } | undefined>;
  /** Passes the object's bytes to `consume`. Returns false if the object does not exist. */
  stream(key: string, version: string | undefined, consume: ChunkConsumer): Promise<boolean>;
  head(key: string): Promise<ObjectHead | undefined>;
  /**
   * Returns false if the condition failed or another write was in progress. The caller must then read again and retry.
   */
  put(key: string, body: ObjectBody, condition: WriteCondition, metadata?: Record<string, string>): Promise<boolean>;
  remove(key: string, version?: string): Promise<void>;
  /** Returns one page of a listing, sorted by key. The result has a token if more pages follow. */
  page(listing: ListRequest): Promise<{ entries: ListedObject[]; token?: string }>;
  /** Lists all versions of the keys after `after` that have `prefix`, including those that were overwritten or deleted. */
  versions(after?: string, prefix?: string): AsyncIterable<ListedVersion>;
  sign: LinkSigner;
}

export type ChunkConsumer = (chunks: AsyncIterable<Uint8Array>) => Promise<void>;
/** One version of an object in either bucket. */
export interface ObjectVersion {
  bucket: string;
  key: string;
  version: string;
}

/** A local file of any size. `copyOf` names an object with the same bytes, which a bucket may share instead. */
export interface FileBody {
  path: string;
  copyOf?: ObjectVersion;
}

/** The content of a write. */
export type ObjectBody = Uint8Array | FileBody;

export function contentTypeOf(key: string): string {
  if (key.endsWith(".json")) return "application/json";
  return key.endsWith(".gz") ? "application/gzip" : "application/octet-stream";
}
