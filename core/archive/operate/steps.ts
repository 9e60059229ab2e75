// The steps of a workflow execution: `listTasks` plans it, `runWorkflowTask` runs each task, and `finishExecution`
// records its success or failure. runtime/work.ts describes the work markers that they update.

import { readViewOfKey } from "../access/view.ts";
import { readDocument } from "../bucket/json.ts";
import { jobKey } from "../bucket/keys.ts";
import type { Store } from "../bucket/store.ts";
import { splitIntoHours } from "../days/hours.ts";
import { spliceDay } from "../days/splice.ts";
import { MAX_TASKS_PER_EXECUTION, type Task, type WorkflowInput } from "../documents/request.ts";
import { ingestAgain } from "../ingest/ingest.ts";
import { eraseUnneededOriginal } from "../ingest/originals.ts";
import { divideJob } from "../jobs/divide.ts";
import { divisionSchema, listFinishedTasks, storeJobFailure } from "../jobs/job.ts";
import { runJobTask } from "../jobs/task.ts";
import { divideOrbitComparison, runOrbitComparison } from "../orbits/compare.ts";
import { mergeNetworkNavigation } from "../orbits/merge.ts";
import { eraseExpiredOriginals, expireDay } from "../retention/expire.ts";
import type { Archive } from "../runtime/archive.ts";
import { beginWork, endWork, failWork, requestDueSplices, requestWork } from "../runtime/work.ts";
import { applyNameDecisions, ingestReleased } from "./apply-decisions.ts";
import { continueRename, divideRename, runRenameTask } from "./rename-files.ts";

/** Marks the work as begun, and returns its tasks. Only jobs, renames and orbit comparisons can have several. */
export async function listTasks(archive: Archive, input: WorkflowInput): Promise<Task[]> {
  const { store } = archive;
  const { request } = input;
  await beginWork(store, input);
  if (request.kind === "sky") return divideOrbitComparison(store, request.day);
  if (request.kind === "rename") return divideRename(store, request);
  if (request.kind !== "job") return [request];
  const taskCount = await divideJob(store, request.id, { viewOf: (reader) => readViewOfKey(store, reader) });
  const remaining = await listRemainingTasks(store, request.id, taskCount);
  return remaining.slice(0, MAX_TASKS_PER_EXECUTION).map((task) => ({ ...request, task }));
}

/** Returns the numbers of a job's tasks that have no result yet. */
async function listRemainingTasks(store: Store, id: string, count: number): Promise<number[]> {
  const done = await listFinishedTasks(store, id);
  return Array.from({ length: count }, (_, task) => task).filter((task) => !done.has(task));
}

export async function runWorkflowTask(archive: Archive, task: Task): Promise<void> {
  if (task.kind === "day") return spliceDay(archive, task);
  if (task.kind === "hours") return splitIntoHours(archive, task.name);
  if (task.kind === "expire") return expireDay(archive, task);
  if (task.kind === "network") return mergeNetworkNavigation(archive, task);
  if (task.kind === "sky") return runOrbitComparison(archive, task);
  if (task.kind === "job") return runJobTask(archive, task.id, task.task);
  if (task.kind === "rename") return runRenameTask(archive, task);
  if (task.kind === "name") return applyNameDecisions(archive, task.name);
  if (task.kind === "release") return ingestReleased(archive, task.receipt);
  await requestDueSplices(archive, await ingestAgain(archive, task, "its own rules"));
}

/** The cause of a failed execution. `name` is the name of the error. */
export interface ExecutionFailure {
  name?: string;
  detail: string;
}

/**
 * Ends an execution.
 *
 * - If a job failed, the failure is stored and the job ends.
 * - If other work failed, it keeps its work marker, so the sweep starts it again. A failure because of a lost document
 *   does not count as an attempt, so the work is not given up while it waits for the repair.
 * - If a job has tasks left or a continuation job, or a rename has earlier days, another execution is requested.
 * - If the work has removed uploads, their originals are erased. This step does that, because it reads no file that a
 *   sender has chosen, and so can be trusted with the right to delete.
 */
export async function finishExecution(
  archive: Archive,
  input: WorkflowInput,
  failure: ExecutionFailure | undefined,
): Promise<void> {
  const { store } = archive;
  const { request } = input;
  if (failure) {
    archive.observe({ what: "fault", key: JSON.stringify(request), detail: failure.detail, code: failure.name });
    if (request.kind !== "job") {
      await failWork(store, input, failure.name === "DocumentError");
      return;
    }
    await storeJobFailure(store, request.id, failure.detail);
  } else if (request.kind === "rename") {
    await continueRename(archive, request);
  } else if (request.kind === "job") {
    const division = await readDocument(store, jobKey(request.id, "plan.json"), divisionSchema);
    const remaining = await listRemainingTasks(store, request.id, division?.tasks ?? 0);
    if (remaining.length > 0) await requestWork(archive, request);
    else if (division?.next) await requestWork(archive, { kind: "job", id: division.next });
  } else if (request.kind === "expire") {
    await eraseExpiredOriginals(archive, request);
  } else if (request.kind === "upload" && request.original) {
    await eraseUnneededOriginal(archive, request.original);
  }
  await endWork(store, input);
}
