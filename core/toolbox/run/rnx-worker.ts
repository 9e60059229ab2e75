// What each of a run's threads does. The build makes a file of its own of it.
import { parentPort, workerData } from "node:worker_threads";
import { rehearse, type Task } from "./rehearsal.ts";

parentPort?.on("message", async (task: Task) => {
  parentPort?.postMessage(await rehearse(workerData, task).catch(() => undefined));
});
