// How work is asked for, so that no crash can lose it. Each kind of work has one function, which may be repeated.
//
// 1. The requester stores a marker, and starts the execution that the marker names.
// 2. The execution notes in the marker that it has begun, does the work, and removes the marker.
// 3. If it fails, it counts an attempt in the marker. If it dies, the sweep counts the attempt.
// 4. The sweep starts what is overdue, until `MAX_ATTEMPTS` attempts have been counted.
//
// Many files can give cause for the same work, such as the splice of their day. Their requests are debounced: they
// share one marker, and so one execution. That execution replaces the shared marker with one of its own before it
// reads anything. So a requester that finds the shared marker knows that its cause will be seen.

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

/** Late parts come in bunches, so a day that was spliced before waits for more of them. */
const LATE_PART_DELAY_SECONDS = 60;

export function startWork(archive: Archive, { id, request, execution, attempts }: WorkMarker, wait = 0): Promise<void> {
  return archive.startWorkflow(execution, {
    request,
    note: id,
    ...(wait > 0 && { wait }),
    ...(attempts > 0 && { attempts }),
  });
}

interface RequestOptions {
  /** Runs once the marker is stored, so that nothing that it stores can be left undone. */
  first?(): Promise<unknown>;
  /** How many attempts have failed outside the workflow. */
  attempts?: number;
}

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

async function ensureSharedMarker(store: Store, request: DebouncedRequest, notBefore: Date): Promise<WorkMarker> {
  const fresh = newMarker(request, notBefore);
  const stored = await updateOrReplace(store, markerKey(request, SHARED_MARKER_ID), workMarkerSchema, (current) =>
    current && !isGivenUp(current) ? undefined : fresh,
  );
  return stored ?? fresh;
}

/** Has the work done after `wait` seconds, once for all who ask for it until then. */
export async function requestDebounced(archive: Archive, request: DebouncedRequest, wait: number): Promise<void> {
  await startWork(archive, await ensureSharedMarker(archive.store, request, new Date(Date.now() + 1000 * wait)), wait);
}

function spliceRequest({ stream, day }: StreamDay): DebouncedRequest {
  return { kind: "day", stream, day };
}

/** Stores the marker of a day that awaits a splice. Its last part, or else the sweep, starts the work. */
export async function markDayOpen(store: Store, manifest: Manifest): Promise<void> {
  if (isSpliced(manifest)) return;
  const notBefore = isSpliceDue(manifest) ? new Date() : new Date((manifest.day + DAY) * 1000);
  await ensureSharedMarker(store, spliceRequest(manifest), notBefore);
}

export async function requestDueSplices(archive: Archive, manifests: readonly Manifest[]): Promise<void> {
  const latest = new Map(manifests.map((manifest) => [manifest.stream + manifest.day, manifest]));
  for (const manifest of latest.values())
    if (isSpliceDue(manifest))
      await requestDebounced(archive, spliceRequest(manifest), manifest.spliced ? LATE_PART_DELAY_SECONDS : 0);
}

/** Is the first step of an execution. */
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
  // This execution also does what was given up earlier for its subject.
  for (const other of await listMarkers(store, markerPrefixOf(request))) {
    const marker = other.shared || other.key === key ? undefined : await readMarker(store, other.key);
    if (other.shared || (marker && isGivenUp(marker))) await store.erase(other.key);
  }
}

export async function endWork(store: Store, { request, note: id }: WorkflowInput): Promise<void> {
  if (id !== undefined) await store.erase(markerKey(request, id));
}

/** Returns the marker for the attempt after one that has failed. A failure that is `excused` is not counted. */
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

/** Notes that an execution has failed, and returns its marker. The sweep counts one that failed before it began. */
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
