// Work that is still owed. Each piece has a marker under `work/KIND/SUBJECT/`, from before anything is stored that
// calls for it until it is done. runtime/work.ts has the protocol. The key alone says what is to be done, so a
// listing shows all work, and a damaged marker can be written again.

import { randomBytes } from "node:crypto";
import * as z from "zod";
import { startOfDay } from "../../rinex/time.ts";
import { CURRENT_FORMAT, schemaVersion } from "../bucket/json.ts";
import { dayPath, PREFIX } from "../bucket/keys.ts";
import type { StreamDay } from "../bucket/names.ts";
import type { Store } from "../bucket/store.ts";
import { type Request, requestSchema } from "./request.ts";

/** After this many executions have failed or died, the sweep starts no more. */
export const MAX_WORK_ATTEMPTS = 4;
/** The marker that all requests for one subject share, until its work begins, has this in place of its ID. */
export const SHARED_MARKER_ID = "next";
/** Step Functions takes names of 80 characters. */
const MAX_LABEL_LENGTH = 60;

export const workMarkerSchema = z.object({
  schemaVersion,
  id: z.string(),
  request: requestSchema,
  notBefore: z.iso.datetime(),
  /** How many executions have failed or died. */
  attempts: z.int(),
  /** The name of the execution that does the work, or is to do it. */
  execution: z.string(),
  begun: z.boolean(),
  /** Set from a failure until the next attempt begins. */
  failed: z.literal(true).optional(),
});
export type WorkMarker = z.infer<typeof workMarkerSchema>;

/** What the key of a marker says. */
export interface ListedMarker {
  key: string;
  request: Request;
  shared: boolean;
  modified: Date;
}

function subjectOf(request: Request): string {
  switch (request.kind) {
    case "day":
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
  }
}

/** Returns undefined for a key that is no marker's. */
export function requestOfKey(key: string): Request | undefined {
  const [kind, subject = ""] = key.slice(PREFIX.work.length).split("/");
  const [receipt, original] = subject.split(".");
  const day = startOfDay(Number(subject.slice(0, 4)), Number(subject.slice(4, 7)));
  const stream = subject.split("-")[1];
  // The schema keeps only the fields that this kind has.
  return requestSchema.safeParse({ kind, day, stream, name: subject, id: subject, receipt, original }).data;
}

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

/** The name of an execution stays taken after it has ended, so each attempt needs another. */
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

/** Returns the days that these markers are for, each once, and the oldest first. */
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
