// What each of a run's threads does. The build makes a file of its own of it.
import { parentPort, workerData } from "node:worker_threads";
import { type StagingTask, stageInput } from "./staging.ts";

parentPort?.on("message", async (task: StagingTask) => {
  parentPort?.postMessage(await stageInput(workerData, task).catch(() => undefined));
});
