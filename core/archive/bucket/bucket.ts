/** S3 takes no key that is longer in UTF-8. */
export const MAX_KEY_BYTES = 1024;

/** Write only if the key is still `absent`, or still has this ETag. */
export type WriteCondition = "absent" | { etag: string } | undefined;

export interface ListedObject {
  key: string;
  size: number;
  modified: Date;
  /** Absent where the bucket would have to read the object to know. */
  etag?: string;
}

export interface ObjectHead extends Required<Omit<ListedObject, "key">> {
  metadata: Record<string, string>;
  version?: string;
}

/** With a `delimiter`, all that lies below one counts as a single key. `token` is the last page's. */
export interface ListRequest {
  prefix: string;
  after?: string;
  delimiter?: string;
  token?: string;
}

/** `version` is absent where the bucket keeps none. */
export type ListedVersion = ListedObject & { version?: string; current: boolean };

/** A link to one object that works for an hour. `disposition` is the Content-Disposition to answer with. */
export interface LinkRequest {
  method: "GET" | "PUT";
  bucket: string;
  key: string;
  disposition?: string;
}
export type LinkSigner = (link: LinkRequest) => Promise<string>;
export const LINK_LIFETIME_SECONDS = 3600;

/** What the archive asks of S3, a request for each call. On one machine a folder answers in its place. */
export interface Bucket {
  readonly name: string;
  read(key: string): Promise<{ bytes: Buffer; etag: string } | undefined>;
  /** False if there is no such object. */
  stream(key: string, version: string | undefined, consume: ChunkConsumer): Promise<boolean>;
  head(key: string): Promise<ObjectHead | undefined>;
  /** False if the condition did not hold, or another write was under way: read again and decide anew. */
  put(key: string, body: ObjectBody, condition: WriteCondition, metadata?: Record<string, string>): Promise<boolean>;
  remove(key: string, version?: string): Promise<void>;
  /** In the order of keys. There is more if it has a token. */
  page(listing: ListRequest): Promise<{ entries: ListedObject[]; token?: string }>;
  /** Lists the keys after `after`, with the versions that were overwritten or deleted since. */
  versions(after?: string): AsyncIterable<ListedVersion>;
  sign: LinkSigner;
}

export type ChunkConsumer = (chunks: AsyncIterable<Uint8Array>) => Promise<void>;
/** Bytes, or a file of any size. */
export type ObjectBody = Uint8Array | { path: string };

export function contentTypeOf(key: string): string {
  if (key.endsWith(".json")) return "application/json";
  return key.endsWith(".gz") ? "application/gzip" : "application/octet-stream";
}
