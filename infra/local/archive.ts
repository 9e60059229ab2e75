// This folder runs the archive on one machine. The handlers and the workflow are the same as on AWS, and each AWS
// service has a local replacement: `disk/` for S3, `queues/` for SQS, `executions.ts` for Step Functions, and
// `threads.ts` for Lambda. `server/` serves the API and an S3 endpoint, and `readers/` limits the load that readers
// cause. This file connects the parts. Handlers reach them only through `host.ts`.
//
// A write to the disk raises an event, the event enters a queue, and the queue calls a handler, whose writes may raise
// further events. Queues and executions exist only in memory. After a crash, the next start rebuilds them from the
// pending events on the disk and from the archive's work markers.

import { availableParallelism } from "node:os";
import { setTimeout as sleep } from "node:timers/promises";
import { usesAccessControl } from "../../core/archive/access/sharing.ts";
import type { LinkSigner } from "../../core/archive/bucket/bucket.ts";
import { endLeases } from "../../core/archive/documents/consumers.ts";
import { prepareArchive } from "../../core/archive/migrations/prepare.ts";
import type { EarlyStart } from "../../core/archive/operate/overdue.ts";
import type { Archive } from "../../core/archive/runtime/archive.ts";
import { toErrorLogEntry } from "../../core/archive/runtime/error-log-entry.ts";
import { postAlert } from "../../core/archive/watch/deliver.ts";
import { FileError } from "../../core/rinex/errors.ts";
import type { AccessLogEntry } from "../../functions/api/access-log.ts";
import type { Handler } from "../../functions/deployed.ts";
import { create as createFinish } from "../../functions/finish.ts";
import { create as createNotify } from "../../functions/notify.ts";
import { create as createSweep } from "../../functions/sweep.ts";
import { type FunctionName, type OperatorQueues, QUEUE_DELIVERY } from "../deployment.ts";
import { IN_PROCESS_ORIGIN, type InProcessArchive, signInProcess } from "../in-process.ts";
import { type LocalApi, startLocalApi } from "./api.ts";
import type { Disk, DiskOptions } from "./disk/disk.ts";
import { type DiskEvent, readDeliveryCount, writeDeliveryCount } from "./disk/events.ts";
import { openDisk } from "./disk/open.ts";
import { DiskHealth } from "./disk-health.ts";
import { Executions } from "./executions.ts";
import { removeExpiredObjects } from "./expiry.ts";
import type { HeavyFunctionName } from "./heavy-functions.ts";
import { createArchiveOnHost, createHostProxy, createQueueingOnHost, type Host, type HostCaller } from "./host.ts";
import { type Backdating, LocalQueues } from "./queues/queues.ts";
import { type PublicAccess, type Server, startServer } from "./server/server.ts";
import { createLinkSigner } from "./server/signature.ts";
import type { AnyFunction } from "./thread-calls.ts";
import { startThreads } from "./threads.ts";

export interface LocalOptions {
  folder: string;
  /** The default is any free port. With "none" there is no server, and only this process can call the API. */
  port?: number | "none";
  public?: PublicAccess;
  /** If a token is set, the API requires it, as a deployed API does. The default is the token in `public`. */
  token?: string;
  /** The number of worker threads, by default one for each core, up to 8. With 0, all functions run in this thread. */
  threads?: number;
  /** If false, nothing is sent to the webhook, and the events remain pending, for example if the folder is a backup. */
  sendsEvents?: boolean;
  /** Overrides the time of uploads, so that a simulated network can have a history. */
  backdate?: Backdating;
  observe?: Archive["observe"];
  /** Receives each request to the API or the S3 endpoint, if the archive has a token or the request has a key. */
  logAccess?(entry: AccessLogEntry): void;
  /** Receives notices for the operator about the folder, such as a migration or a full disk. */
  onNotice?(notice: string): void;
  /** Runs before each call that a function makes to the host. Tests use it to observe, delay or fail the call. */
  intercept?(...call: Parameters<HostCaller>): Promise<void> | undefined;
  /** Is called after each invocation of a function, with its duration. */
  invoked?(name: FunctionName, milliseconds: number): void;
}

export interface LocalArchive extends InProcessArchive {
  /** The address that users are given. */
  url: string;
  /** The address on which the server listens. It differs from `url` behind a reverse proxy. */
  endpoint: string;
  archive: Archive;
  queues: OperatorQueues;
  /**
   * Resolves when no upload, index event or workflow is pending. Delayed workflows are started at once. It does not
   * wait for the webhook, and it rejects if the disk does not accept writes.
   */
  waitUntilIdle(): Promise<void>;
  /** Runs one sweep. `startEarly` selects work that is started even though it is not yet overdue. */
  sweep(startEarly?: EarlyStart): Promise<void>;
}

const MAX_THREADS = 8;
/** While files keep arriving, index events are collected for this long before the catalogs are rewritten. */
const CATALOG_WINDOW_MILLISECONDS = 2000;
/** Ingest counts as active for this long after it last ran, so that short gaps between files are ignored. */
const INGEST_IDLE_MILLISECONDS = 50;
/** `close` waits at most this long for pending events to be sent to the webhook. */
const FINAL_DELIVERY_MILLISECONDS = 5000;
const EXPIRY_INTERVAL_MILLISECONDS = 3_600_000;

/**
 * Starts the archive in this process, and resumes the work that was unfinished when it last stopped. The caller must
 * own the folder's lock.
 */
export async function startLocalArchive(options: LocalOptions): Promise<LocalArchive> {
  const { folder, observe = () => {}, onNotice = () => {}, intercept, invoked, port = 0, sendsEvents = true } = options;
  const { threads = Math.min(MAX_THREADS, availableParallelism()), token = options.public?.token } = options;
  const stop = new AbortController();
  const queues = new LocalQueues();
  const raise = (event: DiskEvent): void => {
    const durable = {
      deliveries: readDeliveryCount(disk.layout, event),
      recordDelivery: (count: number) => writeDeliveryCount(disk.layout, event, count),
      acknowledge: () => disk.acknowledgeEvent(event),
    };
    queues.raise(event, durable, options.backdate);
  };
  // A migration in `openDisk` writes before the API exists. No cached files can be evicted for those writes.
  let localApi: LocalApi | undefined;
  const beforeWrite: DiskOptions["beforeWrite"] = async (address, bytes) => localApi?.makeRoomFor(address, bytes);
  const disk: Disk = await openDisk(folder, { raise, beforeWrite }, onNotice);
  disk.replayEvents();

  const diskHealth = new DiskHealth(
    () => disk.probeWrite(),
    (notice, cause) => {
      if (diskHealth.message) localApi?.emptyCache().catch(() => {});
      onNotice(`${folder}: ${notice}${cause ? ` (${cause})` : ""}`);
      // The event log cannot be written while the disk fails, so this alert is posted directly and is not retried.
      if (sendsEvents) postAlert(archive.store, notice).catch(() => {});
    },
  );
  const callHost: HostCaller = async (name, method, args) => {
    if (method !== "observe") await intercept?.(name, method, args);
    return (host[method] as AnyFunction)(...(args as never[]));
  };
  const timed =
    <Answer>(name: FunctionName, handler: Handler<Answer>): Handler<Answer> =>
    (event) => {
      const start = performance.now();
      return handler(event).finally(() => invoked?.(name, performance.now() - start));
    };
  const inMainThread = <Answer>(name: FunctionName, create: (archive: Archive) => Handler<Answer>): Handler<Answer> =>
    timed(name, create(createArchiveOnHost(createHostProxy(callHost, name))));
  const inWorkerThread = (name: HeavyFunctionName): Handler => timed(name, (event) => pool.invoke(name, event));
  const retriedOnDiskError =
    (handler: Handler): Handler =>
    (event) =>
      diskHealth.retryOnDiskError(() => handler(event), stop.signal);

  let lastIngest = -Infinity;
  const isIngesting = (): boolean =>
    queues.count("uploadsQueue", "bulkQueue") > 0 || performance.now() - lastIngest < INGEST_IDLE_MILLISECONDS;
  const workflows = new Executions(
    {
      plan: retriedOnDiskError(inWorkerThread("plan")),
      task: retriedOnDiskError(inWorkerThread("task")),
      finish: retriedOnDiskError(inMainThread("finish", createFinish)),
    },
    isIngesting,
  );
  const sign: LinkSigner = (link) => (server ? createLinkSigner(url, options.public?.token) : signInProcess)(link);
  const host: Host = {
    fetch: disk.fetch.bind(disk),
    head: disk.head.bind(disk),
    page: disk.page.bind(disk),
    put: disk.put.bind(disk),
    remove: disk.remove.bind(disk),
    sendToBulk: queues.sendToBulk.bind(queues),
    sign,
    startWorkflow: async (name, input) => void workflows.start(name, input),
    workflowState: async (name) => workflows.stateOf(name),
    observe(entry) {
      // Disk errors are not logged one by one, because `diskHealth` reports them once. A workflow that is waiting for
      // the disk when the archive stops fails with an error that has no code, and that error is not logged either.
      const stoppedDuringDiskError = stop.signal.aborted && diskHealth.message !== undefined;
      if (entry.what !== "fault" || !(diskHealth.recordLoggedError(entry) || stoppedDuringDiskError)) observe(entry);
    },
  };
  const archive = createArchiveOnHost(host);
  const pool = await startThreads({ maxThreads: threads, scratch: disk.layout.tempFolder, callHost });
  const sweepHandler = inMainThread("sweep", (sweepArchive) => createSweep(sweepArchive, queues));

  // `check` can take hours. Its calls fail once the archive is stopped, so that it does not keep the process alive.
  const callHostUntilStopped: HostCaller = async (_name, method, args) => {
    if (method !== "observe") stop.signal.throwIfAborted();
    return (host[method] as AnyFunction)(...(args as never[]));
  };
  localApi = await startLocalApi({
    token,
    logAccess: options.logAccess,
    layout: disk.layout,
    queues,
    callHost,
    storage: createArchiveOnHost(createHostProxy(callHostUntilStopped, "api")),
    store: archive.store,
    usesThreads: threads > 0,
    maintain: sweepHandler,
    stoppage: () => diskHealth.message,
    endCacheDownloads: async () => server?.endCacheDownloads(),
    waitUntilIdle: port === "none" ? () => local.waitUntilIdle() : undefined,
  });
  const { api } = localApi;
  const onError = (error: unknown): string | undefined => {
    host.observe(toErrorLogEntry("request", error));
    return diskHealth.recordError(error)
      ? "the archive's disk does not accept writes, so nothing was stored; try again later"
      : undefined;
  };
  const server: Server | undefined =
    port === "none"
      ? undefined
      : await startServer(port, options.public, {
          disk,
          api,
          onError,
          logAccess: options.logAccess,
          usesAccessControl: () => usesAccessControl(archive.store),
        });
  const endpoint = server?.endpoint ?? IN_PROCESS_ORIGIN;
  const url = options.public?.url ?? endpoint;

  const ingest = inWorkerThread("ingest");
  const { uploads, bulk, index, changes } = queues.byKind;
  const consumerDefaults = {
    isFailureExternal: () => diskHealth.message !== undefined,
    maxConcurrentBatches: () => 1,
  };
  // Each thread gets two ingests, so that one can compute while the other waits for the disk.
  const maxIngests = 2 * Math.max(1, threads);
  const ingestConsumer = {
    ...consumerDefaults,
    batchSize: QUEUE_DELIVERY.uploads.batch,
    handler: (event: unknown) =>
      ingest(event).finally(() => {
        lastIngest = performance.now();
      }),
  };
  const startQueues = (): void => {
    uploads.start({ ...ingestConsumer, maxConcurrentBatches: () => maxIngests });
    // Live uploads have priority: while any are pending, bulk uploads are ingested one batch at a time.
    bulk.start({ ...ingestConsumer, maxConcurrentBatches: () => (uploads.length > 0 ? 1 : maxIngests) });
    index.start({
      ...consumerDefaults,
      handler: inWorkerThread("catalog"),
      batchSize: QUEUE_DELIVERY.index.batch,
      shouldWaitForMore: (milliseconds) =>
        milliseconds < CATALOG_WINDOW_MILLISECONDS && (isIngesting() || workflows.isBusy),
    });
    const notify = inMainThread("notify", (archive) => createNotify(archive, createQueueingOnHost(host)));
    if (sendsEvents) changes.start({ ...consumerDefaults, handler: notify, batchSize: QUEUE_DELIVERY.changes.batch });
  };

  let lastExpiry = -Infinity;
  async function sweep(startEarly?: EarlyStart): Promise<void> {
    try {
      await sweepHandler({ hurry: startEarly });
      if (startEarly || performance.now() - lastExpiry < EXPIRY_INTERVAL_MILLISECONDS) return;
      lastExpiry = performance.now();
      await removeExpiredObjects(archive.store);
    } catch (error) {
      if (!diskHealth.recordError(error)) throw error;
    }
  }

  const local: LocalArchive = {
    url,
    endpoint,
    api,
    archive,
    stores: [archive.drop, archive.store],
    queues,
    sweep,
    async waitUntilIdle() {
      while (
        queues.count("uploadsQueue", "bulkQueue", "indexQueue") > 0 ||
        workflows.isBusy ||
        workflows.skipDelays()
      ) {
        if (diskHealth.message)
          throw new FileError(
            folder,
            "stopped because the disk does not accept writes; run this command again when the disk is writable",
          );
        await sleep(5);
      }
    },
    async close() {
      // A short command closes the archive right after its work, so its events get some time to reach the webhook.
      const deadline = performance.now() + FINAL_DELIVERY_MILLISECONDS;
      while (sendsEvents && changes.length > 0 && performance.now() < deadline) await sleep(5);
      stop.abort();
      await server?.close();
      await Promise.all([uploads, bulk, index, changes].map((queue) => queue.stop()));
      await workflows.stop();
      await Promise.all([pool.close(), localApi?.close()]);
      diskHealth.stop();
    },
  };
  async function start(): Promise<void> {
    try {
      await prepareArchive(archive.store);
      await endLeases(archive.store);
    } catch (error) {
      if (!diskHealth.recordError(error)) throw error;
    }
    startQueues();
    await sweep("unfinished");
  }
  await start().catch((error) => local.close().then(() => Promise.reject(error)));
  return local;
}
