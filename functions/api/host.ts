// What the API needs of the place where it runs: Lambda, a server on one machine, or the process of a command.

import type { Store } from "../../core/archive/bucket/store.ts";
import type { CachedFile } from "../../core/archive/documents/cache.ts";
import { type FileRequest, generateOnDemand } from "../../core/archive/jobs/on-demand.ts";
import type { CheckTarget } from "../../core/archive/operate/check-and-repair.ts";
import type { Maintenance, MaintenanceResult } from "../../core/archive/operate/maintain.ts";
import type { Backlog } from "../../core/archive/operate/status.ts";
import { withScratch } from "../../core/rinex/input/scratch.ts";

export interface ApiHost {
  /** Without a token, every caller may do everything. That is allowed only on loopback and in a command's own process. */
  token?: string;
  /** Where the built console lies. */
  consoleFolder: string;
  dropBucketArn: string;
  backlog(): Promise<Backlog>;
  maintain(request: Maintenance): Promise<MaintenanceResult>;
  readers: ReaderService;
  /** Absent on Lambda, where `check` is therefore not offered. */
  storage?: CheckTarget;
  /** Set in a command's own process, whose user is to see the cause of a fault, and not a log. */
  rethrowsErrors?: boolean;
}

/** Does the work of those who read, within the host's limits. `signal` says that the caller has gone. */
export interface ReaderService {
  cache: Store;
  /** Runs work that reads documents, such as a search. */
  read<Result>(work: () => Promise<Result>, signal: AbortSignal): Promise<Result>;
  makeFile(request: FileRequest, signal: AbortSignal): Promise<CachedFile>;
}

/** Returns the readers of a process that has one caller at a time, and that no ingest shares. */
export function createUnlimitedReaderService(store: Store, cache = store, scratchFolder?: () => string): ReaderService {
  return {
    cache,
    read: (work) => work(),
    makeFile: (request) =>
      withScratch((scratch) => generateOnDemand({ store, cache }, request, scratch), scratchFolder?.()),
  };
}
