// The entry point of the worker threads in worker-pool.ts. The build bundles it as a separate file, `rnx-worker.cjs`.
// A worker answers each task with a staged result, or with undefined if anything failed.

import { parentPort, workerData } from "node:worker_threads";
import { type StagingTask, stageInput } from "./staging.ts";

parentPort?.on("message", async (task: StagingTask) => {
  parentPort?.postMessage(await stageInput(workerData, task).catch(() => undefined));
});
