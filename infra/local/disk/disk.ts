// This folder stores the two buckets as plain files in a data folder. `Disk` reads and writes objects, `layout.ts` maps
// keys to paths, and `events.ts` stores the notifications that S3 would send. `open.ts` opens a folder and has
// `migrate.ts` upgrade it. `lock.ts` allows only one writing process, and `backup.ts` copies a folder while it is in
// use.
//
// Writes to one object run one after the other, and a read of the object waits for them. A write has these steps:
//
// 1. Write the content to a temporary file, and sync it.
// 2. If the write raises an event, create the event's file, and sync the folder of the events.
// 3. Rename the temporary file to the object's path, and sync its folder.
// 4. Pass the event to the queues, and return to the caller.
//
// A crash after step 1 leaves a temporary file, which the next start deletes. A crash after step 2 or 3 leaves the
// event, which the next start raises again; an extra event does no harm. The rename is atomic, so an object is never
// partly written. Nothing is confirmed before it is synced, so a power cut has the same effect as a kill, and the
// archive can repeat any of its steps after either.

import {
  closeSync,
  fstatSync,
  linkSync,
  openSync,
  readFileSync,
  renameSync,
  rmSync,
  type Stats,
  statSync,
  unlinkSync,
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
import {
  type Content,
  makeFolder,
  pathExists,
  removeEmptyFolders,
  shareBytes,
  syncFolder,
  unlessMissing,
  writeSynced,
} from "./durable.ts";
import { type DiskEvent, encodeAddress, eventPath, listPendingEvents, raisesEvent, removeEvent } from "./events.ts";
import { ARCHIVE_BUCKET, DROP_BUCKET, hashAddress, Layout, type ObjectAddress } from "./layout.ts";
import { KeyLister } from "./listing.ts";
import { waitWhilePaused } from "./lock.ts";

const DEFAULT_PAGE_KEYS = 1000;
/** An object up to this size is read into memory in one piece. */
const MAX_BUFFERED_BYTES = 2 ** 20;
const MIN_CLOCK_STEP_MICROSECONDS = 10;

export interface OpenFile {
  file: number;
  stats: Stats;
}

export interface WriteOptions {
  condition?: WriteCondition;
  metadata?: ObjectAttributes["metadata"];
  /** The ETag of a multipart upload, which is not the MD5 of its bytes. */
  etag?: string;
  /** The modification time in milliseconds. The default is the current time. */
  modified?: number;
  skipsEvent?: boolean;
}

export interface DiskOptions {
  /** Receives each event, after the write that caused it. */
  raise?(event: DiskEvent): void;
  /** May free disk space before a write. `bytes` is the size so far, since a byte stream calls it for each chunk. */
  beforeWrite?(address: ObjectAddress, bytes: number): Promise<void>;
  /** Set by a process that does not own the folder's lock. Such a process must not call any method that writes. */
  isReadOnly?: boolean;
}

export class Disk {
  readonly layout: Layout;
  private readonly lister: KeyLister;
  private readonly options: DiskOptions;
  /** For each object that is being written, a promise that resolves when its last queued write has ended. */
  private readonly pendingWrites = new Map<string, Promise<unknown>>();
  private clockMicroseconds = 0;
  private tempFileCount = 0;

  constructor(folder: string, options: DiskOptions = {}) {
    this.layout = new Layout(folder);
    this.lister = new KeyLister(this.layout);
    this.options = options;
    if (options.isReadOnly) return;
    const { root, eventsFolder, tempFolder } = this.layout;
    rmSync(tempFolder, { recursive: true, force: true });
    for (const path of [eventsFolder, tempFolder, join(root, DROP_BUCKET), join(root, ARCHIVE_BUCKET)])
      makeFolder(path);
  }

  /** Raises the events that were still pending when the archive last stopped. */
  replayEvents(): void {
    for (const event of listPendingEvents(this.layout)) {
      this.clockMicroseconds = Math.max(this.clockMicroseconds, Number.parseInt(event.version, 16));
      this.raiseWithSize(event);
    }
  }

  /** Removes an event that has been processed, so that it is not raised again. */
  async acknowledgeEvent(event: DiskEvent): Promise<void> {
    await waitWhilePaused(this.layout.root);
    removeEvent(this.layout, event);
  }

  /** Opens an object, which the caller must close. A `version` exists only until its event is acknowledged. */
  async open(address: ObjectAddress, version?: string): Promise<OpenFile | undefined> {
    // The file calls below are synchronous. Without this yield, a loop of reads would block the event loop.
    await setImmediate();
    await this.pendingWrites.get(idOf(address));
    return this.openWithoutWaiting(address, version);
  }

  /** Returns the bytes of a small object, or the open file of a large one, which any thread may read and must close. */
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

  /** Lists up to `maxKeys` keys. `token` is set if there are more, and continues the listing. */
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

  /** Writes an object. Returns false, and stores nothing, if `options.condition` is not met. */
  async put(address: ObjectAddress, given: Content, options: WriteOptions = {}): Promise<boolean> {
    const content = await this.withRoomFor(address, given);
    const tempPath = this.newTempPath();
    const write = (): Promise<void> => writeSynced(tempPath, content, options.modified ?? this.advanceClock() / 1000);
    // A file or a byte stream may take long, so it is written before the exclusive section, where it delays no reader.
    // Bytes in memory are quick to write, so they are written only after the condition has been checked.
    const isInMemory = content instanceof Uint8Array;
    try {
      if (!isInMemory && !this.linkToUpload(content, tempPath)) await write();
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
        await syncFolder(removeEmptyFolders(dirname(path), this.layout.root));
      });
    });
  }

  /** Stores an event durably, without raising it. For an upload, `source` is the file that contains its bytes. */
  async storeEvent(event: DiskEvent, source?: string): Promise<void> {
    if (!encodeAddress(event)) await this.storeKeyOfHash(event);
    await waitWhilePaused(this.layout.root);
    const path = eventPath(this.layout, event);
    if (source && event.bucket === DROP_BUCKET) linkSync(source, path);
    else closeSync(openSync(path, "w"));
    await syncFolder(this.layout.eventsFolder);
  }

  /** Writes and removes a test file. Throws the error of the file system if the disk does not accept writes. */
  async probeWrite(): Promise<void> {
    const tempPath = this.newTempPath();
    await writeSynced(tempPath, new Uint8Array(MAX_BUFFERED_BYTES)).finally(() => rmSync(tempPath, { force: true }));
  }

  newTempPath(): string {
    return join(this.layout.tempFolder, String(this.tempFileCount++));
  }

  /** Passes on the chunks of a byte stream, and calls `beforeWrite` before each chunk. */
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

  /** Lets an original share the bytes of its upload, which are already synced. Returns false if it must be written. */
  private linkToUpload(content: Content, tempPath: string): boolean {
    const upload = "copyOf" in content ? content.copyOf : undefined;
    return upload?.bucket === DROP_BUCKET && shareBytes(eventPath(this.layout, upload), tempPath);
  }

  /** Returns the time in microseconds. It always increases, so that no two writes have the same time or version. */
  private advanceClock(): number {
    this.clockMicroseconds = Math.max(this.clockMicroseconds + MIN_CLOCK_STEP_MICROSECONDS, Date.now() * 1000);
    return this.clockMicroseconds;
  }

  private raiseWithSize(event: DiskEvent): void {
    this.options.raise?.(
      event.key.endsWith("/") ? { ...event, size: statSync(eventPath(this.layout, event)).size } : event,
    );
  }

  private openWithoutWaiting(address: ObjectAddress, version?: string): OpenFile | undefined {
    const path = version ? eventPath(this.layout, { ...address, version }) : this.layout.pathOf(address);
    // Requests for missing keys are common, and checking first is cheaper than catching an error.
    const file = pathExists(path) ? unlessMissing(() => openSync(path, "r")) : undefined;
    if (file === undefined) return undefined;
    const stats = fstatSync(file);
    if (stats.isFile()) return { file, stats };
    closeSync(file);
    return undefined;
  }

  /** Runs `work` after all earlier writes to the same object have ended. */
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
      // An ETag with a dash is that of a multipart upload, and cannot be computed from the bytes.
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

  /** Stores the event of a change, makes the change, and raises the event. `tempPath` is undefined for a removal. */
  private async withEvent(
    address: ObjectAddress,
    tempPath: string | undefined,
    skipsEvent: boolean | undefined,
    change: () => Promise<void>,
  ): Promise<void> {
    if (skipsEvent || !raisesEvent(address, !tempPath)) return change();
    const event = { ...address, version: this.advanceClock().toString(16).padStart(16, "0") };
    await this.storeEvent(event, tempPath);
    // The event is raised after a failure too, because the change may still have happened. An extra event is harmless.
    await change().finally(() => this.raiseWithSize(event));
  }

  /** Renames a file to the path of an object. Raises no event, and does not wait for other writes to the object. */
  async moveIntoPlace(address: ObjectAddress, tempPath: string): Promise<void> {
    for (;;) {
      const path = this.layout.pathForWriting(address);
      if (path.startsWith(this.layout.oddFolder)) await this.storeKeyOfHash(address);
      await waitWhilePaused(this.layout.root);
      // During the waits above, the write of another key may have created a folder at this path.
      if (path !== this.layout.pathForWriting(address)) continue;
      makeFolder(dirname(path));
      renameSync(tempPath, path);
      return syncFolder(dirname(path));
    }
  }

  /** Stores a bucket and key under their hash, so that the key of a file that is named by the hash can be found. */
  private async storeKeyOfHash(address: ObjectAddress): Promise<void> {
    const tempPath = this.newTempPath();
    const { namesFolder } = this.layout;
    await writeSynced(tempPath, Buffer.from(idOf(address)));
    await waitWhilePaused(this.layout.root);
    makeFolder(namesFolder);
    renameSync(tempPath, join(namesFolder, hashAddress(address)));
    await syncFolder(namesFolder);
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
