import { LATEST_CHANGES, PREFIX } from "../../core/archive/bucket/keys.ts";
import { notificationOf } from "../../events/object-change.ts";
import type { Disk, Head } from "./disk.ts";
import { type S3Object, type S3PersistenceProvider, S3Store } from "./fauxqs.ts";

export const DROP = "drop";
export const ARCHIVE = "archive";

export type QueueName = "uploads" | "bulk" | "index" | "changes";
/** For an upload that is to count as an earlier one, its time. */
export type Backdating = (key: string) => Date | undefined;
type Listing = ReturnType<InstanceType<typeof S3Store>["listObjects"]>;

/** The two buckets, on disk, with the notifications that the deployed ones have. */
export class Buckets extends S3Store {
  private readonly disk: Disk;
  private readonly notify: (queue: QueueName, event: object) => void;
  private readonly keys = new Map<string, string[]>([
    [DROP, []],
    [ARCHIVE, []],
  ]);
  private lastVersion = 0;
  private readonly backdate?: Backdating;

  constructor(disk: Disk, notify: (queue: QueueName, event: object) => void, backdate?: Backdating) {
    super();
    this.disk = disk;
    this.notify = notify;
    this.backdate = backdate;
    for (const bucket of this.keys.keys()) this.createBucket(bucket);
    for (const head of disk.heads()) {
      const { schemaVersion: _, bucket, ...facts } = head;
      this.restoreObject(bucket, {
        ...facts,
        lastModified: new Date(head.lastModified),
        body: Buffer.alloc(0),
      } as S3Object);
      this.keys.get(bucket)?.push(head.key);
    }
    for (const keys of this.keys.values()) keys.sort();
    this.persistence = this.onDisk();
  }

  /** Raises again the events that were not done with when the archive last stopped. */
  replayPending(): void {
    for (const { version, head } of this.disk.pendingVersions()) {
      this.lastVersion = Math.max(this.lastVersion, Number.parseInt(version, 16));
      this.raise(head, version, "ObjectCreated:Put");
    }
  }

  /** In the order of S3, and without sorting the whole bucket for every page as fauxqs would. */
  override listObjects(
    bucket: string,
    options: { prefix?: string; delimiter?: string; maxKeys?: number; startAfter?: string; marker?: string } = {},
  ): Listing {
    const keys = this.keys.get(bucket);
    if (!keys) return super.listObjects(bucket, options);
    const { prefix = "", delimiter, maxKeys = 1000 } = options;
    const after = options.startAfter ?? options.marker ?? "";
    const listing: Listing = { objects: [], commonPrefixes: [], isTruncated: false };
    for (let at = position(keys, after >= prefix ? `${after}\0` : prefix); keys[at]?.startsWith(prefix); at++) {
      const end = delimiter ? keys[at].indexOf(delimiter, prefix.length) : -1;
      const folder = end < 0 ? undefined : keys[at].slice(0, end) + delimiter;
      if (folder && (folder === after || folder === listing.commonPrefixes.at(-1))) continue;
      if (listing.objects.length + listing.commonPrefixes.length >= maxKeys) return { ...listing, isTruncated: true };
      if (folder) listing.commonPrefixes.push(folder);
      else listing.objects.push(this.headObject(bucket, keys[at]));
    }
    return listing;
  }

  /** Rises with the clock, in milliseconds times 1000, so it gives an event's time and order at once. */
  private nextVersion(bucket: string, key: string): string | undefined {
    if (bucket !== DROP && !key.startsWith(PREFIX.records) && key !== LATEST_CHANGES) return undefined;
    this.lastVersion = Math.max(this.lastVersion + 1, Date.now() * 1000);
    return this.lastVersion.toString(16).padStart(16, "0");
  }

  private raise(
    { bucket, key, contentLength }: Pick<Head, "bucket" | "key" | "contentLength">,
    version: string,
    eventName: string,
  ): void {
    const upload = {
      key,
      time: (this.backdate?.(key) ?? new Date(Number.parseInt(version, 16) / 1000)).toISOString(),
      version,
      sequencer: version,
    };
    this.notify(
      bucket === DROP ? "uploads" : key === LATEST_CHANGES ? "changes" : "index",
      notificationOf(bucket, upload, { eventName, size: contentLength }),
    );
  }

  private onDisk(): S3PersistenceProvider {
    const save = (bucket: string, { body, lastModified, ...facts }: S3Object): void => {
      const head = { schemaVersion: 1 as const, bucket, ...facts, lastModified: lastModified.toISOString() };
      const version = this.nextVersion(bucket, head.key);
      this.disk.save(head, body, { version, durable: bucket === DROP || head.key.startsWith(PREFIX.originals) });
      const keys = this.keys.get(bucket) ?? [];
      const at = position(keys, head.key);
      if (keys[at] !== head.key) keys.splice(at, 0, head.key);
      if (version) this.raise(head, version, "ObjectCreated:Put");
    };
    const remove = (bucket: string, key: string): void => {
      const keys = this.keys.get(bucket) ?? [];
      const at = position(keys, key);
      if (keys[at] !== key) return;
      const version = bucket === DROP ? undefined : this.nextVersion(bucket, key);
      this.disk.remove(bucket, key, version);
      keys.splice(at, 1);
      if (version) this.raise({ bucket, key, contentLength: 0 }, version, "ObjectRemoved:Delete");
    };
    const kept: Partial<S3PersistenceProvider> = {
      upsertObject: save,
      completeMultipartUpload: (_, bucket, object) => save(bucket, object),
      deleteObject: remove,
      readBody: (bucket, key) => this.disk.body(bucket, key),
    };
    // All else, such as an unfinished multipart upload, need not outlive the process.
    return new Proxy(kept, {
      get: (target, name: keyof S3PersistenceProvider) => target[name] ?? (() => {}),
    }) as S3PersistenceProvider;
  }
}

/** The index of the first key that is not before this one. */
function position(keys: readonly string[], key: string): number {
  let [low, high] = [0, keys.length];
  while (low < high) {
    const middle = (low + high) >>> 1;
    if (keys[middle] < key) low = middle + 1;
    else high = middle;
  }
  return low;
}
