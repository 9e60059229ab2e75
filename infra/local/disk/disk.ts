import {
  closeSync,
  existsSync,
  fstatSync,
  linkSync,
  openSync,
  readFileSync,
  renameSync,
  rmdirSync,
  rmSync,
  type Stats,
  statSync,
  unlinkSync,
  writeFileSync,
} from "node:fs";
import { dirname, join } from "node:path";
import { setImmediate } from "node:timers/promises";
import type { ListedObject, ListRequest, ObjectHead, WriteCondition } from "../../../core/archive/bucket/bucket.ts";
import {
  etagOf,
  type ObjectAttributes,
  readCachedAttributes,
  readOrComputeAttributes,
  removeCachedAttributes,
} from "./attributes.ts";
import { type Content, hasCode, makeFolder, pathExists, syncFolder, unlessMissing, writeSynced } from "./durable.ts";
import {
  type DiskEvent,
  deliveryCountPath,
  encodeAddress,
  eventPath,
  listPendingEvents,
  raisesEvent,
} from "./events.ts";
import { ARCHIVE_BUCKET, DROP_BUCKET, hashAddress, Layout, type ObjectAddress } from "./layout.ts";
import { KeyLister } from "./listing.ts";
import { waitWhilePaused } from "./lock.ts";

const DEFAULT_PAGE_KEYS = 1000;
/** An object up to this size is handed over whole. */
const MAX_BUFFERED_BYTES = 2 ** 20;
const TICK_MICROSECONDS = 10;

export interface OpenFile {
  file: number;
  stats: Stats;
}

export interface WriteOptions {
  condition?: WriteCondition;
  metadata?: ObjectAttributes["metadata"];
  /** An upload in parts states its ETag, since that is not the MD5 of its bytes. */
  etag?: string;
  /** In milliseconds; by default now. */
  modified?: number;
  /** Raises no event. */
  skipsEvent?: boolean;
}

export interface DiskOptions {
  raise?(event: DiskEvent): void;
  /** Is called before a write, with the bytes that are known of it so far, and may free some of the disk for it. */
  beforeWrite?(address: ObjectAddress, bytes: number): Promise<void>;
  /** Set for a process that does not have the folder's lock. It must then call nothing that writes. */
  isReadOnly?: boolean;
}

/**
 * The two buckets as plain files. Each write is renamed into place and is on the disk before it is answered or seen,
 * so a power cut leaves the folder as a kill does, and every step of the archive can be repeated after one.
 */
export class Disk {
  readonly layout: Layout;
  private readonly lister: KeyLister;
  private readonly options: DiskOptions;
  private readonly pendingWrites = new Map<string, Promise<unknown>>();
  private clockMicroseconds = 0;
  private tempFileCount = 0;

  constructor(folder: string, options: DiskOptions = {}) {
    this.layout = new Layout(folder);
    this.lister = new KeyLister(this.layout);
    this.options = options;
    if (options.isReadOnly) return;
    const { root, eventsFolder: events, tempFolder: unfinished } = this.layout;
    rmSync(unfinished, { recursive: true, force: true });
    for (const path of [events, unfinished, join(root, DROP_BUCKET), join(root, ARCHIVE_BUCKET)]) makeFolder(path);
  }

  /** Raises again the events that were not done with when the archive last stopped. */
  replayEvents(): void {
    for (const event of listPendingEvents(this.layout)) {
      this.clockMicroseconds = Math.max(this.clockMicroseconds, Number.parseInt(event.version, 16));
      this.raiseWithSize(event);
    }
  }

  async acknowledgeEvent(event: DiskEvent): Promise<void> {
    await waitWhilePaused(this.layout.root);
    if (event.bucket === DROP_BUCKET) rmSync(deliveryCountPath(this.layout, event), { force: true });
    rmSync(eventPath(this.layout, event), { force: true });
  }

  /** Returns how often an upload was handed to a worker before the archive last stopped. */
  readDeliveryCount(event: DiskEvent): number {
    const path = deliveryCountPath(this.layout, event);
    return event.bucket === DROP_BUCKET && existsSync(path) ? Number(readFileSync(path, "utf8")) || 0 : 0;
  }

  /** It is not synced, since a count that a power cut loses only allows one more delivery. */
  recordDelivery(event: DiskEvent, count: number): void {
    try {
      if (event.bucket === DROP_BUCKET) writeFileSync(deliveryCountPath(this.layout, event), String(count));
    } catch {
      // The worker's own writes fail too then, and it reports why.
    }
  }

  /** The caller closes it. A version is kept only until its event is done with. */
  async open(address: ObjectAddress, version?: string): Promise<OpenFile | undefined> {
    // Nothing here waits by itself, and a loop of reads must not keep the thread from all else.
    await setImmediate();
    await this.pendingWrites.get(idOf(address));
    return this.openWithoutWaiting(address, version);
  }

  /** Its bytes if they are few, and else the open file, which any thread can read and must close. */
  async fetch(
    address: ObjectAddress,
    version?: string,
  ): Promise<Uint8Array | { file: number; size: number } | undefined> {
    const opened = await this.open(address, version);
    if (opened && opened.stats.size > MAX_BUFFERED_BYTES) return { file: opened.file, size: opened.stats.size };
    return opened && readAndClose(opened);
  }

  async head(address: ObjectAddress): Promise<ObjectHead | undefined> {
    const opened = await this.open(address);
    return opened && this.readHead(address, opened).finally(() => closeSync(opened.file));
  }

  async readHead(address: ObjectAddress, opened: OpenFile): Promise<ObjectHead> {
    const attributes = await readOrComputeAttributes(this.layout, address, opened, {
      isReadOnly: this.options.isReadOnly,
    });
    return { size: opened.stats.size, modified: opened.stats.mtime, ...attributes };
  }

  async page(
    bucket: string,
    listing: ListRequest,
    maxKeys = DEFAULT_PAGE_KEYS,
  ): Promise<{ entries: Array<ListedObject & { isFolder?: true }>; token?: string }> {
    const entries: Array<ListedObject & { isFolder?: true }> = [];
    for await (const { key, isFolder } of this.lister.keys(bucket, listing)) {
      if (entries.length >= maxKeys) return { entries, token: entries.at(-1)?.key };
      const stats = isFolder ? undefined : unlessMissing(() => statSync(this.layout.pathOf({ bucket, key })));
      if (isFolder) entries.push({ key, size: 0, modified: new Date(0), isFolder });
      else if (stats)
        entries.push({
          key,
          size: stats.size,
          modified: stats.mtime,
          etag: readCachedAttributes(this.layout, { bucket, key }, stats)?.etag,
        });
    }
    return { entries };
  }

  /** False if the condition did not hold. */
  async put(address: ObjectAddress, given: Content, options: WriteOptions = {}): Promise<boolean> {
    const content = await this.withRoomFor(address, given);
    const tempPath = this.newTempPath();
    const write = (): Promise<void> => writeSynced(tempPath, content, options.modified ?? this.tick() / 1000);
    // What may take long is written first, so that it keeps no reader waiting. A few bytes wait until they are sure to count.
    const isInMemory = content instanceof Uint8Array;
    try {
      if (!isInMemory) await write();
      return await this.exclusively(address, async () => {
        if (!(await this.meetsCondition(address, options.condition))) return false;
        if (isInMemory) await write();
        if (options.metadata || options.etag) await this.storeAttributes(address, tempPath, options);
        await this.withEvent(address, tempPath, options.skipsEvent, () => this.moveIntoPlace(address, tempPath));
        return true;
      });
    } finally {
      rmSync(tempPath, { force: true });
    }
  }

  remove(address: ObjectAddress): Promise<void> {
    return this.exclusively(address, async () => {
      const path = this.layout.pathOf(address);
      if (!unlessMissing(() => statSync(path))?.isFile()) return;
      await this.withEvent(address, undefined, false, async () => {
        await waitWhilePaused(this.layout.root);
        unlinkSync(path);
        removeCachedAttributes(this.layout, address);
        await syncFolder(this.removeEmptyFolders(dirname(path)));
      });
    });
  }

  /** Has an event wait for the next `replay`. `source` is a file with its upload's bytes. */
  async storeEvent(event: DiskEvent, source?: string): Promise<void> {
    if (!encodeAddress(event)) await this.storeKeyOfHash(event);
    await waitWhilePaused(this.layout.root);
    const path = eventPath(this.layout, event);
    if (source && event.bucket === DROP_BUCKET) linkSync(source, path);
    else closeSync(openSync(path, "w"));
    await syncFolder(this.layout.eventsFolder);
  }

  /** Fails as a write would. */
  async probeWrite(): Promise<void> {
    const tempPath = this.newTempPath();
    await writeSynced(tempPath, new Uint8Array(MAX_BUFFERED_BYTES)).finally(() => rmSync(tempPath, { force: true }));
  }

  /** For a file that is not yet an object. */
  newTempPath(): string {
    return join(this.layout.tempFolder, String(this.tempFileCount++));
  }

  /** Hands a stream on, and asks for room before each of its chunks. */
  async *withRoomForChunks<Chunk extends Uint8Array>(
    address: ObjectAddress,
    chunks: AsyncIterable<Chunk>,
  ): AsyncIterable<Chunk> {
    let bytes = 0;
    for await (const chunk of chunks) {
      bytes += chunk.length;
      await this.options.beforeWrite?.(address, bytes);
      yield chunk;
    }
  }

  private async withRoomFor(address: ObjectAddress, content: Content): Promise<Content> {
    if (Symbol.asyncIterator in content) return this.withRoomForChunks(address, content);
    await this.options.beforeWrite?.(address, "path" in content ? statSync(content.path).size : content.length);
    return content;
  }

  private tick(): number {
    this.clockMicroseconds = Math.max(this.clockMicroseconds + TICK_MICROSECONDS, Date.now() * 1000);
    return this.clockMicroseconds;
  }

  private raiseWithSize(event: DiskEvent): void {
    this.options.raise?.(
      event.key.endsWith("/") ? { ...event, size: statSync(eventPath(this.layout, event)).size } : event,
    );
  }

  private openWithoutWaiting(address: ObjectAddress, version?: string): OpenFile | undefined {
    const path = version ? eventPath(this.layout, { ...address, version }) : this.layout.pathOf(address);
    // Most keys that are asked for and not there are expected so, and an error costs more than a look.
    const file = pathExists(path) ? unlessMissing(() => openSync(path, "r")) : undefined;
    if (file === undefined) return undefined;
    const stats = fstatSync(file);
    if (stats.isFile()) return { file, stats };
    closeSync(file);
    return undefined;
  }

  private exclusively<Result>(address: ObjectAddress, work: () => Promise<Result>): Promise<Result> {
    const id = idOf(address);
    const result = (this.pendingWrites.get(id) ?? Promise.resolve()).then(work);
    const finished: Promise<unknown> = result
      .catch(() => {})
      .then(() => this.pendingWrites.get(id) === finished && this.pendingWrites.delete(id));
    this.pendingWrites.set(id, finished);
    return result;
  }

  private async meetsCondition(address: ObjectAddress, condition: WriteCondition): Promise<boolean> {
    const opened = condition && this.openWithoutWaiting(address);
    if (!opened) return !condition || condition === "absent";
    try {
      if (condition === "absent") return false;
      const canHashInMemory = opened.stats.size <= MAX_BUFFERED_BYTES && !condition.etag.includes("-");
      return (
        condition.etag ===
        (canHashInMemory ? etagOf(readFileSync(opened.file)) : (await this.readHead(address, opened)).etag)
      );
    } finally {
      closeSync(opened.file);
    }
  }

  private async storeAttributes(
    address: ObjectAddress,
    tempPath: string,
    { metadata = {}, etag }: WriteOptions,
  ): Promise<void> {
    const file = openSync(tempPath, "r");
    await readOrComputeAttributes(
      this.layout,
      address,
      { file, stats: fstatSync(file) },
      { given: metadata, etag },
    ).finally(() => closeSync(file));
  }

  private async withEvent(
    address: ObjectAddress,
    tempPath: string | undefined,
    skipsEvent: boolean | undefined,
    change: () => Promise<void>,
  ): Promise<void> {
    if (skipsEvent || !raisesEvent(address, !tempPath)) return change();
    const event = { ...address, version: this.tick().toString(16).padStart(16, "0") };
    await this.storeEvent(event, tempPath);
    // A write that failed may have come about all the same, and an event too many does no harm.
    await change().finally(() => this.raiseWithSize(event));
  }

  /** Renames a file to the place of an object. It raises no event, and does not wait for other writes to that object. */
  async moveIntoPlace(address: ObjectAddress, tempPath: string): Promise<void> {
    for (;;) {
      const path = this.layout.pathForWriting(address);
      if (path.startsWith(this.layout.oddFolder)) await this.storeKeyOfHash(address);
      await waitWhilePaused(this.layout.root);
      // Meanwhile another key may have taken the place for a folder.
      if (path !== this.layout.pathForWriting(address)) continue;
      makeFolder(dirname(path));
      renameSync(tempPath, path);
      return syncFolder(dirname(path));
    }
  }

  private async storeKeyOfHash(address: ObjectAddress): Promise<void> {
    const [tempPath, { namesFolder: names }] = [this.newTempPath(), this.layout];
    await writeSynced(tempPath, Buffer.from(idOf(address)));
    await waitWhilePaused(this.layout.root);
    makeFolder(names);
    renameSync(tempPath, join(names, hashAddress(address)));
    await syncFolder(names);
  }

  /** Removes folders that have become empty, and gives the first that stays. */
  private removeEmptyFolders(folder: string): string {
    if (dirname(folder) === this.layout.root) return folder;
    try {
      rmdirSync(folder);
    } catch (error) {
      if (hasCode(error, "ENOTEMPTY", "EEXIST", "ENOTDIR", "EBUSY")) return folder;
      throw error;
    }
    return this.removeEmptyFolders(dirname(folder));
  }
}

function idOf({ bucket, key }: ObjectAddress): string {
  return `${bucket}/${key}`;
}

function readAndClose({ file }: OpenFile): Buffer {
  try {
    return readFileSync(file);
  } finally {
    closeSync(file);
  }
}
