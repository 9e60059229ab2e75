// The sweep's part in the protocol of runtime/work.ts: it starts the work that is overdue, and gives up what keeps failing.

import pMap from "p-map";
import { readWithEtag, type WithEtag, writeDocument } from "../bucket/json.ts";
import type { StreamDay } from "../bucket/names.ts";
import { isSpliceDue, isSpliced, quietPeriodEnd, readManifest } from "../documents/manifest.ts";
import {
  isGivenUp,
  type ListedMarker,
  listMarkers,
  MAX_WORK_ATTEMPTS,
  type WorkMarker,
  workMarkerSchema,
} from "../documents/work-markers.ts";
import { refuseAfterAttempts } from "../ingest/ingest.ts";
import { storeJobFailure } from "../jobs/job.ts";
import type { Archive, WorkflowState } from "../runtime/archive.ts";
import { markerAfterFailure, startWork } from "../runtime/work.ts";

const MINUTE_MILLISECONDS = 60_000;
/** Whoever has stored a marker starts its work within this time, unless it has died. */
const GRACE_MILLISECONDS = 5 * MINUTE_MILLISECONDS;
/** DescribeExecution allows a burst of 250 calls in the smaller regions. What is left over waits for the next sweep. */
const MAX_STATE_QUERIES = 200;

/**
 * What is started before its time. Each has what the one before it has:
 *
 * - `failed`: work that has failed or died, as after a repair;
 * - `days`: every open day;
 * - `all`: what was given up.
 *
 * `unfinished` is for a process that has just started, and is alone. It also starts what was asked for a moment ago.
 * No other may do that, since the requester may not yet have stored what the work is about.
 */
export type EarlyStart = "failed" | "days" | "all" | "unfinished";

interface Timing {
  now: number;
  quietMinutes: number;
  startEarly: EarlyStart | undefined;
}

/** Says what has become of an execution, or undefined if this sweep may not ask any more. */
type QueryState = (execution: string) => Promise<WorkflowState | undefined>;

/** Returns how many workflows it has started. `isolated` keeps the failure of one marker from the others. */
export async function startOverdueWork(
  archive: Archive,
  timing: Timing,
  isolated: (work: Promise<boolean>) => Promise<boolean | undefined>,
): Promise<number> {
  let queries = 0;
  const queryState: QueryState = async (execution) =>
    queries++ < MAX_STATE_QUERIES ? archive.workflowState(execution) : undefined;
  // The oldest come first, so that none waits for ever behind the limit.
  const markers = (await listMarkers(archive.store)).sort((a, b) => a.modified.getTime() - b.modified.getTime());
  const started = await pMap(markers, (listed) => isolated(startIfOverdue(archive, listed, timing, queryState)), {
    concurrency: 8,
  });
  return started.filter(Boolean).length;
}

async function startIfOverdue(
  archive: Archive,
  listed: ListedMarker,
  timing: Timing,
  queryState: QueryState,
): Promise<boolean> {
  const { store } = archive;
  const stored = await readWithEtag(store, listed.key, workMarkerSchema);
  if (!stored || !(await isOverdue(archive, listed, stored.document, timing))) return false;
  const next = await nextAttempt(stored.document, timing.startEarly, queryState);
  if (!next) return false;
  if (isGivenUp(next)) {
    await giveUp(archive, listed, stored, next);
    return false;
  }
  if (next !== stored.document && !(await writeDocument(store, listed.key, next, stored))) return false;
  await startWork(archive, next);
  return true;
}

/** Returns the marker as it is to be from now on, or undefined if its execution is running, or may be. */
async function nextAttempt(
  marker: WorkMarker,
  startEarly: EarlyStart | undefined,
  queryState: QueryState,
): Promise<WorkMarker | undefined> {
  if (isGivenUp(marker))
    return startEarly === "all" ? { ...markerAfterFailure(marker), attempts: MAX_WORK_ATTEMPTS - 1 } : marker;
  const state = await queryState(marker.execution);
  if (state === "running" || (state === undefined && marker.begun)) return undefined;
  // An execution that has not begun keeps its name, since starting one twice does no harm.
  return state === "ended" || marker.begun ? markerAfterFailure(marker) : marker;
}

async function isOverdue(archive: Archive, listed: ListedMarker, marker: WorkMarker, timing: Timing): Promise<boolean> {
  const { request, shared } = listed;
  const { now, startEarly } = timing;
  const waited = now - Date.parse(marker.notBefore);
  if (request.kind === "day" && shared && marker.attempts === 0)
    return (waited >= 0 || startEarly !== undefined) && isTimeToSplice(archive, request, timing);
  if (waited >= GRACE_MILLISECONDS || startEarly === "unfinished") return true;
  return startEarly !== undefined && (shared || marker.begun || marker.failed === true);
}

/** An open day is spliced when it is over and has gone quiet, or when its splice was due and was never started. */
async function isTimeToSplice(
  { store }: Archive,
  day: StreamDay,
  { now, quietMinutes, startEarly }: Timing,
): Promise<boolean> {
  const manifest = await readManifest(store, day);
  if (startEarly === "all" || startEarly === "days") return true;
  // A manifest that is lost waits for its repair, which knows whether the day was open.
  if (!manifest) return false;
  const unchanged = now - Date.parse(manifest.changedAt);
  if ((isSpliceDue(manifest) || isSpliced(manifest)) && (unchanged >= GRACE_MILLISECONDS || startEarly !== undefined))
    return true;
  return now >= quietPeriodEnd(manifest, quietMinutes);
}

/** An upload that was never taken in is refused, which ends its work. Other work keeps its marker, for the operator. */
async function giveUp(
  archive: Archive,
  { key, request }: ListedMarker,
  stored: WithEtag<WorkMarker>,
  marker: WorkMarker,
): Promise<void> {
  const { store } = archive;
  if (request.kind === "upload" && (await refuseAfterAttempts(archive, request))) return store.erase(key);
  if (marker === stored.document) return;
  const detail = `it was started ${MAX_WORK_ATTEMPTS} times and never ended; sweep --all tries again`;
  if (request.kind === "job") await storeJobFailure(store, request.id, detail);
  if (await writeDocument(store, key, marker, stored))
    archive.observe({ what: "fault", key: JSON.stringify(request), detail });
}
