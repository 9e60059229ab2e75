// A work marker is a document that represents one piece of pending work. It is stored as `work/KIND/SUBJECT/ID.json`,
// and is removed when the work is done. runtime/work.ts describes the protocol. The key alone identifies the work, so
// one listing shows all pending work, and a damaged marker can be rewritten from its key.

import { randomBytes } from "node:crypto";
import * as z from "zod";
import { startOfDay } from "../../rinex/time.ts";
import { CURRENT_FORMAT, schemaVersion } from "../bucket/json.ts";
import { dayPath, PREFIX } from "../bucket/keys.ts";
import type { StreamDay } from "../bucket/names.ts";
import type { Store } from "../bucket/store.ts";
import { type Request, requestSchema } from "./request.ts";

/** The sweep gives work up after this many executions have failed or crashed. */
export const MAX_WORK_ATTEMPTS = 4;
/**
 * Debounced requests for one subject share a marker until the work begins. Its key has this word in place of the ID.
 */
export const SHARED_MARKER_ID = "next";
/** Step Functions allows execution names of 80 characters. This length leaves room for the random suffix. */
const MAX_LABEL_LENGTH = 60;

export const workMarkerSchema = z.object({
  schemaVersion,
  /** A random ID, which the execution receives in its input. */
  id: z.string(),
  /** The work to be done. */
  request: requestSchema,
  /** The time at which the work is due. The sweep uses it to find overdue work. */
  notBefore: z.iso.datetime(),
  /** The number of attempts that have failed or crashed. */
  attempts: z.int(),
  /** The name of the workflow execution that is doing the work, or will do it. */
  execution: z.string(),
  /** Whether that execution has run its first step. */
  begun: z.boolean(),
  /** Set from a failure until the next attempt begins. */
  failed: z.literal(true).optional(),
});
export type WorkMarker = z.infer<typeof workMarkerSchema>;

/** What a listing shows about a work marker, without reading the document. */
export interface ListedMarker {
  key: string;
  request: Request;
  /** Whether this is the shared marker of debounced requests. */
  shared: boolean;
  modified: Date;
}

function subjectOf(request: Request): string {
  switch (request.kind) {
    case "day":
    case "expire":
      return `${dayPath(request.day, "")}-${request.stream}`;
    case "network":
    case "sky":
      return dayPath(request.day, "");
    case "hours":
    case "name":
      return request.name;
    case "upload":
      return request.original ? `${request.receipt}.${request.original}` : request.receipt;
    case "release":
      return request.receipt;
    case "job":
      return request.id;
    case "rename":
      return request.day === undefined ? request.station : `${request.station}.${dayPath(request.day, "")}`;
  }
}

function parseDay(text: string): number {
  return startOfDay(Number(text.slice(0, 4)), Number(text.slice(4, 7)));
}

/** Parses the request from the key of a work marker. Returns undefined for any other key. */
export function requestOfKey(key: string): Request | undefined {
  const [kind, subject = ""] = key.slice(PREFIX.work.length).split("/");
  const [receipt, original] = subject.split(".");
  if (kind === "rename") {
    const [station, last] = subject.split(".");
    return requestSchema.safeParse({ kind, station, ...(last && { day: parseDay(last) }) }).data;
  }
  const day = parseDay(subject);
  const stream = subject.split("-")[1];
  // The schema keeps only the fields that this kind has.
  return requestSchema.safeParse({ kind, day, stream, name: subject, id: subject, receipt, original }).data;
}

/** Returns the prefix of all work markers for the same request. */
export function markerPrefixOf(request: Request): string {
  return `${PREFIX.work}${request.kind}/${subjectOf(request)}/`;
}

export function markerKey(request: Request, id: string): string {
  return `${markerPrefixOf(request)}${id}.json`;
}

/** Returns a short name of the work, as in `job-20250101120000-0123abcd`. */
export function workLabelOf(request: Request): string {
  return `${request.kind}-${subjectOf(request).split(".")[0]}`;
}

/**
 * Returns a unique execution name. A name cannot be reused after its execution has ended, so each attempt needs a new
 * one.
 */
export function newExecutionName(request: Request): string {
  return `${workLabelOf(request).slice(0, MAX_LABEL_LENGTH)}-${randomBytes(8).toString("hex")}`;
}

export function newMarker(request: Request, notBefore = new Date()): WorkMarker {
  return {
    schemaVersion: CURRENT_FORMAT,
    id: randomBytes(8).toString("hex"),
    request,
    notBefore: notBefore.toISOString(),
    attempts: 0,
    execution: newExecutionName(request),
    begun: false,
  };
}

export function isGivenUp({ attempts }: WorkMarker): boolean {
  return attempts >= MAX_WORK_ATTEMPTS;
}

export async function listMarkers(store: Store, prefix: string = PREFIX.work): Promise<ListedMarker[]> {
  return (await store.listAll(prefix)).flatMap(({ key, modified }) => {
    const request = requestOfKey(key);
    return request ? [{ key, request, modified, shared: key.endsWith(`/${SHARED_MARKER_ID}.json`) }] : [];
  });
}

/** Returns the days whose splice is pending in a listing of work markers, oldest first and without duplicates. */
export function openDaysAmong(markers: readonly ListedMarker[]): StreamDay[] {
  const days = new Map<string, StreamDay>();
  for (const { request } of markers)
    if (request.kind === "day") days.set(subjectOf(request), { stream: request.stream, day: request.day });
  return [...days.values()];
}

/** Returns the days that await a splice. */
export async function listOpenDays(store: Store): Promise<StreamDay[]> {
  return openDaysAmong(await listMarkers(store, `${PREFIX.work}day/`));
}
