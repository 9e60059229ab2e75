// Requests background work in such a way that a crash cannot lose it. Pending work is represented by a work marker in
// the bucket (see documents/work-markers.ts). Every kind of work is idempotent, so doing it twice is safe.
//
// 1. The requester stores a marker, and then starts the workflow execution that the marker names.
// 2. The execution sets `begun` in the marker, does the work, and removes the marker.
// 3. An execution that fails counts an attempt in the marker. If it crashes, the sweep counts the attempt.
// 4. The sweep, which runs periodically, starts overdue work again (see operate/overdue.ts). After `MAX_WORK_ATTEMPTS`
//    attempts, the work is given up.
//
// The marker exists from before the execution starts until the work is done. So after a crash at any point, the sweep
// finds it. If the requester and the sweep both start the work, they use the same execution name, and only one runs.
//
// Many files can request the same work, such as the splice of their day. These requests are debounced: they share one
// marker, and therefore one execution. Before that execution reads any data, it stores a marker of its own and removes
// the shared one. So a requester that finds the shared marker knows that the execution will see its change, and a later
// requester creates a new shared marker.

import { DAY } from "../../rinex/time.ts";
import { catchLostDocument, readDocument, updateDocument, updateOrReplace, writeDocument } from "../bucket/json.ts";
import type { StreamDay } from "../bucket/names.ts";
import type { Store } from "../bucket/store.ts";
import { isSpliceDue, isSpliced, type Manifest } from "../documents/manifest.ts";
import { type DebouncedRequest, isDebounced, type Request, type WorkflowInput } from "../documents/request.ts";
import {
  isGivenUp,
  listMarkers,
  markerKey,
  markerPrefixOf,
  newExecutionName,
  newMarker,
  SHARED_MARKER_ID,
  type WorkMarker,
  workMarkerSchema,
} from "../documents/work-markers.ts";
import type { Archive } from "./archive.ts";

/**
 * The delay before a day is spliced again. Late parts usually arrive in bursts, and one splice should include them all.
 */
const LATE_PART_DELAY_SECONDS = 60;

/** Starts the execution that a stored marker names. The execution first waits for `wait` seconds. */
export function startWork(archive: Archive, { id, request, execution, attempts }: WorkMarker, wait = 0): Promise<void> {
  return archive.startWorkflow(execution, {
    request,
    note: id,
    ...(wait > 0 && { wait }),
    ...(attempts > 0 && { attempts }),
  });
}

interface RequestOptions {
  /**
   * Runs after the marker is stored and before the execution starts. So the work is done for anything that this
   * function stores, even if the process crashes right afterwards.
   */
  first?(): Promise<unknown>;
  /** The number of attempts that have already failed outside the workflow. */
  attempts?: number;
}

/** Stores a new work marker for a request, and starts its execution. */
export async function requestWork(
  archive: Archive,
  request: Request,
  { first, attempts = 0 }: RequestOptions = {},
): Promise<void> {
  const marker = { ...newMarker(request), attempts };
  await writeDocument(archive.store, markerKey(request, marker.id), marker);
  try {
    await first?.();
  } finally {
    await startWork(archive, marker);
  }
}

/** Returns the shared marker of a request. A new one is stored if the marker is missing, damaged or given up. */
async function ensureSharedMarker(store: Store, request: DebouncedRequest, notBefore: Date): Promise<WorkMarker> {
  const fresh = newMarker(request, notBefore);
  const stored = await updateOrReplace(store, markerKey(request, SHARED_MARKER_ID), workMarkerSchema, (current) =>
    current && !isGivenUp(current) ? undefined : fresh,
  );
  return stored ?? fresh;
}

/** Requests work that starts after `wait` seconds. All equal requests until then share one execution. */
export async function requestDebounced(archive: Archive, request: DebouncedRequest, wait: number): Promise<void> {
  await startWork(archive, await ensureSharedMarker(archive.store, request, new Date(Date.now() + 1000 * wait)), wait);
}

function spliceRequest({ stream, day }: StreamDay): DebouncedRequest {
  return { kind: "day", stream, day };
}

/**
 * Stores the work marker of a day that awaits a splice, but starts no execution. `requestDueSplices` starts the
 * execution when the last part arrives. If the day stays incomplete, the sweep starts it.
 */
export async function markDayOpen(store: Store, manifest: Manifest): Promise<void> {
  if (isSpliced(manifest)) return;
  const notBefore = isSpliceDue(manifest) ? new Date() : new Date((manifest.day + DAY) * 1000);
  await ensureSharedMarker(store, spliceRequest(manifest), notBefore);
}

/**
 * Requests the splice of each day that is due. If a day occurs more than once in `manifests`, its last entry counts.
 */
export async function requestDueSplices(archive: Archive, manifests: readonly Manifest[]): Promise<void> {
  const latest = new Map(manifests.map((manifest) => [manifest.stream + manifest.day, manifest]));
  for (const manifest of latest.values())
    if (isSpliceDue(manifest))
      await requestDebounced(archive, spliceRequest(manifest), manifest.spliced ? LATE_PART_DELAY_SECONDS : 0);
}

/**
 * Records that an execution has begun, and removes the shared marker of a debounced request. It is an execution's first
 * step.
 */
export async function beginWork(store: Store, { request, note: id }: WorkflowInput): Promise<void> {
  if (id === undefined) return;
  const key = markerKey(request, id);
  const sharedKey = isDebounced(request) ? markerKey(request, SHARED_MARKER_ID) : undefined;
  const shared = sharedKey ? await readMarker(store, sharedKey) : undefined;
  await updateOrReplace(store, key, workMarkerSchema, (own) => {
    const marker = own ?? (shared?.id === id ? shared : { ...newMarker(request), id });
    return marker.begun ? undefined : { ...marker, begun: true, failed: undefined };
  });
  if (!sharedKey) return;
  // This execution also covers earlier work on the same subject that was given up, so those markers are removed too.
  for (const other of await listMarkers(store, markerPrefixOf(request))) {
    const marker = other.shared || other.key === key ? undefined : await readMarker(store, other.key);
    if (other.shared || (marker && isGivenUp(marker))) await store.erase(other.key);
  }
}

/** Removes the marker of finished work. It is an execution's last step. */
export async function endWork(store: Store, { request, note: id }: WorkflowInput): Promise<void> {
  if (id !== undefined) await store.erase(markerKey(request, id));
}

/**
 * Returns the marker for the next attempt after a failure. An `excused` failure does not count towards the limit of
 * attempts. The workflow excuses a `DocumentError`, because the work can succeed once the document is repaired.
 */
export function markerAfterFailure(marker: WorkMarker, excused = false): WorkMarker {
  return {
    ...marker,
    notBefore: new Date().toISOString(),
    attempts: marker.attempts + (excused ? 0 : 1),
    execution: newExecutionName(marker.request),
    begun: false,
    failed: true,
  };
}

/**
 * Records that an execution has failed, and returns its marker. A failure before `beginWork` is left for the sweep to
 * count.
 */
export async function failWork(
  store: Store,
  { request, note: id }: WorkflowInput,
  excused: boolean,
): Promise<WorkMarker | undefined> {
  if (id === undefined) return undefined;
  return updateDocument(store, markerKey(request, id), workMarkerSchema, (marker) =>
    marker?.begun ? markerAfterFailure(marker, excused) : undefined,
  );
}

/** Returns undefined if the marker is gone or damaged. */
export function readMarker(store: Store, key: string): Promise<WorkMarker | undefined> {
  return catchLostDocument(readDocument(store, key, workMarkerSchema), undefined);
}
