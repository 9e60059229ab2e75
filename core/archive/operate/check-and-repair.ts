// The operator's `check`: it looks, repairs if asked to, and looks again.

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
/** The times of a listing are those of the bucket's clock, which may be behind ours. */
const CLOCK_MARGIN_MILLISECONDS = 60_000;

export const checkRequestSchema = z.strictObject({
  sample: z.int().min(0).default(DEFAULT_SAMPLE_SIZE).describe("verify the checksums of this many files and originals"),
  all: z.boolean().default(false).describe("verify every checksum"),
  repair: z.boolean().default(false).describe("make again what is wrong"),
});
export type CheckRequest = z.infer<typeof checkRequestSchema>;

export interface CheckReport extends CheckResult {
  /** A second report follows a repair, with the problems that are left. */
  stage: "found" | "left";
  /** How many differences are not listed, because unfinished work explains them. */
  explained: number;
}

/** An archive with every right on its buckets, which no deployed function has. */
export interface CheckTarget {
  archive: Archive;
  /** Returns how many uploads and changes of the index wait in their queues. */
  queued(): Promise<{ uploads: number; index: number }>;
  /** Set if no process runs the archive, so that its unfinished work stays so. */
  isStopped?: boolean;
  /** Present if this process runs the archive, and nothing else gives it work. */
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

/** A backup or a kill catches some work half done. That is no fault, since the next start finishes it. */
async function dropExplainedByPendingWork(
  target: CheckTarget,
  problems: CheckResult["problems"],
): Promise<CheckResult["problems"]> {
  const { uploads, index } = await target.queued();
  const isUnfinished = uploads + index > 0 || (await hasMarkerSince(target.archive.store, new Date(0)));
  return isUnfinished ? problems.filter((problem) => !mayBeDueToPendingWork(problem)) : problems;
}

async function waitForWorkSince({ archive, queued }: CheckTarget, since: Date): Promise<void> {
  const deadline = Date.now() + MAX_WAIT_MILLISECONDS;
  do await sleep(POLL_MILLISECONDS);
  while (Date.now() < deadline && ((await hasMarkerSince(archive.store, since)) || (await queued()).index > 0));
}

/** Returns whether work that was asked for since a time is still to be done. */
async function hasMarkerSince(store: Store, since: Date): Promise<boolean> {
  for (const { key, request, shared, modified } of await listMarkers(store)) {
    if (modified < since) continue;
    // An open day waits for its parts, and not for the workflow.
    if (request.kind === "day" && shared) {
      const manifest = await catchLostDocument(readManifest(store, request), undefined);
      if (!manifest || !isSpliceDue(manifest)) continue;
    }
    const marker = await readMarker(store, key);
    if (marker && !marker.failed) return true;
  }
  return false;
}
