import { existsSync } from "node:fs";
import { dirname, join } from "node:path";
import { setTimeout as sleep } from "node:timers/promises";
import type { S3Client } from "@aws-sdk/client-s3";
import pLimit from "p-limit";
import type { Upload } from "../../core/archive/documents/receipt.ts";
import type { Archive } from "../../core/archive/runtime/archive.ts";
import type { HttpAnswer } from "../../events/http.ts";
import * as api from "../../functions/api.ts";
import * as catalog from "../../functions/catalog.ts";
import { type Connection, connect } from "../../functions/connect.ts";
import type { Handler } from "../../functions/deployed.ts";
import * as finish from "../../functions/finish.ts";
import * as ingest from "../../functions/ingest.ts";
import { presigner } from "../../functions/links.ts";
import * as notify from "../../functions/notify.ts";
import * as plan from "../../functions/plan.ts";
import * as sweep from "../../functions/sweep.ts";
import * as task from "../../functions/task.ts";
import { DELIVERY, type Deployment, type FunctionName } from "../deployment.ts";
import { Queues } from "../queues.ts";
import type { Backdating } from "./buckets.ts";
import { startCloud } from "./cloud.ts";
import { Executions } from "./executions.ts";
import { type Mapping, poll } from "./poller.ts";

export interface LocalOptions {
  folder: string;
  /** By default a free one. */
  port?: number;
  /** With it, the API asks for the token as a deployed one does. */
  token?: string;
  observe?: Archive["observe"];
  /** Is given each function's S3 client, to watch or disturb its requests. */
  instrument?(name: FunctionName, client: S3Client): void;
  /** Is told of each call of a function, and how long it took. */
  invoked?(name: FunctionName, milliseconds: number): void;
  /** Gives a simulated network its past. */
  backdate?: Backdating;
}

export interface LocalArchive {
  deployment: Deployment;
  /** Resolves when no upload, index event or workflow is left. It does not wait for the webhook. */
  settle(): Promise<void>;
  sweep(hurry?: "all"): Promise<void>;
  close(): Promise<void>;
}

const INGESTS_AT_ONCE = { live: 3, bulk: 2 };
/** Bulk work is passed on by the readers of the live queue. They must outrun any sender, or a live file waits behind it. */
const LIVE_READERS = 24;
/** While files keep coming, catalogs are rewritten no more often than this. */
const CATALOG_WINDOW_MILLISECONDS = 2000;
const LAST_DELIVERY_MILLISECONDS = 5000;

/** Runs the deployed handlers and workflow in this process. It takes up whatever was unfinished when it last stopped. */
export async function startLocalArchive({
  folder,
  port = 0,
  token,
  observe = () => {},
  instrument,
  invoked,
  backdate,
}: LocalOptions): Promise<LocalArchive> {
  let executions: Executions | undefined;
  let answer: Handler<HttpAnswer> | undefined;
  const cloud = await startCloud(folder, port, {
    startExecution: (name, input) => executions?.start(name, input) ?? false,
    executionState: (name) => executions?.stateOf(name) ?? "unknown",
    answer: (event) => (answer as Handler<HttpAnswer>)(event),
    backdate,
  });
  const { deployment } = cloud;
  const queues = new Queues(deployment);
  const connections: Connection[] = [];
  const stop = new AbortController();
  // What still waits its turn at the end is taken up at the next start, and is no fault.
  const report: Archive["observe"] = (happening) =>
    happening.what === "fault" && happening.detail === String(stop.signal.reason) ? undefined : observe(happening);
  let calls = 0;
  const deploy = <Answer>(name: FunctionName, create: (archive: Archive) => Handler<Answer>): Handler<Answer> => {
    const connection = connect(deployment, report, { sign: presigner(deployment) });
    connections.push(connection);
    instrument?.(name, connection.s3);
    const handler = create(connection.archive);
    return (event) => {
      const start = performance.now();
      calls += Number(name !== "api" && name !== "notify");
      return handler(event).finally(() => invoked?.(name, performance.now() - start));
    };
  };
  let ingesting = 0;
  let lastIngest = 0;
  const isIngesting = (): boolean => ingesting > 0 || Date.now() - lastIngest < 50;
  const workflow = new Executions(
    { plan: deploy("plan", plan.create), task: deploy("task", task.create), finish: deploy("finish", finish.create) },
    isIngesting,
  );
  executions = workflow;
  const isBusy = (): boolean => isIngesting() || workflow.busy;
  answer = deploy("api", (archive) =>
    api.create(archive, { token, consoleFolder: consoleFolder(), backlog: () => queues.backlog() }),
  );
  const sweepHandler = deploy("sweep", sweep.create);

  const inTurn = pLimit(INGESTS_AT_ONCE.live);
  const counted = async (work: () => Promise<void>): Promise<void> => {
    stop.signal.throwIfAborted();
    ingesting++;
    await work().finally(() => {
      ingesting--;
      lastIngest = Date.now();
    });
  };
  // The version of an upload that is passed on has two messages, and is kept until both are done with.
  const passedOn = new Set<string | undefined>();
  const sendToBulk = (upload: Upload): Promise<void> => {
    passedOn.add(upload.version);
    return queues.queueing.sendToBulk(upload);
  };
  const done = (body: string): void => {
    const version = /"versionId":"(\w+)"/.exec(body)?.[1];
    if (version && !passedOn.delete(version)) cloud.release(version);
  };
  const uploads: Mapping = {
    queue: deployment.uploadsQueue,
    handler: deploy("ingest", (archive) =>
      ingest.create(archive, { ...queues.queueing, sendToBulk }, ({ bulk }, work) =>
        bulk ? counted(work) : inTurn(counted, work),
      ),
    ),
    batch: DELIVERY.uploads.batch,
    windowMilliseconds: () => 0,
    done,
  };
  const bulk = { ...uploads, queue: deployment.bulkQueue };
  const index = {
    queue: deployment.indexQueue,
    handler: deploy("catalog", (archive) => catalog.create(archive, queues.queueing)),
    batch: DELIVERY.index.batch,
    windowMilliseconds: () => (isBusy() && !stop.signal.aborted ? CATALOG_WINDOW_MILLISECONDS : 0),
    done,
  };
  const changes = {
    ...index,
    queue: deployment.changesQueue,
    handler: deploy("notify", (archive) => notify.create(archive, queues.queueing)),
    batch: DELIVERY.changes.batch,
    windowMilliseconds: () => 0,
  };
  const pollers = Promise.all(
    [
      ...Array<Mapping>(LIVE_READERS).fill(uploads),
      ...Array<Mapping>(INGESTS_AT_ONCE.bulk).fill(bulk),
      index,
      changes,
    ].map((mapping) => poll(queues.client, mapping, stop.signal)),
  );
  await sweepHandler({ hurry: "unfinished" });

  // Work flows in a circle, from the index to the workflow and back, so no function may have been called meanwhile.
  async function isStill(): Promise<boolean> {
    const before = calls;
    if (isBusy() || (await queues.uploadsWaiting()) > 0 || (await queues.length("indexQueue")) > 0) return false;
    return calls === before && !isBusy();
  }

  return {
    deployment,
    async settle() {
      while (!(await isStill()) || workflow.hurry()) await sleep(20);
    },
    sweep: async (hurry) => void (await sweepHandler({ hurry })),
    async close() {
      // A short command ends right after its work, and the webhook is to hear of that first.
      for (const until = Date.now() + LAST_DELIVERY_MILLISECONDS; Date.now() < until; await sleep(20))
        if ((await queues.length("changesQueue")) === 0) break;
      stop.abort();
      await pollers;
      await workflow.stop();
      for (const connection of connections) connection.close();
      queues.client.destroy();
      await cloud.close();
    },
  };
}

/** This file runs from the source tree and from a bundle in `dist`, so the way up differs. */
function consoleFolder(): string {
  let root = import.meta.dirname;
  while (!existsSync(join(root, "package.json")) && root !== dirname(root)) root = dirname(root);
  return join(root, "dist", "console");
}
