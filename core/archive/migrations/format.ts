import * as z from "zod";
import { readWithEtag, schemaVersion, type WithEtag } from "../bucket/json.ts";
import { FORMAT_KEY } from "../bucket/keys.ts";
import type { Store } from "../bucket/store.ts";

/** The steps of a migration, in their order. */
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

export const formatSchema = z.object({
  schemaVersion,
  /** Whether all that is stored has been brought to this format. */
  upgraded: z.boolean(),
  /** The steps that are still to be done, and the last key that the first of them has dealt with. */
  pending: z.array(z.enum(STEP_NAMES)).default([]),
  after: z.string().optional(),
});
export type Format = z.infer<typeof formatSchema>;

export function readFormat(store: Store): Promise<WithEtag<Format> | undefined> {
  return readWithEtag(store, FORMAT_KEY, formatSchema);
}
