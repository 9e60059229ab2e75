// Deletes old jobs and their outputs, in this order:
//
// 1. It stores `failure.json`, since a failed job is allowed to lack any of its objects.
// 2. It removes the results, the outputs, the tasks, `plan.json` and `job.json`.
// 3. It removes `failure.json`.
//
// So neither a reader nor `check` sees an incomplete job that is not marked as failed. If a sweep stops between two
// steps, a later sweep continues the deletion.

import pMap from "p-map";
import { DAY } from "../../rinex/time.ts";
import { catchLostDocument, readDocument } from "../bucket/json.ts";
import { JOB_ID, jobKey, PREFIX } from "../bucket/keys.ts";
import type { Store } from "../bucket/store.ts";
import { jobSchema, storeJobFailure } from "./job.ts";
import { JOB_KEPT_DAYS, keptDaysOf } from "./kept-days.ts";

export const JOB_RETENTION_DAYS = JOB_KEPT_DAYS.operator;
/** Jobs of earlier formats never expire, since those releases promised to keep a job until it is deleted by hand. */
const FIRST_EXPIRING_FORMAT = 4;
/** One sweep spends at most this long on deleting jobs. The remaining jobs wait for the next sweep. */
const TIME_LIMIT_MILLISECONDS = 30_000;

/** Deletes the jobs that have expired at the time `now`, which is in milliseconds. */
export async function expireJobs(store: Store, now: number): Promise<void> {
  const deadline = Date.now() + TIME_LIMIT_MILLISECONDS;
  for await (const { key } of store.list(PREFIX.jobs, undefined, "/")) {
    const id = key.slice(PREFIX.jobs.length, -1);
    if (Date.now() > deadline) return;
    if (JOB_ID.test(id) && (await hasExpired(store, id, now))) await removeJob(store, id, deadline);
  }
}

async function hasExpired(store: Store, id: string, now: number): Promise<boolean> {
  const request = await store.head(jobKey(id, "job.json"));
  if (!request) {
    // If only `failure.json` is left, an earlier deletion was interrupted before its last step.
    const left = await store.listAll(jobKey(id, ""), 2);
    return left.length === 1 && left[0].key === jobKey(id, "failure.json");
  }
  const ageDays = (now - request.modified.getTime()) / (DAY * 1000);
  if (ageDays < keptDaysOf(id)) return false;
  const job = await catchLostDocument(readDocument(store, jobKey(id, "job.json"), jobSchema), undefined);
  return job !== undefined && job.schemaVersion >= FIRST_EXPIRING_FORMAT;
}

/** Removes a job. It stops at the time `deadline`, in milliseconds, and a later call goes on. */
export async function removeJob(store: Store, id: string, deadline = Infinity): Promise<void> {
  await storeJobFailure(store, id, "it is being deleted, with its outputs");
  for (const part of ["results/", "files/", "tasks/", "plan.json", "job.json", "failure.json"]) {
    for (;;) {
      if (Date.now() > deadline) return;
      const objects = await store.listAll(jobKey(id, part), 1000);
      if (objects.length === 0) break;
      await pMap(objects, ({ key }) => store.remove(key), { concurrency: 16 });
    }
  }
}
