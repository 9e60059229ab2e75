// Limits the disk space of the cache. The cache shares its disk with the archive, and must never make a write of the
// archive fail. So the cache has a maximum size, and files are evicted from it whenever the free space on the disk
// falls below a reserve. The oldest files are evicted first.

import { statfsSync } from "node:fs";
import type { Store } from "../../../core/archive/bucket/store.ts";
import { MAX_CACHE_BYTES, trimCache } from "../../../core/archive/documents/cache.ts";

/** The cache and the reserve are each limited to a fraction of the whole disk. */
const CACHE_SHARE = 1 / 4;
const RESERVE_SHARE = 1 / 10;
const MAX_RESERVE_BYTES = 256e6;
/** A trim reduces the cache to this fraction of its limit. It lists the whole cache, so it should not run often. */
const TRIMMED_SHARE = 0.8;

export class CacheSpace {
  private readonly store: Store;
  private readonly folder: string;
  private readonly endDownloads: () => Promise<void>;
  /**
   * The size of the cache, or undefined until it has been listed. It may be too high, as the sweep also removes files.
   */
  private bytes?: number;
  private lastChange: Promise<unknown> = Promise.resolve();

  /** `endDownloads` aborts the downloads of cached files. A deleted file uses disk space for as long as it is open. */
  constructor(store: Store, folder: string, endDownloads: () => Promise<void>) {
    this.store = store;
    this.folder = folder;
    this.endDownloads = endDownloads;
  }

  /** Evicts cached files until the disk has space for `bytes` and the reserve. Returns whether that was achieved. */
  async makeRoom(bytes: number): Promise<boolean> {
    if (this.missingBytes(bytes) <= 0) return true;
    return this.oneAtATime(async () => {
      while (this.missingBytes(bytes) > 0 && this.bytes !== 0)
        this.bytes = await trimCache(this.store, Math.max(0, (this.bytes ?? Infinity) - this.missingBytes(bytes)));
      return this.missingBytes(bytes) <= 0;
    });
  }

  /**
   * Works like `makeRoom`, but also aborts downloads of cached files if necessary. It is for the archive's own writes.
   */
  async makeRoomByForce(bytes: number): Promise<boolean> {
    if (await this.makeRoom(bytes)) return true;
    await this.endDownloads();
    return this.missingBytes(bytes) <= 0;
  }

  /** Empties the cache after a write has failed. A quota can cause that even though the disk reports free space. */
  async evictAll(): Promise<void> {
    await this.makeRoomByForce(Infinity);
  }

  /** Counts a new file, and evicts older ones if the cache is then over its limit. */
  add(bytes: number): Promise<void> {
    return this.oneAtATime(async () => {
      const limit = Math.min(MAX_CACHE_BYTES, this.measureDisk().total * CACHE_SHARE);
      this.bytes = this.bytes === undefined ? await trimCache(this.store, Infinity) : this.bytes + bytes;
      // The new file is kept even if it alone exceeds the limit, because its reader is about to download it.
      if (this.bytes > limit) this.bytes = await trimCache(this.store, Math.max(limit * TRIMMED_SHARE, bytes + 1e6));
    });
  }

  /**
   * Returns how much more free space is needed for `bytes` and the reserve. Zero or less means that there is enough.
   */
  private missingBytes(bytes: number): number {
    const { total, free } = this.measureDisk();
    return bytes + Math.min(MAX_RESERVE_BYTES, total * RESERVE_SHARE) - free;
  }

  /** Returns the size and the free space in bytes. A file system that reports no size is treated as unlimited. */
  private measureDisk(): { total: number; free: number } {
    const { bsize, blocks, bavail } = statfsSync(this.folder);
    return blocks > 0 ? { total: bsize * blocks, free: bsize * bavail } : { total: Infinity, free: Number.MAX_VALUE };
  }

  private oneAtATime<Result>(change: () => Promise<Result>): Promise<Result> {
    const result = this.lastChange.then(change);
    this.lastChange = result.catch(() => {});
    return result;
  }
}
