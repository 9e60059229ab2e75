// Dismisses all refused uploads that match a selection, or undoes that. The work is done in steps with a cursor, so that
// each request is short. Every upload gets a decision of its own, as if it had been dismissed alone. A step can be
// repeated, because an upload that it has changed no longer matches.

import pMap from "p-map";
import * as z from "zod";
import { UsageError } from "../../rinex/errors.ts";
import { createGlobMatcher } from "../bucket/glob.ts";
import { PREFIX, stemOfKey } from "../bucket/keys.ts";
import type { Attribution } from "../documents/audit.ts";
import type { Receipt } from "../documents/receipt.ts";
import { idOfReviewListKey, readReceipts } from "../documents/receipt-store.ts";
import type { Archive } from "../runtime/archive.ts";
import { dismiss } from "./decide.ts";

const UPLOADS_PER_STEP = 100;

export const dismissalRequestSchema = z.strictObject({
  codes: z.array(z.string()).min(1).optional().describe("only the uploads whose refusals all have one of these codes"),
  match: z.string().min(1).max(1024).optional().describe("only the uploads whose key matches this glob, at any depth"),
  undo: z.boolean().optional().describe("true to put the dismissed uploads that match back on the list"),
  since: z.iso.datetime().optional().describe("with undo, only the uploads that were dismissed at this time or later"),
  dryRun: z.boolean().optional().describe("true to change nothing"),
  cursor: z.string().max(200).optional().describe("the cursor of the previous step"),
});
export type DismissalRequest = z.infer<typeof dismissalRequestSchema>;

export const dismissalStepSchema = z.object({
  uploads: z
    .array(z.object({ id: z.string(), key: z.string(), codes: z.array(z.string()) }))
    .describe("the uploads that this step has changed, or would change in a dry run"),
  startedAt: z.string().describe("when the step started; to undo all steps, give that of the first one as since"),
  cursor: z.string().optional().describe("present if another step must follow"),
});
export type DismissalStep = z.infer<typeof dismissalStepSchema>;

/** Runs one step. An upload that also has a held file is left alone, because dismissing it would hide that file. */
export async function dismissRefused(
  archive: Archive,
  { codes, match, undo, since, dryRun, cursor, ...attribution }: DismissalRequest & Attribution,
): Promise<DismissalStep> {
  if (since !== undefined && !undo) throw new UsageError("this only applies to an undo", { option: "since" });
  const startedAt = new Date().toISOString();
  // A dismissed upload is on no list, so it is found by its stored decisions.
  const prefix = undo ? PREFIX.uploadDecisions : PREFIX.refusals;
  const entries = await archive.store.listAll(prefix, UPLOADS_PER_STEP, cursor && prefix + cursor);
  const ids = entries.map(({ key }) => (undo ? stemOfKey(key) : idOfReviewListKey(key)));
  const matchesKey = match === undefined ? () => true : createGlobMatcher(match);

  function isSelected({ held, refusals, upload, decisions }: Receipt): boolean {
    if (held.length > 0 || refusals.length === 0 || !matchesKey(upload.key)) return false;
    if (codes && !refusals.every(({ code }) => codes.includes(code))) return false;
    const last = decisions.at(-1);
    if (last?.action !== "dismiss") return !undo;
    return Boolean(undo) && (since === undefined || Date.parse(last.time) >= Date.parse(since));
  }

  const selected = (await readReceipts(archive.store, ids)).filter(isSelected);
  if (!dryRun) await pMap(selected, ({ id }) => dismiss(archive, id, { ...attribution, undo }), { concurrency: 4 });
  return {
    uploads: selected.map(({ id, upload, refusals }) => ({
      id,
      key: upload.key,
      codes: [...new Set(refusals.map(({ code }) => code))],
    })),
    startedAt,
    cursor: entries.at(UPLOADS_PER_STEP - 1)?.key.slice(prefix.length),
  };
}
