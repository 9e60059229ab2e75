// A receipt reports what happened to one upload. It is derived from the upload record, the operator's decisions and the
// claims. publish/write-receipt.ts builds it, and receipt-store.ts reads and updates it.

import * as z from "zod";
import { schemaVersion } from "../bucket/json.ts";
import { sha256Prefix, uploadIdPrefix } from "../bucket/keys.ts";
import { STATION_NAME } from "../bucket/names.ts";
import { findingSchema, HOLD_CODES } from "./index-record.ts";

/** One version of one object in the drop bucket. */
export const uploadSchema = z.object({
  /** The key in the drop bucket. */
  key: z.string(),
  /** The time of the upload. */
  time: z.iso.datetime(),
  /** The S3 version ID. It is absent if the bucket is not versioned. */
  version: z.string().optional(),
  /** S3's sequence number of the events on one key, in hex. It can be empty. */
  sequencer: z.string().regex(/^[0-9A-Fa-f]*$/),
  intendedName: z.string().optional().describe("the file name that ingest uses, if the upload kept a temporary name"),
  replaces: z
    .array(z.string())
    .optional()
    .describe("for a zip or tar that the archive has repacked without some members, the IDs of the uploads before it"),
  retained: z
    .literal(true)
    .optional()
    .describe("set for a 30 s file that the archive has kept when its high-rate data expired"),
});
export type Upload = z.infer<typeof uploadSchema>;

export const RECEIPT_ID = /^[0-9a-f]{24}-\d{17}-[0-9a-f]{8}$/;

/** One product that was made from the upload. */
const productSchema = z.object({
  /** The product name. */
  name: z.string(),
  /** The key in the archive bucket at which the name is published. */
  key: z.string(),
  /**
   * `superseded` means that another file has won the name, and `withdrawn` that the operator has withdrawn this one.
   * `expired` means that the setting `keepPartsDays` has removed it.
   */
  outcome: z.enum(["published", "superseded", "withdrawn", "expired"]),
  /** The reason why the product is not published. */
  reason: z.string().optional(),
  /** The tie-breaker between equally complete files of the same name. See rank.ts. */
  rank: z.string(),
  /** The checksum of the product. Receipts of earlier formats may lack it. */
  sha256: z.string().optional(),
  file: z.string().optional().describe("the file in the upload that the product was made from"),
  remakes: z
    .array(z.object({ time: z.string(), reason: z.string() }))
    .optional()
    .describe("when and why the product was made again with other bytes, oldest first"),
});

/** A file of the upload that is not published until the operator releases it. */
const heldFileSchema = z.object({
  /** The name of the file in the upload. */
  file: z.string(),
  /** The station that the file appears to belong to. */
  station: z.string(),
  /** The reason for the hold, as a code. */
  code: z.enum(HOLD_CODES),
  /** The reason for the hold, for people. */
  message: z.string(),
  release: z.string().describe("the command that releases the file; empty for a caller who may not release it"),
  shiftWeeks: z.int().optional().describe("the number of weeks to add to the epochs to correct a GPS week rollover"),
  names: z.array(z.string()).describe("the product names that the file gets if it is released without corrections"),
});
export type HeldFile = z.infer<typeof heldFileSchema>;

const SHIFT_RULE = "must be a whole number of weeks from -4096 to 4096";

/** The corrections that the operator can give with a release. */
export const releaseSchema = z.strictObject({
  station: z
    .string()
    .regex(STATION_NAME, "must be a station such as POTS or POTS00DEU")
    .optional()
    .describe("publish the file under this station"),
  shiftWeeks: z
    .int(SHIFT_RULE)
    .min(-4096, SHIFT_RULE)
    .max(4096, SHIFT_RULE)
    .optional()
    .describe("shift the epochs by this many weeks"),
  moved: z.boolean().optional().describe("use the file's position as the station's new position"),
});
export type Release = z.infer<typeof releaseSchema>;

export const uploadDecisionSchema = z.object({
  /**
   * `release` publishes held files. `dismiss` removes the upload from the review lists, and `undismiss` undoes that.
   */
  action: z.enum(["release", "dismiss", "undismiss"]),
  /** The time of the decision, in ISO 8601. */
  time: z.string(),
  /** The operator's explanation, or null if none was given. */
  reason: z.string().nullable(),
  actor: z.string().optional().describe("who made the decision, if that was recorded"),
  files: z
    .array(z.string())
    .optional()
    .describe("the files that are released, besides any file without a station; absent if all are released"),
  ...releaseSchema.shape,
});
/** The operator's decision on an upload that is held or refused. */
export type UploadDecision = z.infer<typeof uploadDecisionSchema>;

/** Why and when an upload was removed, together with its original. ingest/removal.ts has the protocol. */
export const removalSchema = z.object({
  cause: z.enum(["expired", "purged"]),
  time: z.string(),
  members: z
    .array(z.string())
    .optional()
    .describe("the members of a zip or tar that were removed; the others were repacked as a new upload"),
  checksums: z.array(z.string()).describe("the checksums of the purged products"),
  isComplete: z.literal(true).optional().describe("set once nothing needs the original"),
});
export type Removal = z.infer<typeof removalSchema>;

/** The report on one upload. */
export const receiptSchema = z.object({
  schemaVersion,
  /** The ID of the upload. See `receiptId`. */
  id: z.string(),
  /**
   * The overall outcome: the cause of the removal, else the first of `published`, `held`, `expired`, `superseded` and
   * `withdrawn` that any file has, else `refused`.
   */
  outcome: z.enum(["published", "superseded", "withdrawn", "held", "refused", "expired", "purged"]),
  reason: z.string().nullable().describe("why the upload, or a file in it, is not published"),
  /** The object in the drop bucket. */
  upload: uploadSchema,
  /** The archive's unchanged copy of the upload. It is null if the upload was deleted before it could be read. */
  original: z.object({ key: z.string(), sha256: z.string(), size: z.int() }).nullable(),
  removed: removalSchema.optional().describe("present if the upload and its original have been deleted"),
  /** The products that were made from the upload, except those of held files. */
  products: z.array(productSchema),
  retired: z
    .array(productSchema.pick({ name: true, rank: true, file: true }))
    .describe("the products that an earlier ingest made from this upload, and the latest ingest did not"),
  /** The reason for each file of the upload that could not be used. */
  refusals: z.array(
    z.object({
      code: z.string(),
      message: z.string(),
      file: z.string().optional().describe("the file in the upload; receipts of earlier releases lack it"),
    }),
  ),
  /** The files that wait for the operator's release. */
  held: z.array(heldFileSchema).default([]),
  /** A copy of the operator's decisions on the upload, oldest first. */
  decisions: z.array(uploadDecisionSchema).default([]),
  /** The findings about all files of the upload. */
  findings: z.array(findingSchema),
  /** The revision of the configuration that the upload was ingested with. */
  rules: z.int(),
  revision: z.int().default(0).describe("increases when the upload is ingested again with a different result"),
});
export type Receipt = z.infer<typeof receiptSchema>;

/** Returns the ID of an upload, which is also the ID of its receipt. IDs of uploads to the same key sort by time. */
export function receiptId({ key, time, version, sequencer }: Upload): string {
  const timeDigits = new Date(time).toISOString().replace(/\D/g, "");
  const versionHash = sha256Prefix(`${version} ${sequencer}`, 8);
  return `${uploadIdPrefix(key)}-${timeDigits}-${versionHash}`;
}

export function releasesOf(decisions: readonly UploadDecision[]): UploadDecision[] {
  return decisions.filter(({ action }) => action === "release");
}

/**
 * The two lists of uploads that wait for the operator. Each is named after the receipt's field that puts an upload on
 * it.
 */
export const REVIEW_LISTS = ["held", "refusals"] as const;
export type ReviewList = (typeof REVIEW_LISTS)[number];

/** Returns the review lists that an upload belongs on. A dismissed upload is on none. */
export function reviewListsOf(receipt: Receipt | undefined): ReviewList[] {
  if (!receipt || receipt.decisions.at(-1)?.action === "dismiss") return [];
  return REVIEW_LISTS.filter((list) => receipt[list].length > 0);
}
