// Sets up the API of a local archive that this process runs, with the limits that protect ingest from readers.

import { PREFIX } from "../../core/archive/bucket/keys.ts";
import type { Store } from "../../core/archive/bucket/store.ts";
import type { Maintenance, MaintenanceResult } from "../../core/archive/operate/maintain.ts";
import type { Archive } from "../../core/archive/runtime/archive.ts";
import { type Api, createApi } from "../../functions/api/app.ts";
import type { ApiHost } from "../../functions/api/host.ts";
import { countBacklog, countQueuedMessages } from "../deployment.ts";
import { DROP_BUCKET, DROP_BUCKET_ARN, type Layout, type ObjectAddress } from "./disk/layout.ts";
import { createArchiveOnHost, createHostProxy, type HostCaller } from "./host.ts";
import { CONSOLE_FOLDER } from "./package-files.ts";
import type { LocalQueues } from "./queues/queues.ts";
import { CacheSpace } from "./readers/cache-space.ts";
import type { FileResult } from "./readers/make-file.ts";
import { LimitedReaders, READER_THREADS } from "./readers/readers.ts";
import { startThreads } from "./threads.ts";

/** Besides the upload itself, the disk needs space for a working copy, and for the published file and its draft. */
const DISK_BYTES_PER_UPLOADED_BYTE = 4;

export interface LocalApiOptions {
  token: string | undefined;
  logAccess: ApiHost["logAccess"];
  layout: Layout;
  queues: LocalQueues;
  /** Carries out the host calls of the API function. */
  callHost: HostCaller;
  /** The archive without the API function's restrictions. `check` needs it to read and repair everything. */
  storage: Archive;
  /** The archive bucket, from which cached files are evicted. */
  store: Store;
  usesThreads: boolean;
  maintain(request: Maintenance): Promise<unknown>;
  /** Returns why ingest has stopped, or undefined while the disk accepts writes. */
  stoppage(): string | undefined;
  endCacheDownloads(): Promise<void>;
  /** Set only if there is no server. A command in this process is then the only source of requests and of work. */
  waitUntilIdle?(): Promise<void>;
}

export interface LocalApi {
  api: Api;
  /** Evicts cached files if the disk lacks space for a write of `bytes` to this address. */
  makeRoomFor(address: ObjectAddress, bytes: number): Promise<void>;
  emptyCache(): Promise<void>;
  close(): Promise<void>;
}

export async function startLocalApi(options: LocalApiOptions): Promise<LocalApi> {
  const { layout, queues, callHost, storage, waitUntilIdle } = options;
  const archive = createArchiveOnHost(createHostProxy(callHost, "api"));
  const threads = await startThreads({
    maxThreads: options.usesThreads ? READER_THREADS : 0,
    scratch: layout.tempFolder,
    callHost,
    isLowPriority: true,
  });
  const space = new CacheSpace(options.store, layout.root, options.endCacheDownloads);
  const readers = new LimitedReaders({
    store: archive.store,
    space,
    makeInThread: (request) => threads.invoke("api", request) as Promise<FileResult>,
    hasLiveUploads: () => queues.count("uploadsQueue") > 0,
  });
  return {
    api: createApi(archive, {
      token: options.token,
      logAccess: options.logAccess,
      consoleFolder: CONSOLE_FOLDER,
      dropBucketArn: DROP_BUCKET_ARN,
      backlog: async () => ({ ...(await countBacklog(queues)), stoppage: options.stoppage() }),
      maintain: (request) => options.maintain(request) as Promise<MaintenanceResult>,
      readers,
      storage: { archive: storage, queued: () => countQueuedMessages(queues), waitUntilIdle },
      rethrowsErrors: waitUntilIdle !== undefined,
    }),
    async makeRoomFor({ bucket, key }, bytes) {
      if (bucket === DROP_BUCKET) await readers.makeRoomForWrite(DISK_BYTES_PER_UPLOADED_BYTE * bytes);
      else if (!key.startsWith(PREFIX.cache)) await readers.makeRoomForWrite(bytes);
    },
    emptyCache: () => space.evictAll(),
    close: () => threads.close(),
  };
}
