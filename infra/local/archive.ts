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
import { DELIVERY, type FunctionName, type OperatorQueues } from "../deployment.ts";
import { IN_PROCESS_ORIGIN, type InProcessArchive, signInProcess } from "../in-process.ts";
import { type LocalApi, startLocalApi } from "./api.ts";
import type { Call } from "./calls.ts";
import type { Disk, DiskOptions } from "./disk/disk.ts";
import type { DiskEvent } from "./disk/events.ts";
import { openDisk } from "./disk/open.ts";
import { Executions } from "./executions.ts";
import { expire } from "./expiry.ts";
import type { HeavyName } from "./heavy.ts";
import { type Ask, archiveOn, type Host, hostBehind, queueingOn } from "./host.ts";
import { type Backdating, LocalQueues } from "./queues/queues.ts";
import { type Public, type Server, startServer } from "./server/server.ts";
import { linkSigner } from "./server/signature.ts";
import { startThreads } from "./threads.ts";
import { Trouble } from "./trouble.ts";

export interface LocalOptions {
  folder: string;
  /** By default a free one. With "none" nothing is served, and only this process can call the API. */
  port?: number | "none";
  public?: Public;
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
  tell?(news: string): void;
  /** Comes before each call that a function makes of its surroundings, to watch, delay or fail it. */
  intercept?(...call: Parameters<Ask>): Promise<void> | undefined;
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

const MOST_THREADS = 8;
/** While files keep coming, catalogs are rewritten no more often than this. */
const CATALOG_WINDOW_MILLISECONDS = 2000;
/** Files that follow each other within this time count as coming together. */
const LULL_MILLISECONDS = 50;
const LAST_DELIVERY_MILLISECONDS = 5000;
const EXPIRY_MILLISECONDS = 3_600_000;

/** Runs the deployed handlers and workflow in this process. It takes up whatever was unfinished when it last stopped. */
export async function startLocalArchive(options: LocalOptions): Promise<LocalArchive> {
  const { folder, observe = () => {}, tell = () => {}, intercept, invoked, port = 0, sendsEvents = true } = options;
  const { threads = Math.min(MOST_THREADS, availableParallelism()), token = options.public?.token } = options;
  const stop = new AbortController();
  const queues = new LocalQueues();
  const raise = (event: DiskEvent): void => {
    const durable = {
      deliveries: disk.deliveriesOf(event),
      noteDelivery: (count: number) => disk.noteDelivery(event, count),
      done: () => disk.release(event),
    };
    queues.raise(event, durable, options.backdate);
  };
  // The folder's migration writes before there is an API, and so before its cache can give way.
  let localApi: LocalApi | undefined;
  const beforeWrite: DiskOptions["beforeWrite"] = async (address, bytes) => localApi?.makeRoomFor(address, bytes);
  const disk: Disk = await openDisk(folder, { raise, beforeWrite }, tell);
  disk.replay();

  const trouble = new Trouble(
    () => disk.probe(),
    (news, cause) => {
      if (trouble.message) localApi?.emptyCache().catch(() => {});
      tell(`${folder}: ${news}${cause ? ` (${cause})` : ""}`);
      // The log of events cannot be written now, so this is said once, or not at all.
      if (sendsEvents) postAlert(archive.store, news).catch(() => {});
    },
  );
  const ask: Ask = async (name, method, args) => {
    if (method !== "observe") await intercept?.(name, method, args);
    return (host[method] as Call)(...(args as never[]));
  };
  const timed =
    <Answer>(name: FunctionName, handler: Handler<Answer>): Handler<Answer> =>
    (event) => {
      const start = performance.now();
      return handler(event).finally(() => invoked?.(name, performance.now() - start));
    };
  const light = <Answer>(name: FunctionName, create: (archive: Archive) => Handler<Answer>): Handler<Answer> =>
    timed(name, create(archiveOn(hostBehind(ask, name))));
  const heavy = (name: HeavyName): Handler => timed(name, (event) => pool.invoke(name, event));
  const patient =
    (handler: Handler): Handler =>
    (event) =>
      trouble.outlast(() => handler(event), stop.signal);

  let lastIngest = -Infinity;
  const isIngesting = (): boolean =>
    queues.count("uploadsQueue", "bulkQueue") > 0 || performance.now() - lastIngest < LULL_MILLISECONDS;
  const workflows = new Executions(
    { plan: patient(heavy("plan")), task: patient(heavy("task")), finish: patient(light("finish", createFinish)) },
    isIngesting,
  );
  const sign: LinkSigner = (link) => (server ? linkSigner(url, options.public?.token) : signInProcess)(link);
  const host: Host = {
    ...{ fetch: disk.fetch.bind(disk), head: disk.head.bind(disk), page: disk.page.bind(disk) },
    ...{ put: disk.put.bind(disk), remove: disk.remove.bind(disk), sendToBulk: queues.sendToBulk.bind(queues), sign },
    startWorkflow: async (name, order) => void workflows.start(name, order),
    workflowState: async (name) => workflows.stateOf(name),
    observe(happening) {
      // A workflow that was waiting for the disk fails when the archive stops, and its failure carries no code.
      const stoppedInTrouble = stop.signal.aborted && trouble.message !== undefined;
      if (happening.what !== "fault" || !(trouble.noteFault(happening) || stoppedInTrouble)) observe(happening);
    },
  };
  const archive = archiveOn(host);
  const pool = await startThreads({ most: threads, scratch: disk.layout.unfinished, ask });
  const sweepHandler = light("sweep", (own) => createSweep(own, queues));

  // A check can take hours, and must not keep the process from ending.
  const askUntilStopped: Ask = async (_name, method, args) => {
    if (method !== "observe") stop.signal.throwIfAborted();
    return (host[method] as Call)(...(args as never[]));
  };
  localApi = await startLocalApi({
    token,
    layout: disk.layout,
    queues,
    ask,
    storage: archiveOn(hostBehind(askUntilStopped, "api")),
    store: archive.store,
    usesThreads: threads > 0,
    maintain: sweepHandler,
    stoppage: () => trouble.message,
    endCacheDownloads: async () => server?.endCacheDownloads(),
    waitUntilIdle: port === "none" ? () => local.waitUntilIdle() : undefined,
  });
  const { api } = localApi;
  const failed = (error: unknown): string | undefined => {
    host.observe(toErrorLogEntry("request", error));
    return trouble.note(error)
      ? "the archive's disk takes no writes, so nothing was stored; try again later"
      : undefined;
  };
  const server: Server | undefined =
    port === "none" ? undefined : await startServer(port, options.public, { disk, api, failed });
  const endpoint = server?.endpoint ?? IN_PROCESS_ORIGIN;
  const url = options.public?.url ?? endpoint;

  const ingest = heavy("ingest");
  const { uploads, bulk, index, changes } = queues.lanes;
  const reading = { isExcused: () => trouble.message !== undefined, atOnce: () => 1 };
  // Two for each thread, so that one computes while the other waits for the disk.
  const ingests = 2 * Math.max(1, threads);
  const ingesting = {
    ...{ ...reading, batch: DELIVERY.uploads.batch },
    handler: (event: unknown) =>
      ingest(event).finally(() => {
        lastIngest = performance.now();
      }),
  };
  const startQueues = (): void => {
    uploads.start({ ...ingesting, atOnce: () => ingests });
    bulk.start({ ...ingesting, atOnce: () => (uploads.length > 0 ? 1 : ingests) });
    index.start({
      ...{ ...reading, handler: heavy("catalog"), batch: DELIVERY.index.batch },
      letFill: (milliseconds) => milliseconds < CATALOG_WINDOW_MILLISECONDS && (isIngesting() || workflows.busy),
    });
    const notify = light("notify", (archive) => createNotify(archive, queueingOn(host)));
    if (sendsEvents) changes.start({ ...reading, handler: notify, batch: DELIVERY.changes.batch });
  };

  let expired = -Infinity;
  async function sweep(hurry?: EarlyStart): Promise<void> {
    try {
      await sweepHandler({ hurry });
      if (hurry || performance.now() - expired < EXPIRY_MILLISECONDS) return;
      expired = performance.now();
      await expire(archive.store);
    } catch (error) {
      if (!trouble.note(error)) throw error;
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
      while (queues.count("uploadsQueue", "bulkQueue", "indexQueue") > 0 || workflows.busy || workflows.hurry()) {
        if (trouble.message) throw new FileError(folder, "stopped for its disk; run this again when that is mended");
        await sleep(5);
      }
    },
    async close() {
      // A short command ends right after its work, and the webhook is to hear of that first.
      for (
        const until = performance.now() + LAST_DELIVERY_MILLISECONDS;
        sendsEvents && changes.length > 0 && performance.now() < until;
      )
        await sleep(5);
      stop.abort();
      await server?.close();
      await Promise.all([uploads, bulk, index, changes].map((queue) => queue.stop()));
      await workflows.stop();
      await Promise.all([pool.close(), localApi?.close()]);
      trouble.stop();
    },
  };
  async function start(): Promise<void> {
    try {
      await prepareArchive(archive.store);
      await endLeases(archive.store);
    } catch (error) {
      if (!trouble.note(error)) throw error;
    }
    startQueues();
    await sweep("unfinished");
  }
  await start().catch((error) => local.close().then(() => Promise.reject(error)));
  return local;
}
