import * as z from "zod";
import { DAY, floorTo, type Period } from "../../rinex/time.ts";
import { FORMAT, readDocument, schemaVersion, updateDocument } from "../bucket/json.ts";
import { manifestKey, type StreamDay } from "../bucket/keys.ts";
import type { Store } from "../bucket/store.ts";
import { revisionOf } from "./rank.ts";
import { recordSchema } from "./record.ts";

const { name, sha256, rank, originals, uploadedAt, warnings, metadataStatus, metadataDifferences } = recordSchema.shape;

const partSchema = z.object({
  ...{ name, sha256, rank, originals, uploadedAt, warnings, metadataStatus, metadataDifferences },
  /** What it covers, in seconds. */
  start: z.number(),
  duration: z.number(),
  /** A part that was withdrawn stays listed, so that the revision never falls. */
  retired: z.boolean().optional(),
});
export type Part = z.infer<typeof partSchema>;

/** The parts of one stream's day. */
export const manifestSchema = z.object({
  schemaVersion,
  stream: z.string(),
  day: z.int(),
  parts: z.array(partSchema),
  revision: z.string(),
  covered: z.boolean(),
  spliced: z.object({ revision: z.string(), error: z.string().optional() }).nullable(),
});
export type Manifest = z.infer<typeof manifestSchema>;

export function readManifest(store: Store, day: StreamDay): Promise<Manifest | undefined> {
  return readDocument(store, manifestKey(day), manifestSchema);
}

export function daysOf({ start, duration }: Period): number[] {
  const first = floorTo(start, DAY);
  return Array.from(
    { length: (floorTo(start + duration - 1, DAY) - first) / DAY + 1 },
    (_, index) => first + index * DAY,
  );
}

export function activeParts({ parts }: Pick<Manifest, "parts">): Part[] {
  return parts.filter(({ retired }) => !retired);
}

/** What of the day no part covers. */
export function missingPeriods(manifest: Pick<Manifest, "parts" | "day">): Period[] {
  const end = manifest.day + DAY;
  const missing: Period[] = [];
  let reached = manifest.day;
  for (const { start, duration } of [
    ...activeParts(manifest).sort((a, b) => a.start - b.start),
    { start: end, duration: 0 },
  ]) {
    if (start > reached) missing.push({ start: reached, duration: start - reached });
    reached = Math.max(reached, start + duration);
  }
  return missing;
}

/** Lists a part, in place of one of its name with a lower rank. */
export async function addPart(store: Store, { stream, day }: StreamDay, part: Part): Promise<Manifest> {
  const stem = (entry: Part): string => entry.name.split(".")[0];
  const manifest = await updateDocument(store, manifestKey({ stream, day }), manifestSchema, (current) => {
    const others = current?.parts.filter((entry) => stem(entry) !== stem(part) || entry.rank >= part.rank) ?? [];
    if (others.some((entry) => stem(entry) === stem(part))) return undefined;
    const parts = [...others, part].sort((a, b) => (a.name < b.name ? -1 : 1));
    const covered = missingPeriods({ parts, day }).length === 0;
    return {
      schemaVersion: FORMAT,
      stream,
      day,
      parts,
      revision: revisionOf(parts.map((entry) => entry.rank)),
      covered,
      spliced: current?.spliced ?? null,
    };
  });
  return manifest as Manifest;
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

/** A day is spliced at once when it is covered, or has been spliced before; else it waits for the sweep. */
export function isDue(manifest: Manifest): boolean {
  return !isSpliced(manifest) && (manifest.covered || manifest.spliced !== null);
}
