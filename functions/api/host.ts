// What the API needs from the environment that runs it: Lambda, the local server, or the process of a command.

import type { Store } from "../../core/archive/bucket/store.ts";
import type { CachedFile } from "../../core/archive/documents/cache.ts";
import { type FileRequest, generateOnDemand } from "../../core/archive/jobs/on-demand.ts";
import type { CheckTarget } from "../../core/archive/operate/check-and-repair.ts";
import type { Maintenance, MaintenanceResult } from "../../core/archive/operate/maintain.ts";
import type { Backlog } from "../../core/archive/operate/status.ts";
import { withScratch } from "../../core/rinex/input/scratch.ts";
import type { AccessLogEntry } from "./access-log.ts";

export interface ApiHost {
  /**
   * The secret of the admin key that is not stored in the archive. Without one, a caller who presents no key is an
   * admin, which is allowed only on the loopback interface and inside a command's process.
   */
  token?: string;
  /** The folder that contains the built files of the console. */
  consoleFolder: string;
  dropBucketArn: string;
  /** Counts the waiting uploads and the dead letters. */
  backlog(): Promise<Backlog>;
  maintain(request: Maintenance): Promise<MaintenanceResult>;
  readers: ReaderService;
  /** Direct access to the storage, for `check`. It is absent on Lambda, where `check` is therefore not available. */
  storage?: CheckTarget;
  /** If true, an unexpected error is thrown instead of logged. A command sets this, so that its user sees the cause. */
  rethrowsErrors?: boolean;
  logAccess?(entry: AccessLogEntry): void;
}

/**
 * Returns the host for a caller below the operator. It offers no way to the archive bucket other than `view`, which is
 * that caller's view of it.
 */
export function limitHost({ consoleFolder, dropBucketArn, backlog, readers }: ApiHost, view: Store): ApiHost {
  return {
    consoleFolder,
    dropBucketArn,
    // The cause of a stoppage is advice for the operator.
    backlog: async () => ({ ...(await backlog()), stoppage: undefined }),
    maintain: () => Promise.reject(new Error("only an operator may maintain the archive")),
    readers: {
      cache: readers.cache.identity === view.identity ? view : readers.cache,
      read: (work, signal) => readers.read(work, signal),
      makeFile: (request, signal) => readers.makeFile(request, signal),
    },
  };
}

/**
 * Runs the work of read requests within the host's resource limits. `signal` is aborted when the client disconnects.
 */
export interface ReaderService {
  /** The store for the files that are generated on demand. */
  cache: Store;
  /** Runs work that reads documents, such as a search. */
  read<Result>(work: () => Promise<Result>, signal: AbortSignal): Promise<Result>;
  /** Generates a file, such as a cut, and stores it in `cache`. */
  makeFile(request: FileRequest, signal: AbortSignal): Promise<CachedFile>;
}

/**
 * Returns a service that runs all work immediately. It suits a process that serves one request at a time and does not
 * ingest uploads.
 */
export function createUnlimitedReaderService(store: Store, cache = store, scratchFolder?: () => string): ReaderService {
  return {
    cache,
    read: (work) => work(),
    makeFile: (request) =>
      withScratch((scratch) => generateOnDemand({ store, cache }, request, scratch), scratchFolder?.()),
  };
}
