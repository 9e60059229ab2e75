import * as z from "zod";
import { DAY, floorTo, type Period } from "../../rinex/time.ts";
import { CURRENT_FORMAT, readDocument, schemaVersion, updateDocument } from "../bucket/json.ts";
import { manifestKey } from "../bucket/keys.ts";
import type { StreamDay } from "../bucket/names.ts";
import { stemOf } from "../bucket/names.ts";
import type { Store } from "../bucket/store.ts";
import { coverageOf, type IndexRecord, recordSchema } from "./index-record.ts";
import { newestUploadTime } from "./rank.ts";

/** Revisions compare as text, so all that were ever stored have this width. */
const REVISION_DIGITS = 56;

const { name, sha256, rank, originals, uploadedAt, warnings, metadataStatus, metadataDifferences } = recordSchema.shape;

const partSchema = z.object({
  ...{ name, sha256, rank, originals, uploadedAt, warnings, metadataStatus, metadataDifferences },
  /** What it covers, in seconds. */
  start: z.number(),
  duration: z.number(),
});
export type Part = z.infer<typeof partSchema>;

/** The parts of one stream's day. */
export const manifestSchema = z.object({
  schemaVersion,
  stream: z.string(),
  day: z.int(),
  parts: z.array(partSchema),
  /** Rises with every change of the parts. */
  revision: z.string(),
  /** When the parts last changed, and when the newest of them was uploaded. */
  changedAt: z.string(),
  lastPart: z.string(),
  covered: z.boolean(),
  /** `empty` if it lost its last part before it was ever spliced. New parts then wait as they do in a new day. */
  spliced: z.object({ revision: z.string(), error: z.string().optional(), empty: z.boolean().optional() }).nullable(),
});
export type Manifest = z.infer<typeof manifestSchema>;

export function readManifest(store: Store, day: StreamDay): Promise<Manifest | undefined> {
  return readDocument(store, manifestKey(day), manifestSchema);
}

export function daysTouchedBy({ start, duration }: Period): number[] {
  const first = floorTo(start, DAY);
  return Array.from(
    { length: (floorTo(start + duration - 1, DAY) - first) / DAY + 1 },
    (_, index) => first + index * DAY,
  );
}

/** What of the day no part covers. */
export function missingPeriods(manifest: { parts: readonly Period[]; day: number }): Period[] {
  const end = manifest.day + DAY;
  const missing: Period[] = [];
  let reached = manifest.day;
  for (const { start, duration } of [
    ...manifest.parts.toSorted((a, b) => a.start - b.start),
    { start: end, duration: 0 },
  ]) {
    if (start > reached) missing.push({ start: reached, duration: start - reached });
    reached = Math.max(reached, start + duration);
  }
  return missing;
}

/**
 * Has a day list under a name what the index has there: this record if it is an upload that touches the day, else
 * nothing. It has `joined` if that added a new part to a day that was open.
 */
export async function syncManifestPart(
  store: Store,
  { stream, day }: StreamDay,
  name: string,
  record: IndexRecord | undefined,
): Promise<{ manifest: Manifest | undefined; joined: boolean }> {
  const covers = record?.origin === "upload" ? coverageOf(record) : undefined;
  const part = covers && daysTouchedBy(covers).includes(day) ? partSchema.parse({ ...record, ...covers }) : undefined;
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

export function markSpliced(
  store: Store,
  day: StreamDay,
  spliced: NonNullable<Manifest["spliced"]>,
): Promise<Manifest | undefined> {
  return updateDocument(store, manifestKey(day), manifestSchema, (current) =>
    current && (current.spliced?.revision ?? "") < spliced.revision ? { ...current, spliced } : undefined,
  );
}

export function isSpliced({ revision, spliced }: Manifest): boolean {
  return spliced?.revision === revision;
}

/** A day is spliced at once when it is covered, has been spliced before, or has lost its last part; else it waits for the sweep. */
export function isSpliceDue(manifest: Manifest): boolean {
  return !isSpliced(manifest) && (manifest.covered || manifest.spliced !== null || manifest.parts.length === 0);
}

/** Returns when a day is over and has not changed for `quietMinutes`, in milliseconds. The sweep then splices it. */
export function quietPeriodEnd({ day, changedAt }: Manifest, quietMinutes: number): number {
  return Math.max((day + DAY) * 1000, Date.parse(changedAt) + quietMinutes * 60_000);
}

/** For a manifest that was lost and made again: what was spliced of the old one must not outrank what is of the new. */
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
