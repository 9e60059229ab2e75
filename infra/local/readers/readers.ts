// This folder protects ingest from readers, which share the processor, the memory and the disk of one machine with it.
//
// - Searches and other reads run on the main thread, which also writes for ingest. Only a few of them run at once.
// - Cuts, plain copies and reports are generated in separate threads of low priority (`make-file.ts`). Each waits
//   briefly for pending live uploads, and starts only if the disk has space for it (`cache-space.ts`).
// - A request that would wait too long is answered with 503 and Retry-After (`concurrency-limiter.ts`).

import { availableParallelism } from "node:os";
import { setTimeout as sleep } from "node:timers/promises";
import type { Store } from "../../../core/archive/bucket/store.ts";
import type { CachedFile } from "../../../core/archive/documents/cache.ts";
import { type FileRequest, sourceBytesOf } from "../../../core/archive/jobs/on-demand.ts";
import { ApiError, busyError } from "../../../functions/api/errors.ts";
import type { ReaderService } from "../../../functions/api/host.ts";
import { isDiskFullError } from "../disk/durable.ts";
import type { CacheSpace } from "./cache-space.ts";
import { ConcurrencyLimiter } from "./concurrency-limiter.ts";
import type { FileResult } from "./make-file.ts";

/**
 * Readers get half of the cores, but at least 1 and at most 4. The rest is for ingest. Each thread uses about 100 MB of
 * memory.
 */
export const READER_THREADS = Math.max(1, Math.min(4, Math.floor(availableParallelism() / 2)));
/** A proxy typically times out after a minute, and some of that time is needed to generate the file after the wait. */
const MAX_WAIT_MILLISECONDS = 40_000;
export const MAX_WAITING_FILES = 32;
const MAX_CONCURRENT_READS = 4;
const MAX_WAITING_READS = 500;
/** A reader waits at most this long for live uploads, so that a constant flow of uploads does not block all readers. */
const MAX_YIELD_MILLISECONDS = 2000;
const POLL_MILLISECONDS = 20;
/**
 * Plain text is up to ten times the size of its compressed source, and is in the scratch folder and the cache at once.
 */
const DISK_BYTES_PER_SOURCE_BYTE = 21;

export interface ReaderResources {
  store: Store;
  space: CacheSpace;
  makeInThread(request: FileRequest): Promise<FileResult>;
  hasLiveUploads(): boolean;
}

export class LimitedReaders implements ReaderService {
  readonly cache: Store;
  private readonly resources: ReaderResources;
  /** For each file that is being generated, the disk space that is reserved for it. */
  private readonly reservedBytes = new Map<Promise<unknown>, number>();
  private readonly reads = new ConcurrencyLimiter({
    maxRunning: MAX_CONCURRENT_READS,
    maxWaiting: MAX_WAITING_READS,
    maxWaitMilliseconds: MAX_WAIT_MILLISECONDS,
    cause: "the archive has too many requests",
  });
  private readonly files = new ConcurrencyLimiter({
    maxRunning: READER_THREADS,
    maxWaiting: MAX_WAITING_FILES,
    maxWaitMilliseconds: MAX_WAIT_MILLISECONDS,
    cause: "the archive is making too many files for readers",
  });

  constructor(resources: ReaderResources) {
    this.resources = resources;
    this.cache = resources.store;
  }

  read<Result>(work: () => Promise<Result>, signal: AbortSignal): Promise<Result> {
    return this.reads.run(work, signal);
  }

  makeFile(request: FileRequest, signal: AbortSignal): Promise<CachedFile> {
    return this.files.run(async () => {
      await this.yieldToUploads();
      const room = DISK_BYTES_PER_SOURCE_BYTE * sourceBytesOf(request);
      const alreadyReserved = [...this.reservedBytes.values()].reduce((sum, bytes) => sum + bytes, 0);
      if (!(await this.resources.space.makeRoom(room + alreadyReserved)))
        throw diskFullError(`, which may take ${Math.ceil(room / 1e6)} MB while it is made`);
      const making = this.makeAndCount(request);
      this.reservedBytes.set(making, room);
      return making.finally(() => this.reservedBytes.delete(making));
    }, signal);
  }

  /**
   * Frees disk space before a write of the archive itself. A file that is being generated can be evicted only when it
   * is finished, so this waits for such files if it has to.
   */
  async makeRoomForWrite(bytes: number): Promise<void> {
    const { space } = this.resources;
    if ((await space.makeRoomByForce(bytes)) || this.reservedBytes.size === 0) return;
    await Promise.allSettled(this.reservedBytes.keys());
    await space.makeRoomByForce(bytes);
  }

  private async yieldToUploads(): Promise<void> {
    const deadline = performance.now() + MAX_YIELD_MILLISECONDS;
    while (this.resources.hasLiveUploads() && performance.now() < deadline) await sleep(POLL_MILLISECONDS);
  }

  private async makeAndCount(request: FileRequest): Promise<CachedFile> {
    const { space, makeInThread } = this.resources;
    const result = await makeInThread(request).catch((error) => {
      // The scratch files have been removed, so their space is free again. The error is replaced by a "busy" error,
      // because the original would mark the disk as failing and stop ingest.
      throw isDiskFullError(error) ? diskFullError() : error;
    });
    if ("errorBody" in result) throw new ApiError(result.errorBody);
    await space.add(result.file.size);
    return result.file;
  }
}

function diskFullError(size = ""): ApiError {
  return busyError(`the archive's disk has no room for this file${size}; whole files can still be fetched`);
}
