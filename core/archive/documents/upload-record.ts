// The upload record is the source document of an upload. Its products, claims and receipt can be rebuilt from this
// record, the original and the operator's decisions. The record contains the upload's time and key, the rules that it
// was ingested with, and the result of the hold checks. That result is stored because the checks cannot be repeated:
// whether a file is held depends on the files that arrived before it.

import { isDeepStrictEqual } from "node:util";
import pMap from "p-map";
import * as z from "zod";
import { baseName } from "../../rinex/file-name.ts";
import {
  CURRENT_FORMAT,
  catchLostDocument,
  readDocument,
  readWithEtag,
  retryOnConflict,
  schemaVersion,
  writeDocument,
} from "../bucket/json.ts";
import { PREFIX, uploadRecordKey } from "../bucket/keys.ts";
import { parseProductName, stemOf } from "../bucket/names.ts";
import type { ListedObject, Store, WriteCondition } from "../bucket/store.ts";
import { type NameDecision, nameDecisionSchema } from "./claims.ts";
import { readSettings } from "./config.ts";
import { findingSchema, HOLD_CODES } from "./index-record.ts";
import { recordedPositionSchema } from "./positions.ts";
import { type Receipt, receiptSchema, releasesOf } from "./receipt.ts";
import { readReceipt } from "./receipt-store.ts";
import { type Rules, rulesForUpload, rulesSchema } from "./rules.ts";

/**
 * The maximum number of uploads of the same bytes that `findEarlierUpload` reads. If none of them matches, the backfill
 * sends the file again.
 */
const MAX_COMPARED_UPLOADS = 200;

const { products, decisions } = receiptSchema.shape;

/** The fields that are picked from the receipt have the same meaning as there. */
const intakeSchema = receiptSchema
  .pick({ revision: true, retired: true, refusals: true, held: true, findings: true })
  .extend({
    /** The rules that the upload was ingested with. It is null if the upload could not be read at all. */
    rules: rulesSchema.nullable(),
    /** The operator's releases that were applied. */
    releases: decisions,
    /**
     * The products, except those of held files. Their outcomes are not stored here, because they depend on other
     * uploads.
     */
    products: z.array(products.element.pick({ name: true, rank: true, sha256: true, file: true, remakes: true })),
    /** The warnings of files that failed a hold check and were accepted anyway, for example after a release. */
    doubts: z.array(findingSchema),
    /** The reference positions that this upload has added to stations. */
    fixes: z.array(recordedPositionSchema),
  });
/** The result of the latest ingest of an upload. */
export type Intake = z.infer<typeof intakeSchema>;

export const uploadRecordSchema = receiptSchema.pick({ id: true, upload: true, original: true, removed: true }).extend({
  schemaVersion,
  /** The result of the latest ingest. It is null until the upload has been ingested. */
  intake: intakeSchema.nullable(),
  /**
   * Copies of the operator's decisions on this upload's claims, each with the stem of its name. They reveal the loss of
   * a decision document even if all derived documents are lost too.
   */
  rulings: z.array(z.object({ name: z.string(), ruling: nameDecisionSchema })).optional(),
});
export type UploadRecord = z.infer<typeof uploadRecordSchema>;

export const EMPTY_INTAKE: Intake = {
  revision: 0,
  rules: null,
  releases: [],
  products: [],
  retired: [],
  refusals: [],
  held: [],
  findings: [],
  doubts: [],
  fixes: [],
};

export function keyOfUploadRecord({ id, original }: Pick<UploadRecord, "id" | "original">): string {
  return uploadRecordKey(id, original?.sha256);
}

/** An upload record, and the write condition for replacing it. */
export interface StoredUpload {
  record: UploadRecord;
  condition: WriteCondition;
}

/**
 * Reads an upload record. Its key contains the checksum of the original: pass null if the upload has no original, or
 * undefined to look the checksum up in the receipt.
 *
 * If only the receipt exists, the record is reconstructed from the receipt. It is then returned with the condition
 * "absent", and the next writer stores it.
 */
export async function readUploadRecord(
  store: Store,
  id: string,
  sha256?: string | null,
): Promise<StoredUpload | undefined> {
  const read = (checksum: string | null | undefined) =>
    readWithEtag(store, uploadRecordKey(id, checksum), uploadRecordSchema);
  let stored = sha256 === undefined ? undefined : await read(sha256);
  const receipt = stored ? undefined : await catchLostDocument(readReceipt(store, id), undefined);
  if (sha256 === undefined) stored = await read(receipt?.original?.sha256);
  if (stored) return { record: stored.document, condition: stored };
  if (!receipt || (sha256 !== undefined && sha256 !== (receipt.original?.sha256 ?? null))) return undefined;
  return { record: uploadRecordFrom(receipt, await readSettings(store)), condition: "absent" };
}

/** Updates an upload record conditionally. Returns the stored record, or undefined if the upload has none. */
export function updateUploadRecord(
  store: Store,
  id: string,
  sha256: string | undefined,
  change: (record: UploadRecord) => UploadRecord,
): Promise<UploadRecord | undefined> {
  return retryOnConflict(id, async () => {
    const { record, condition } = (await readUploadRecord(store, id, sha256)) ?? {};
    const changed = record && change(record);
    if (!changed || isDeepStrictEqual(changed, record)) return record;
    return (await writeDocument(store, keyOfUploadRecord(changed), changed, condition)) ? changed : "conflict";
  });
}

/** Copies each decision on a name into the record of the upload that the decision is about. */
export async function copyDecisionsToUploads(
  store: Store,
  name: string,
  nameDecisions: readonly NameDecision[],
): Promise<void> {
  for (const decision of nameDecisions) {
    const copy = { name: stemOf(name), ruling: decision };
    const addCopy = (record: UploadRecord): UploadRecord =>
      record.rulings?.some((known) => isDeepStrictEqual(known, copy))
        ? record
        : { ...record, rulings: [...(record.rulings ?? []), copy] };
    await catchLostDocument(
      updateUploadRecord(store, decision.receipt, decision.original ?? undefined, addCopy),
      undefined,
    );
  }
}

/** Calls `visit` for every upload record, and skips damaged records. */
export async function forEachUpload(store: Store, visit: (record: UploadRecord) => void): Promise<void> {
  const read = async ({ key }: ListedObject): Promise<void> => {
    const record = await catchLostDocument(readDocument(store, key, uploadRecordSchema), undefined);
    if (record) visit(record);
  };
  await pMap(store.list(PREFIX.uploads), read, { concurrency: 16 });
}

/**
 * Reconstructs an upload record from a receipt. A receipt has only the revision of its rules, so `rules` supplies their
 * content.
 */
export function uploadRecordFrom(receipt: Receipt, rules: Rules): UploadRecord {
  const { id, upload, original, removed } = receipt;
  const stations = [
    ...receipt.products.map(({ name }) => parseProductName(name).station),
    ...receipt.held.map(({ station }) => station),
  ];
  const intake = intakeSchema.parse({
    ...receipt,
    rules: original && { ...rulesForUpload(rules, upload.key, stations), revision: receipt.rules },
    releases: releasesOf(receipt.decisions),
    doubts: receipt.findings.filter(({ code }) => HOLD_CODES.some((holdCode) => holdCode === code)),
    fixes: [],
  });
  return { schemaVersion: CURRENT_FORMAT, id, upload, original, ...(removed && { removed }), intake };
}

/**
 * Returns the receipt of an earlier upload with the same bytes and the same file name, so that a backfill can skip the
 * file.
 */
export async function findEarlierUpload(store: Store, sha256: string, dropKey: string): Promise<Receipt | undefined> {
  for (const { key } of (await store.listAll(`${PREFIX.uploads}${sha256}-`, MAX_COMPARED_UPLOADS)).reverse()) {
    const record = await catchLostDocument(readDocument(store, key, uploadRecordSchema), undefined);
    if (
      !record?.intake ||
      !(record.intake.rules || record.removed) ||
      baseName(record.upload.key) !== baseName(dropKey)
    )
      continue;
    // The same file may be accepted if it is sent to the right folder, so it must not be skipped.
    if (record.intake.held.some(({ code }) => code === "wrong-sender")) continue;
    const receipt = await catchLostDocument(readReceipt(store, record.id), undefined);
    if (receipt) return receipt;
  }
  return undefined;
}
