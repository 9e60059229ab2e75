import * as z from "zod";
import { schemaVersion } from "../bucket/json.ts";
import { sha256Prefix, uploadIdPrefix } from "../bucket/keys.ts";
import { STATION_NAME } from "../bucket/names.ts";
import { findingSchema, HOLD_CODES } from "./index-record.ts";

/** One version of one object in the drop bucket. */
export const uploadSchema = z.object({
  key: z.string(),
  time: z.iso.datetime(),
  version: z.string().optional(),
  sequencer: z.string().regex(/^[0-9A-Fa-f]*$/),
  intendedName: z.string().optional().describe("what it is read as, if it was never renamed from a temporary name"),
});
export type Upload = z.infer<typeof uploadSchema>;

export const RECEIPT_ID = /^[0-9a-f]{24}-\d{17}-[0-9a-f]{8}$/;

const productSchema = z.object({
  name: z.string(),
  key: z.string(),
  outcome: z.enum(["published", "superseded", "withdrawn"]),
  reason: z.string().optional(),
  rank: z.string(),
  sha256: z.string().optional(),
  file: z.string().optional().describe("the file in the upload that it was made of"),
});

const heldFileSchema = z.object({
  file: z.string(),
  station: z.string(),
  code: z.enum(HOLD_CODES),
  message: z.string(),
  release: z.string().describe("the command that would publish it"),
  shiftWeeks: z.int().optional().describe("the shift that would put its epochs right, after a GPS week rollover"),
  names: z.array(z.string()).describe("those that it would have as it is"),
});
export type HeldFile = z.infer<typeof heldFileSchema>;

export const releaseSchema = z.strictObject({
  station: z
    .string()
    .regex(STATION_NAME, "must be a station such as POTS or POTS00DEU")
    .optional()
    .describe("publish it as this station's"),
  shiftWeeks: z.int().min(-4096).max(4096).optional().describe("move its epochs by this many weeks"),
  moved: z.boolean().optional().describe("make its position the station's"),
});
export type Release = z.infer<typeof releaseSchema>;

export const uploadDecisionSchema = z.object({
  action: z.enum(["release", "dismiss", "undismiss"]),
  time: z.string(),
  reason: z.string().nullable(),
  files: z
    .array(z.string())
    .optional()
    .describe("the held files that it releases, beside those without a station; absent for all"),
  ...releaseSchema.shape,
});
/** A decision on an upload that is held or refused. */
export type UploadDecision = z.infer<typeof uploadDecisionSchema>;

/** What became of one upload. */
export const receiptSchema = z.object({
  schemaVersion,
  id: z.string(),
  outcome: z.enum(["published", "superseded", "withdrawn", "held", "refused"]),
  reason: z.string().nullable().describe("why it, or a file in it, is not published"),
  upload: uploadSchema,
  original: z.object({ key: z.string(), sha256: z.string(), size: z.int() }).nullable(),
  products: z.array(productSchema),
  retired: z
    .array(productSchema.pick({ name: true, rank: true, file: true }))
    .describe("what was made of it before, and is no longer"),
  refusals: z.array(z.object({ code: z.string(), message: z.string() })),
  held: z.array(heldFileSchema).default([]),
  decisions: z.array(uploadDecisionSchema).default([]),
  findings: z.array(findingSchema),
  rules: z.int(),
  revision: z.int().default(0).describe("rises when it is taken in again with another result"),
});
export type Receipt = z.infer<typeof receiptSchema>;

export function receiptId({ key, time, version, sequencer }: Upload): string {
  return `${uploadIdPrefix(key)}-${new Date(time).toISOString().replace(/\D/g, "")}-${sha256Prefix(`${version} ${sequencer}`, 8)}`;
}

export function releasesOf(decisions: readonly UploadDecision[]): UploadDecision[] {
  return decisions.filter(({ action }) => action === "release");
}

/** The uploads that wait for the operator. */
export const REVIEW_LISTS = ["held", "refusals"] as const;
export type ReviewList = (typeof REVIEW_LISTS)[number];

export function reviewListsOf(receipt: Receipt | undefined): ReviewList[] {
  if (!receipt || receipt.decisions.at(-1)?.action === "dismiss") return [];
  return REVIEW_LISTS.filter((list) => receipt[list].length > 0);
}
