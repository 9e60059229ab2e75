// The operator's `check` command. It checks the archive. If a repair is requested, it then repairs and checks again.

import { setTimeout as sleep } from "node:timers/promises";
import * as z from "zod";
import { catchLostDocument } from "../bucket/json.ts";
import type { Store } from "../bucket/store.ts";
import { isSpliceDue, readManifest } from "../documents/manifest.ts";
import { listMarkers } from "../documents/work-markers.ts";
import { migrate } from "../migrations/migrate.ts";
import type { Archive } from "../runtime/archive.ts";
import { readMarker } from "../runtime/work.ts";
import { type CheckResult, check, mayBeDueToPendingWork } from "./check.ts";
import { repair } from "./repair.ts";

export const DEFAULT_SAMPLE_SIZE = 100;
const POLL_MILLISECONDS = 500;
const MAX_WAIT_MILLISECONDS = 1_800_000;
/** The times in a listing come from the bucket's clock, which may be behind the clock of this process. */
const CLOCK_MARGIN_MILLISECONDS = 60_000;

export const checkRequestSchema = z.strictObject({
  sample: z.int().min(0).default(DEFAULT_SAMPLE_SIZE).describe("verify the checksums of this many files and originals"),
  all: z.boolean().default(false).describe("verify every checksum"),
  repair: z.boolean().default(false).describe("repair the problems that are found"),
});
export type CheckRequest = z.infer<typeof checkRequestSchema>;

export interface CheckReport extends CheckResult {
  /** The first report has the problems that were "found". After a repair, a second report has those that are "left". */
  stage: "found" | "left";
  /** The number of problems that are not listed, because unfinished work explains them. */
  explained: number;
}

/** The archive to check. The caller needs all permissions on both buckets, which no deployed Lambda function has. */
export interface CheckTarget {
  archive: Archive;
  /** Returns how many uploads and index changes are waiting in their queues. */
  queued(): Promise<{ uploads: number; index: number }>;
  /** True if no process is running the archive, so that unfinished work cannot finish during the check. */
  isStopped?: boolean;
  /**
   * Waits until no work is left. It is present only if this process runs the archive, and nothing else sends it work.
   */
  waitUntilIdle?(): Promise<void>;
}

export async function* checkAndRepair(target: CheckTarget, request: CheckRequest): AsyncIterable<CheckReport> {
  const { archive } = target;
  const sample = request.all ? Infinity : request.sample;
  await migrate(archive.store);
  await target.waitUntilIdle?.();
  const found = await check(archive, sample);
  const problems = target.isStopped ? await dropExplainedByPendingWork(target, found.problems) : found.problems;
  yield { ...found, stage: "found", problems, explained: found.problems.length - problems.length };
  if (!request.repair || problems.length === 0) return;

  const started = new Date(Date.now() - CLOCK_MARGIN_MILLISECONDS);
  await repair(archive, problems, () => target.waitUntilIdle?.() ?? waitForWorkSince(target, started));
  const suspects = problems.map(({ key }) => key);
  yield { ...(await check(archive, sample, suspects)), stage: "left", explained: 0 };
}

/**
 * If the archive has unfinished work, drops the problems that this work can explain. A backup or a killed process
 * leaves some work half done, and the next start finishes it.
 */
async function dropExplainedByPendingWork(
  target: CheckTarget,
  problems: CheckResult["problems"],
): Promise<CheckResult["problems"]> {
  const { uploads, index } = await target.queued();
  const isUnfinished = uploads + index > 0 || (await hasMarkerSince(target.archive.store, new Date(0)));
  return isUnfinished ? problems.filter((problem) => !mayBeDueToPendingWork(problem)) : problems;
}

/** Polls until the work that was requested since a time is done and the index queue is empty, or until a timeout. */
async function waitForWorkSince({ archive, queued }: CheckTarget, since: Date): Promise<void> {
  const deadline = Date.now() + MAX_WAIT_MILLISECONDS;
  do await sleep(POLL_MILLISECONDS);
  while (Date.now() < deadline && ((await hasMarkerSince(archive.store, since)) || (await queued()).index > 0));
}

/** Returns whether any work that was requested since a time is still pending. Work that has failed does not count. */
async function hasMarkerSince(store: Store, since: Date): Promise<boolean> {
  for (const { key, request, shared, modified } of await listMarkers(store)) {
    if (modified < since) continue;
    // An open day that is not due for its splice is waiting for more parts, and not for the workflow.
    if (request.kind === "day" && shared) {
      const manifest = await catchLostDocument(readManifest(store, request), undefined);
      if (!manifest || !isSpliceDue(manifest)) continue;
    }
    const marker = await readMarker(store, key);
    if (marker && !marker.failed) return true;
  }
  return false;
}
