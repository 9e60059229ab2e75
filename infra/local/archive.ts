import { availableParallelism } from "node:os";
import { setTimeout as sleep } from "node:timers/promises";
import type { LinkSigner } from "../../core/archive/bucket/bucket.ts";
import { endLeases } from "../../core/archive/documents/consumers.ts";
import { prepareArchive } from "../../core/archive/migrations/prepare.ts";
import type { EarlyStart } from "../../core/archive/operate/overdue.ts";
import type { Archive } from "../../core/archive/runtime/archive.ts";
import { toErrorLogEntry } from "../../core/archive/runtime/error-log-entry.ts";
import { postAlert } from "../../core/archive/watch/deliver.ts";
import { FileError } from "../../core/rinex/errors.ts";
import type { Handler } from "../../functions/deployed.ts";
import { create as createFinish } from "../../functions/finish.ts";
import { create as createNotify } from "../../functions/notify.ts";
import { create as createSweep } from "../../functions/sweep.ts";
import { type FunctionName, type OperatorQueues, QUEUE_DELIVERY } from "../deployment.ts";
import { IN_PROCESS_ORIGIN, type InProcessArchive, signInProcess } from "../in-process.ts";
import { type LocalApi, startLocalApi } from "./api.ts";
import type { Disk, DiskOptions } from "./disk/disk.ts";
import type { DiskEvent } from "./disk/events.ts";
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
  /** By default a free one. With "none" nothing is served, and only this process can call the API. */
  port?: number | "none";
  public?: PublicAccess;
  /** With it, the API asks for the token as a deployed one does. */
  token?: string;
  /** By default one for each core. With none, all functions share this thread. */
  threads?: number;
  /** False where the archive must not speak for itself, as a backup must not. Its events then wait. */
  sendsEvents?: boolean;
  /** Gives a simulated network its past. */
  backdate?: Backdating;
  observe?: Archive["observe"];
  /** Is told what the operator should know of the folder. */
  onNotice?(news: string): void;
  /** Comes before each call that a function makes of its surroundings, to watch, delay or fail it. */
  intercept?(...call: Parameters<HostCaller>): Promise<void> | undefined;
  /** Is told of each call of a function, and how long it took. */
  invoked?(name: FunctionName, milliseconds: number): void;
}

export interface LocalArchive extends InProcessArchive {
  /** The address that users have, and the one on which it listens. */
  url: string;
  endpoint: string;
  archive: Archive;
  queues: OperatorQueues;
  /** Resolves when no upload, index event or workflow is left, and fails if the disk does. It does not wait for the webhook. */
  waitUntilIdle(): Promise<void>;
  sweep(hurry?: EarlyStart): Promise<void>;
}

const MAX_THREADS = 8;
/** While files keep coming, catalogs are rewritten no more often than this. */
const CATALOG_WINDOW_MILLISECONDS = 2000;
/** Files that follow each other within this time count as coming together. */
const INGEST_IDLE_MILLISECONDS = 50;
const FINAL_DELIVERY_MILLISECONDS = 5000;
const EXPIRY_INTERVAL_MILLISECONDS = 3_600_000;

/** Runs the deployed handlers and workflow in this process. It takes up whatever was unfinished when it last stopped. */
export async function startLocalArchive(options: LocalOptions): Promise<LocalArchive> {
  const { folder, observe = () => {}, onNotice = () => {}, intercept, invoked, port = 0, sendsEvents = true } = options;
  const { threads = Math.min(MAX_THREADS, availableParallelism()), token = options.public?.token } = options;
  const stop = new AbortController();
  const queues = new LocalQueues();
  const raise = (event: DiskEvent): void => {
    const durable = {
      deliveries: disk.readDeliveryCount(event),
      noteDelivery: (count: number) => disk.recordDelivery(event, count),
      done: () => disk.acknowledgeEvent(event),
    };
    queues.raise(event, durable, options.backdate);
  };
  // The folder's migration writes before there is an API, and so before its cache can give way.
  let localApi: LocalApi | undefined;
  const beforeWrite: DiskOptions["beforeWrite"] = async (address, bytes) => localApi?.makeRoomFor(address, bytes);
  const disk: Disk = await openDisk(folder, { raise, beforeWrite }, onNotice);
  disk.replayEvents();

  const diskHealth = new DiskHealth(
    () => disk.probeWrite(),
    (notice, cause) => {
      if (diskHealth.message) localApi?.emptyCache().catch(() => {});
      onNotice(`${folder}: ${notice}${cause ? ` (${cause})` : ""}`);
      // The log of events cannot be written now, so this is said once, or not at all.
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
    ...{ fetch: disk.fetch.bind(disk), head: disk.head.bind(disk), page: disk.page.bind(disk) },
    ...{ put: disk.put.bind(disk), remove: disk.remove.bind(disk), sendToBulk: queues.sendToBulk.bind(queues), sign },
    startWorkflow: async (name, order) => void workflows.start(name, order),
    workflowState: async (name) => workflows.stateOf(name),
    observe(entry) {
      // A workflow that was waiting for the disk fails when the archive stops, and its failure carries no code.
      const stoppedDuringDiskError = stop.signal.aborted && diskHealth.message !== undefined;
      if (entry.what !== "fault" || !(diskHealth.recordLoggedError(entry) || stoppedDuringDiskError)) observe(entry);
    },
  };
  const archive = createArchiveOnHost(host);
  const pool = await startThreads({ maxThreads: threads, scratch: disk.layout.tempFolder, callHost });
  const sweepHandler = inMainThread("sweep", (own) => createSweep(own, queues));

  // A check can take hours, and must not keep the process from ending.
  const callHostUntilStopped: HostCaller = async (_name, method, args) => {
    if (method !== "observe") stop.signal.throwIfAborted();
    return (host[method] as AnyFunction)(...(args as never[]));
  };
  localApi = await startLocalApi({
    token,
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
      ? "the archive's disk takes no writes, so nothing was stored; try again later"
      : undefined;
  };
  const server: Server | undefined =
    port === "none" ? undefined : await startServer(port, options.public, { disk, api, onError });
  const endpoint = server?.endpoint ?? IN_PROCESS_ORIGIN;
  const url = options.public?.url ?? endpoint;

  const ingest = inWorkerThread("ingest");
  const { uploads, bulk, index, changes } = queues.byKind;
  const consumerDefaults = { isExcused: () => diskHealth.message !== undefined, atOnce: () => 1 };
  // Two for each thread, so that one computes while the other waits for the disk.
  const maxIngests = 2 * Math.max(1, threads);
  const ingestConsumer = {
    ...{ ...consumerDefaults, batch: QUEUE_DELIVERY.uploads.batch },
    handler: (event: unknown) =>
      ingest(event).finally(() => {
        lastIngest = performance.now();
      }),
  };
  const startQueues = (): void => {
    uploads.start({ ...ingestConsumer, atOnce: () => maxIngests });
    bulk.start({ ...ingestConsumer, atOnce: () => (uploads.length > 0 ? 1 : maxIngests) });
    index.start({
      ...{ ...consumerDefaults, handler: inWorkerThread("catalog"), batch: QUEUE_DELIVERY.index.batch },
      shouldWaitForMore: (milliseconds) =>
        milliseconds < CATALOG_WINDOW_MILLISECONDS && (isIngesting() || workflows.isBusy),
    });
    const notify = inMainThread("notify", (archive) => createNotify(archive, createQueueingOnHost(host)));
    if (sendsEvents) changes.start({ ...consumerDefaults, handler: notify, batch: QUEUE_DELIVERY.changes.batch });
  };

  let lastExpiry = -Infinity;
  async function sweep(hurry?: EarlyStart): Promise<void> {
    try {
      await sweepHandler({ hurry });
      if (hurry || performance.now() - lastExpiry < EXPIRY_INTERVAL_MILLISECONDS) return;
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
        if (diskHealth.message) throw new FileError(folder, "stopped for its disk; run this again when that is mended");
        await sleep(5);
      }
    },
    async close() {
      // A short command ends right after its work, and the webhook is to hear of that first.
      for (
        const until = performance.now() + FINAL_DELIVERY_MILLISECONDS;
        sendsEvents && changes.length > 0 && performance.now() < until;
      )
        await sleep(5);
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
