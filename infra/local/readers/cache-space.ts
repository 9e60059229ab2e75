// The cache shares its disk with the archive, and must never be the reason why a write fails. So it has a size limit,
// and it gives way whenever the disk has less than a reserve left. The oldest files go first.

import { statfsSync } from "node:fs";
import type { Store } from "../../../core/archive/bucket/store.ts";
import { MAX_CACHE_BYTES, trimCache } from "../../../core/archive/documents/cache.ts";

/** The cache and the reserve each take at most this share of the whole disk. */
const CACHE_SHARE = 1 / 4;
const RESERVE_SHARE = 1 / 10;
const MAX_RESERVE_BYTES = 256e6;
/** Trimming lists the whole cache, so it makes room for more than one file. */
const TRIMMED_SHARE = 0.8;

export class CacheSpace {
  private readonly store: Store;
  private readonly folder: string;
  private readonly endDownloads: () => Promise<void>;
  /** The size of the cache, once it has been listed. It may be too high, since the sweep removes files too. */
  private bytes?: number;
  private lastChange: Promise<unknown> = Promise.resolve();

  /** `endDownloads` closes the cached files that are being sent, since an open file keeps its room when it is removed. */
  constructor(store: Store, folder: string, endDownloads: () => Promise<void>) {
    this.store = store;
    this.folder = folder;
    this.endDownloads = endDownloads;
  }

  /** Evicts cached files until the disk has room for so many bytes, and returns whether it has. */
  async makeRoom(bytes: number): Promise<boolean> {
    if (this.missingBytes(bytes) <= 0) return true;
    return this.oneAtATime(async () => {
      while (this.missingBytes(bytes) > 0 && this.bytes !== 0)
        this.bytes = await trimCache(this.store, Math.max(0, (this.bytes ?? Infinity) - this.missingBytes(bytes)));
      return this.missingBytes(bytes) <= 0;
    });
  }

  /** Does what `makeRoom` does for a write of the archive itself, for which downloads of cached files are ended too. */
  async makeRoomByForce(bytes: number): Promise<boolean> {
    if (await this.makeRoom(bytes)) return true;
    await this.endDownloads();
    return this.missingBytes(bytes) <= 0;
  }

  /** Is called when a write has failed for lack of room, as under a quota, which the free space does not show. */
  async evictAll(): Promise<void> {
    await this.makeRoomByForce(Infinity);
  }

  /** Counts a new file, and evicts older ones if the cache is then over its limit. */
  add(bytes: number): Promise<void> {
    return this.oneAtATime(async () => {
      const limit = Math.min(MAX_CACHE_BYTES, this.measureDisk().total * CACHE_SHARE);
      this.bytes = this.bytes === undefined ? await trimCache(this.store, Infinity) : this.bytes + bytes;
      // The new file stays even if it is over the limit by itself, since its reader is about to fetch it.
      if (this.bytes > limit) this.bytes = await trimCache(this.store, Math.max(limit * TRIMMED_SHARE, bytes + 1e6));
    });
  }

  private missingBytes(bytes: number): number {
    const { total, free } = this.measureDisk();
    return bytes + Math.min(MAX_RESERVE_BYTES, total * RESERVE_SHARE) - free;
  }

  /** Some file systems state no size, and count as endless. */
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
