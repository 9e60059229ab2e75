// The steps of the workflow: plan, each task, and one of two endings.

import { splitIntoHours } from "../days/hours.ts";
import { spliceDay } from "../days/splice.ts";
import { readReceipt } from "../documents/receipts.ts";
import { isGathering, type Order, type Task } from "../documents/request.ts";
import { reprocess } from "../ingest/ingest.ts";
import { divideJob } from "../jobs/divide.ts";
import { continueJob, storeFailure, tasksDone } from "../jobs/job.ts";
import { runJobTask } from "../jobs/task.ts";
import type { Archive } from "../runtime/archive.ts";
import { beginGathered, dropNote, spliceDue } from "../runtime/start.ts";
import { assessShare, divideSky } from "../sky/assess.ts";
import { mergeNetwork } from "../sky/network.ts";
import { reviewName, takeReleased } from "./carry-out.ts";

export async function listTasks(archive: Archive, { request, note }: Order): Promise<Task[]> {
  const { store } = archive;
  if (isGathering(request)) await beginGathered(archive, request, note);
  if (request.kind === "sky") return divideSky(store, request.day);
  if (request.kind !== "job") return [request];
  const count = await divideJob(store, request.id);
  const done = await tasksDone(store, request.id);
  return Array.from({ length: count }, (_, task) => ({ ...request, task })).filter(({ task }) => !done.has(task));
}

export async function runWorkflowTask(archive: Archive, task: Task): Promise<void> {
  if (task.kind === "day") return spliceDay(archive, task, task.unlessAfter);
  if (task.kind === "hours") return splitIntoHours(archive, task.name);
  if (task.kind === "network") return mergeNetwork(archive, task);
  if (task.kind === "sky") return assessShare(archive, task);
  if (task.kind === "job") return runJobTask(archive, task.id, task.task);
  if (task.kind === "name") return reviewName(archive, task.name);
  if (task.kind === "release") return takeReleased(archive, task.receipt);
  const receipt = await readReceipt(archive.store, task.receipt);
  if (receipt) await spliceDue(archive, await reprocess(archive, receipt));
}

/** A job that failed says so and ends. Any other request keeps its note, and so is started again by the sweep. */
export async function finish(archive: Archive, { request, note }: Order, failure: string | undefined): Promise<void> {
  if (failure !== undefined) {
    archive.observe({ what: "fault", key: JSON.stringify(request), detail: failure });
    if (request.kind !== "job") return;
    await storeFailure(archive.store, request.id, failure);
  } else if (request.kind === "job") {
    await continueJob(archive, request.id);
  }
  if (note) await dropNote(archive, note);
}
