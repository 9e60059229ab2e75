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
import { type Content, hasCode, ifThere, isThere, makeFolder, syncFolder, writeSynced } from "./durable.ts";
import { type DiskEvent, deliveriesPath, eventPath, raisesEvent, spelled, waitingEvents } from "./events.ts";
import { etagOf, type Facts, factsOf, forgetFacts, notedFacts } from "./facts.ts";
import { type Address, ARCHIVE, DROP, hashOf, Layout } from "./layout.ts";
import { Lister } from "./listing.ts";
import { whilePaused } from "./lock.ts";

const PAGE = 1000;
/** An object up to this size is handed over whole. */
const WHOLE_BYTES = 2 ** 20;
const TICK_MICROSECONDS = 10;

export interface Opened {
  file: number;
  stats: Stats;
}

export interface Writing {
  condition?: WriteCondition;
  metadata?: Facts["metadata"];
  /** An upload in parts states its ETag, since that is not the MD5 of its bytes. */
  etag?: string;
  /** In milliseconds; by default now. */
  modified?: number;
  /** Raises no event. */
  quietly?: boolean;
}

export interface DiskOptions {
  raise?(event: DiskEvent): void;
  /** Is called before a write, with the bytes that are known of it so far, and may free some of the disk for it. */
  beforeWrite?(address: Address, bytes: number): Promise<void>;
  /** Set for a process that does not have the folder's lock. It must then call nothing that writes. */
  isReadOnly?: boolean;
}

/**
 * The two buckets as plain files. Each write is renamed into place and is on the disk before it is answered or seen,
 * so a power cut leaves the folder as a kill does, and every step of the archive can be repeated after one.
 */
export class Disk {
  readonly layout: Layout;
  private readonly lister: Lister;
  private readonly options: DiskOptions;
  private readonly writing = new Map<string, Promise<unknown>>();
  private clock = 0;
  private drafts = 0;

  constructor(folder: string, options: DiskOptions = {}) {
    this.layout = new Layout(folder);
    this.lister = new Lister(this.layout);
    this.options = options;
    if (options.isReadOnly) return;
    const { root, events, unfinished } = this.layout;
    rmSync(unfinished, { recursive: true, force: true });
    for (const path of [events, unfinished, join(root, DROP), join(root, ARCHIVE)]) makeFolder(path);
  }

  /** Raises again the events that were not done with when the archive last stopped. */
  replay(): void {
    for (const event of waitingEvents(this.layout)) {
      this.clock = Math.max(this.clock, Number.parseInt(event.version, 16));
      this.raiseWithSize(event);
    }
  }

  async release(event: DiskEvent): Promise<void> {
    await whilePaused(this.layout.root);
    if (event.bucket === DROP) rmSync(deliveriesPath(this.layout, event), { force: true });
    rmSync(eventPath(this.layout, event), { force: true });
  }

  /** Returns how often an upload was handed to a worker before the archive last stopped. */
  deliveriesOf(event: DiskEvent): number {
    const path = deliveriesPath(this.layout, event);
    return event.bucket === DROP && existsSync(path) ? Number(readFileSync(path, "utf8")) || 0 : 0;
  }

  /** It is not synced, since a count that a power cut loses only allows one more delivery. */
  noteDelivery(event: DiskEvent, count: number): void {
    try {
      if (event.bucket === DROP) writeFileSync(deliveriesPath(this.layout, event), String(count));
    } catch {
      // The worker's own writes fail too then, and it reports why.
    }
  }

  /** The caller closes it. A version is kept only until its event is done with. */
  async open(address: Address, version?: string): Promise<Opened | undefined> {
    // Nothing here waits by itself, and a loop of reads must not keep the thread from all else.
    await setImmediate();
    await this.writing.get(idOf(address));
    return this.openNow(address, version);
  }

  /** Its bytes if they are few, and else the open file, which any thread can read and must close. */
  async fetch(address: Address, version?: string): Promise<Uint8Array | { file: number; size: number } | undefined> {
    const opened = await this.open(address, version);
    if (opened && opened.stats.size > WHOLE_BYTES) return { file: opened.file, size: opened.stats.size };
    return opened && readAndClose(opened);
  }

  async head(address: Address): Promise<ObjectHead | undefined> {
    const opened = await this.open(address);
    return opened && this.describe(address, opened).finally(() => closeSync(opened.file));
  }

  async describe(address: Address, opened: Opened): Promise<ObjectHead> {
    const facts = await factsOf(this.layout, address, opened, { isReadOnly: this.options.isReadOnly });
    return { size: opened.stats.size, modified: opened.stats.mtime, ...facts };
  }

  async page(
    bucket: string,
    listing: ListRequest,
    most = PAGE,
  ): Promise<{ entries: Array<ListedObject & { isFolder?: true }>; token?: string }> {
    const entries: Array<ListedObject & { isFolder?: true }> = [];
    for await (const { key, isFolder } of this.lister.keys(bucket, listing)) {
      if (entries.length >= most) return { entries, token: entries.at(-1)?.key };
      const stats = isFolder ? undefined : ifThere(() => statSync(this.layout.pathOf({ bucket, key })));
      if (isFolder) entries.push({ key, size: 0, modified: new Date(0), isFolder });
      else if (stats)
        entries.push({
          key,
          size: stats.size,
          modified: stats.mtime,
          etag: notedFacts(this.layout, { bucket, key }, stats)?.etag,
        });
    }
    return { entries };
  }

  /** False if the condition did not hold. */
  async put(address: Address, given: Content, how: Writing = {}): Promise<boolean> {
    const content = await this.withRoomFor(address, given);
    const draft = this.draftPath();
    const write = (): Promise<void> => writeSynced(draft, content, how.modified ?? this.tick() / 1000);
    // What may take long is written first, so that it keeps no reader waiting. A few bytes wait until they are sure to count.
    const isBrief = content instanceof Uint8Array;
    try {
      if (!isBrief) await write();
      return await this.exclusively(address, async () => {
        if (!(await this.holds(address, how.condition))) return false;
        if (isBrief) await write();
        if (how.metadata || how.etag) await this.noteFacts(address, draft, how);
        await this.withEvent(address, draft, how.quietly, () => this.place(address, draft));
        return true;
      });
    } finally {
      rmSync(draft, { force: true });
    }
  }

  remove(address: Address): Promise<void> {
    return this.exclusively(address, async () => {
      const path = this.layout.pathOf(address);
      if (!ifThere(() => statSync(path))?.isFile()) return;
      await this.withEvent(address, undefined, false, async () => {
        await whilePaused(this.layout.root);
        unlinkSync(path);
        forgetFacts(this.layout, address);
        await syncFolder(this.pruneFrom(dirname(path)));
      });
    });
  }

  /** Has an event wait for the next `replay`. `source` is a file with its upload's bytes. */
  async keepEvent(event: DiskEvent, source?: string): Promise<void> {
    if (!spelled(event)) await this.remember(event);
    await whilePaused(this.layout.root);
    const path = eventPath(this.layout, event);
    if (source && event.bucket === DROP) linkSync(source, path);
    else closeSync(openSync(path, "w"));
    await syncFolder(this.layout.events);
  }

  /** Fails as a write would. */
  async probe(): Promise<void> {
    const draft = this.draftPath();
    await writeSynced(draft, new Uint8Array(WHOLE_BYTES)).finally(() => rmSync(draft, { force: true }));
  }

  /** For a file that is not yet an object. */
  draftPath(): string {
    return join(this.layout.unfinished, String(this.drafts++));
  }

  /** Hands a stream on, and asks for room before each of its chunks. */
  async *askingForRoom<Chunk extends Uint8Array>(address: Address, chunks: AsyncIterable<Chunk>): AsyncIterable<Chunk> {
    let bytes = 0;
    for await (const chunk of chunks) {
      bytes += chunk.length;
      await this.options.beforeWrite?.(address, bytes);
      yield chunk;
    }
  }

  private async withRoomFor(address: Address, content: Content): Promise<Content> {
    if (Symbol.asyncIterator in content) return this.askingForRoom(address, content);
    await this.options.beforeWrite?.(address, "path" in content ? statSync(content.path).size : content.length);
    return content;
  }

  private tick(): number {
    this.clock = Math.max(this.clock + TICK_MICROSECONDS, Date.now() * 1000);
    return this.clock;
  }

  private raiseWithSize(event: DiskEvent): void {
    this.options.raise?.(
      event.key.endsWith("/") ? { ...event, size: statSync(eventPath(this.layout, event)).size } : event,
    );
  }

  private openNow(address: Address, version?: string): Opened | undefined {
    const path = version ? eventPath(this.layout, { ...address, version }) : this.layout.pathOf(address);
    // Most keys that are asked for and not there are expected so, and an error costs more than a look.
    const file = isThere(path) ? ifThere(() => openSync(path, "r")) : undefined;
    if (file === undefined) return undefined;
    const stats = fstatSync(file);
    if (stats.isFile()) return { file, stats };
    closeSync(file);
    return undefined;
  }

  private exclusively<Result>(address: Address, work: () => Promise<Result>): Promise<Result> {
    const id = idOf(address);
    const result = (this.writing.get(id) ?? Promise.resolve()).then(work);
    const over: Promise<unknown> = result
      .catch(() => {})
      .then(() => this.writing.get(id) === over && this.writing.delete(id));
    this.writing.set(id, over);
    return result;
  }

  private async holds(address: Address, condition: WriteCondition): Promise<boolean> {
    const opened = condition && this.openNow(address);
    if (!opened) return !condition || condition === "absent";
    try {
      if (condition === "absent") return false;
      const isWhole = opened.stats.size <= WHOLE_BYTES && !condition.etag.includes("-");
      return (
        condition.etag === (isWhole ? etagOf(readFileSync(opened.file)) : (await this.describe(address, opened)).etag)
      );
    } finally {
      closeSync(opened.file);
    }
  }

  private async noteFacts(address: Address, draft: string, { metadata = {}, etag }: Writing): Promise<void> {
    const file = openSync(draft, "r");
    await factsOf(this.layout, address, { file, stats: fstatSync(file) }, { given: metadata, etag }).finally(() =>
      closeSync(file),
    );
  }

  private async withEvent(
    address: Address,
    draft: string | undefined,
    quietly: boolean | undefined,
    change: () => Promise<void>,
  ): Promise<void> {
    if (quietly || !raisesEvent(address, !draft)) return change();
    const event = { ...address, version: this.tick().toString(16).padStart(16, "0") };
    await this.keepEvent(event, draft);
    // A write that failed may have come about all the same, and an event too many does no harm.
    await change().finally(() => this.raiseWithSize(event));
  }

  /** Renames a file to the place of an object. It raises no event, and does not wait for other writes to that object. */
  async place(address: Address, draft: string): Promise<void> {
    for (;;) {
      const path = this.layout.placeFor(address);
      if (path.startsWith(this.layout.odd)) await this.remember(address);
      await whilePaused(this.layout.root);
      // Meanwhile another key may have taken the place for a folder.
      if (path !== this.layout.placeFor(address)) continue;
      makeFolder(dirname(path));
      renameSync(draft, path);
      return syncFolder(dirname(path));
    }
  }

  private async remember(address: Address): Promise<void> {
    const [draft, { names }] = [this.draftPath(), this.layout];
    await writeSynced(draft, Buffer.from(idOf(address)));
    await whilePaused(this.layout.root);
    makeFolder(names);
    renameSync(draft, join(names, hashOf(address)));
    await syncFolder(names);
  }

  /** Removes folders that have become empty, and gives the first that stays. */
  private pruneFrom(folder: string): string {
    if (dirname(folder) === this.layout.root) return folder;
    try {
      rmdirSync(folder);
    } catch (error) {
      if (hasCode(error, "ENOTEMPTY", "EEXIST", "ENOTDIR", "EBUSY")) return folder;
      throw error;
    }
    return this.pruneFrom(dirname(folder));
  }
}

function idOf({ bucket, key }: Address): string {
  return `${bucket}/${key}`;
}

function readAndClose({ file }: Opened): Buffer {
  try {
    return readFileSync(file);
  } finally {
    closeSync(file);
  }
}
