// A manifest lists the parts of one day of one stream. A part is an uploaded product that is shorter than a day. The
// parts are spliced into a daily file by days/splice.ts.
//
// A day is "open" while `spliced.revision` differs from `revision`, and "spliced" when the two are equal:
//
// 1. Whenever a part is published, replaced or withdrawn, `syncManifestPart` updates the list and raises `revision`.
//    The day is then open, and gets a work marker.
// 2. The splice is requested at once if `isSpliceDue` is true. Otherwise the sweep requests it at `quietPeriodEnd`.
// 3. The splice reads the manifest, publishes the daily file, and calls `markSpliced` with the revision that it read.
//
// A part that arrives during a splice raises the revision, so the day stays open and is spliced again. A crash before
// `markSpliced` also leaves the day open. `markSpliced` ignores an older revision, so a slow worker cannot
// undo the result of a later one.

import * as z from "zod";
import { DAY, floorTo, type Period } from "../../rinex/time.ts";
import { CURRENT_FORMAT, readDocument, schemaVersion, updateDocument } from "../bucket/json.ts";
import { manifestKey } from "../bucket/keys.ts";
import type { StreamDay } from "../bucket/names.ts";
import { stemOf } from "../bucket/names.ts";
import type { Store } from "../bucket/store.ts";
import { coverageOf, type IndexRecord, recordSchema } from "./index-record.ts";
import { newestUploadTime } from "./rank.ts";

/** The number of hex digits in a revision. Revisions are compared as text, so the width must never change. */
const REVISION_DIGITS = 56;

const { name, sha256, rank, originals, uploadedAt, warnings, metadataStatus, metadataDifferences } = recordSchema.shape;

/** One part of a day. The fields without a comment are copies from the part's index record. */
const partSchema = z.object({
  name,
  sha256,
  rank,
  originals,
  uploadedAt,
  remadeAt: recordSchema.shape.remadeAt,
  warnings,
  metadataStatus,
  metadataDifferences,
  /** The start of the span that the part covers, in seconds since 1970. */
  start: z.number(),
  /** The length of that span, in seconds. */
  duration: z.number(),
});
export type Part = z.infer<typeof partSchema>;

/** The parts of one stream's day. */
export const manifestSchema = z.object({
  schemaVersion,
  /** The name of the stream, as in `POTS00DEU_R_30S_MO`. */
  stream: z.string(),
  /** The start of the day, in seconds since 1970. */
  day: z.int(),
  /** The published and the expired parts that overlap the day, sorted by name. */
  parts: z.array(partSchema),
  /** A hex counter that increases with every change of the parts. */
  revision: z.string(),
  /** The time at which the parts last changed, in ISO 8601. */
  changedAt: z.string(),
  /** The upload time of the newest part, or `changedAt` if there are no parts. */
  lastPart: z.string(),
  /** Whether the parts cover the whole day. */
  covered: z.boolean(),
  /** The result of the last splice, or null if the day has never been spliced. */
  spliced: z
    .object({
      /** The revision of the manifest that was spliced. */
      revision: z.string(),
      /** The reason, if bad data made the splice fail. */
      error: z.string().optional(),
      /**
       * Set if all parts were removed before the first splice. The next part then resets `spliced` to null, as in a new
       * day.
       */
      empty: z.boolean().optional(),
    })
    .nullable(),
});
export type Manifest = z.infer<typeof manifestSchema>;

export function readManifest(store: Store, day: StreamDay): Promise<Manifest | undefined> {
  return readDocument(store, manifestKey(day), manifestSchema);
}

/** Returns the start of each day that a period overlaps, in seconds. */
export function daysTouchedBy({ start, duration }: Period): number[] {
  const first = floorTo(start, DAY);
  return Array.from(
    { length: (floorTo(start + duration - 1, DAY) - first) / DAY + 1 },
    (_, index) => first + index * DAY,
  );
}

/** Returns the spans of the day that no part covers. */
export function missingPeriods(manifest: { parts: readonly Period[]; day: number }): Period[] {
  const end = manifest.day + DAY;
  const missing: Period[] = [];
  let reached = manifest.day;
  const sorted = manifest.parts.toSorted((a, b) => a.start - b.start);
  // An empty part at the end of the day makes the loop report a final gap.
  for (const { start, duration } of [...sorted, { start: end, duration: 0 }]) {
    if (start > reached) missing.push({ start: reached, duration: start - reached });
    reached = Math.max(reached, start + duration);
  }
  return missing;
}

/** Returns the manifest entry of a product. Only an upload can be a part. */
export function partOf(record: IndexRecord | undefined): Part | undefined {
  return record?.origin === "upload" ? partSchema.parse({ ...record, ...coverageOf(record) }) : undefined;
}

/**
 * Makes a day's manifest agree with the claims to one name. `winner` is the entry of the upload that has won the name,
 * if one has. It is listed if it overlaps the day. Otherwise the name is removed from the manifest.
 *
 * `joined` is true if the call added a new part to a day that was already open.
 */
export async function syncManifestPart(
  store: Store,
  { stream, day }: StreamDay,
  name: string,
  winner: Part | undefined,
): Promise<{ manifest: Manifest | undefined; joined: boolean }> {
  const part = winner && daysTouchedBy(winner).includes(day) ? winner : undefined;
  let joined = false;
  const manifest = await updateDocument(store, manifestKey({ stream, day }), manifestSchema, (current) => {
    const listed = current?.parts ?? [];
    const old = listed.find((entry) => stemOf(entry.name) === stemOf(name));
    joined = part !== undefined && !old && current !== undefined && !isSpliced(current);
    if (old?.sha256 === part?.sha256 && old?.rank === part?.rank) return undefined;
    const parts = [...listed.filter((entry) => entry !== old), ...(part ? [part] : [])];
    const revision = nextManifestRevision(current?.revision ?? "");
    const changedAt = new Date().toISOString();
    return {
      schemaVersion: CURRENT_FORMAT,
      stream,
      day,
      parts: parts.sort((a, b) => (a.name < b.name ? -1 : 1)),
      revision,
      changedAt,
      lastPart: parts.length > 0 ? newestUploadTime(parts) : changedAt,
      covered: missingPeriods({ parts, day }).length === 0,
      spliced: current?.spliced?.empty ? null : (current?.spliced ?? null),
    };
  });
  return { manifest, joined };
}

/**
 * Records the result of a splice, unless the same or a later revision is already recorded. Returns the stored manifest.
 */
export function markSpliced(
  store: Store,
  day: StreamDay,
  spliced: NonNullable<Manifest["spliced"]>,
): Promise<Manifest | undefined> {
  return updateDocument(store, manifestKey(day), manifestSchema, (current) =>
    current && (current.spliced?.revision ?? "") < spliced.revision ? { ...current, spliced } : undefined,
  );
}

/** Whether the current revision of the manifest has been spliced. */
export function isSpliced({ revision, spliced }: Manifest): boolean {
  return spliced?.revision === revision;
}

/**
 * Whether an open day is spliced without waiting for the sweep: it is covered, was spliced before, or has no parts
 * left.
 */
export function isSpliceDue(manifest: Manifest): boolean {
  return !isSpliced(manifest) && (manifest.covered || manifest.spliced !== null || manifest.parts.length === 0);
}

/**
 * Returns the first time, in milliseconds, at which the day is over and its parts have not changed for `quietMinutes`.
 * The sweep splices an incomplete day from then on.
 */
export function quietPeriodEnd({ day, changedAt }: Manifest, quietMinutes: number): number {
  return Math.max((day + DAY) * 1000, Date.parse(changedAt) + quietMinutes * 60_000);
}

/**
 * Raises a manifest's revision above `revision`. A manifest that is rebuilt after a loss needs this, because a daily
 * file that was spliced from the old manifest must not outrank one that is spliced from the new manifest.
 */
export async function raiseRevisionAbove(store: Store, day: StreamDay, revision: string): Promise<void> {
  await updateDocument(store, manifestKey(day), manifestSchema, (current) => {
    if (!current) return undefined;
    const next = nextManifestRevision(current.revision > revision ? current.revision : revision);
    return { ...current, revision: next };
  });
}

function nextManifestRevision(revision: string): string {
  return (BigInt(`0x${revision || 0}`) + 1n).toString(16).padStart(REVISION_DIGITS, "0");
}
