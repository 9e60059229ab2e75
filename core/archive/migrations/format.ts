import * as z from "zod";
import { readWithEtag, schemaVersion, type WithEtag } from "../bucket/json.ts";
import { FORMAT_KEY } from "../bucket/keys.ts";
import type { Store } from "../bucket/store.ts";

/** The steps of a migration, in the order in which they run. steps.ts implements them. */
export const STEP_NAMES = [
  "markers",
  "rows",
  "sites",
  "claims",
  "uploads",
  "positions",
  "records",
  "decisions",
  "days",
  "leftovers",
] as const;
export type StepName = (typeof STEP_NAMES)[number];

/**
 * The schema of `format.json`, which has the number of the archive's storage format and the progress of its migration.
 */
export const formatSchema = z.object({
  schemaVersion,
  /** Whether all stored objects have been migrated to this format. */
  upgraded: z.boolean(),
  /** The steps that are not finished yet. */
  pending: z.array(z.enum(STEP_NAMES)).default([]),
  /** The last key that the first pending step has processed. */
  after: z.string().optional(),
});
export type Format = z.infer<typeof formatSchema>;

export function readFormat(store: Store): Promise<WithEtag<Format> | undefined> {
  return readWithEtag(store, FORMAT_KEY, formatSchema);
}
