// The sweep's part of the protocol in runtime/work.ts. For each work marker that is overdue:
//
// 1. If its execution is running, or may be, nothing is done.
// 2. If its execution has ended without removing the marker, an attempt is counted, and a new execution name is chosen.
// 3. If the marker has reached `MAX_WORK_ATTEMPTS`, the work is given up.
// 4. Otherwise the marker is stored, and then its execution is started.
//
// The write is conditional, so two sweeps cannot count the same attempt twice. After a crash between the write and the
// start, the marker names an execution that has not begun, and a later sweep starts it.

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
/** A process that has stored a work marker starts the work within this time, unless the process has crashed. */
const GRACE_MILLISECONDS = 5 * MINUTE_MILLISECONDS;
/**
 * The limit on queries for the state of an execution in one sweep. DescribeExecution allows a burst of 250 calls in the
 * smaller AWS regions. Work that needs another query waits for the next sweep.
 */
const MAX_STATE_QUERIES = 200;

/**
 * Selects the work that a sweep starts before it is overdue. Each of these values includes the values before it:
 *
 * - `failed`: work that has failed or crashed, for example after a repair has removed the cause;
 * - `ended`: the splice of every open day that is over;
 * - `days`: the splice of every open day;
 * - `all`: work that was given up.
 *
 * `unfinished` is for a process that has just started, and is the only one that runs the archive. It includes `failed`,
 * and also starts work that was requested a moment ago. No other process may do that, since the requester may not yet
 * have stored the data that the work needs.
 */
export type EarlyStart = "failed" | "ended" | "days" | "all" | "unfinished";

interface Timing {
  /** The current time, in milliseconds. */
  now: number;
  quietMinutes: number;
  startEarly: EarlyStart | undefined;
}

/** Returns the state of an execution, or undefined if this sweep has reached its limit on queries. */
type QueryState = (execution: string) => Promise<WorkflowState | undefined>;

/**
 * Starts the overdue work, and returns the number of executions that were started. `isolated` catches the error of one
 * work marker, so that the other markers are still processed.
 */
export async function startOverdueWork(
  archive: Archive,
  timing: Timing,
  isolated: (work: Promise<boolean>) => Promise<boolean | undefined>,
): Promise<number> {
  let queries = 0;
  const queryState: QueryState = async (execution) =>
    queries++ < MAX_STATE_QUERIES ? archive.workflowState(execution) : undefined;
  // The oldest markers come first, so that the limit on queries cannot delay any work for ever.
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

/**
 * Returns the work marker for the next attempt, which may be unchanged. Returns undefined if its execution is running,
 * or may be.
 */
async function nextAttempt(
  marker: WorkMarker,
  startEarly: EarlyStart | undefined,
  queryState: QueryState,
): Promise<WorkMarker | undefined> {
  if (isGivenUp(marker))
    return startEarly === "all" ? { ...markerAfterFailure(marker), attempts: MAX_WORK_ATTEMPTS - 1 } : marker;
  const state = await queryState(marker.execution);
  if (state === "running" || (state === undefined && marker.begun)) return undefined;
  // An execution that has not begun keeps its name, since a second start under the same name does no harm.
  return state === "ended" || marker.begun ? markerAfterFailure(marker) : marker;
}

async function isOverdue(archive: Archive, listed: ListedMarker, marker: WorkMarker, timing: Timing): Promise<boolean> {
  const { request, shared } = listed;
  const { now, startEarly } = timing;
  const waited = now - Date.parse(marker.notBefore);
  // All debounced requests for the same work use one `shared` marker. For a day, that marker exists while the day is
  // open, so the manifest decides when the first attempt is due.
  if (request.kind === "day" && shared && marker.attempts === 0)
    return (waited >= 0 || startEarly !== undefined) && isTimeToSplice(archive, request, timing);
  if (waited >= GRACE_MILLISECONDS || startEarly === "unfinished") return true;
  return startEarly !== undefined && (shared || marker.begun || marker.failed === true);
}

/**
 * An open day is spliced when it is over and its quiet period has ended, or when its splice was due but never started.
 */
async function isTimeToSplice(
  { store }: Archive,
  day: StreamDay,
  { now, quietMinutes, startEarly }: Timing,
): Promise<boolean> {
  const manifest = await readManifest(store, day);
  if (startEarly === "all" || startEarly === "days") return true;
  // If the manifest is missing, the day waits for the repair, which finds out whether the day was open.
  if (!manifest) return false;
  const unchanged = now - Date.parse(manifest.changedAt);
  if ((isSpliceDue(manifest) || isSpliced(manifest)) && (unchanged >= GRACE_MILLISECONDS || startEarly !== undefined))
    return true;
  return now >= quietPeriodEnd(manifest, startEarly === "ended" ? 0 : quietMinutes);
}

/**
 * Gives work up. An upload that was never ingested is refused, which ends its work. Any other work keeps its marker, so
 * that the operator sees it.
 */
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
