// The record of an upload is the source of all that is derived from it. It says when the upload came and under which
// key, which rules it was taken in by, and how it was judged. The judgement is kept because it cannot be repeated:
// whether a file is held depends on the files that came before it.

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
import { type Rules, rulesForStations, rulesSchema } from "./rules.ts";

/** Beyond this many uploads of the same bytes, a file is sent again rather than looked for. */
const MAX_COMPARED_UPLOADS = 200;

const { products, decisions } = receiptSchema.shape;

const intakeSchema = receiptSchema
  .pick({ revision: true, retired: true, refusals: true, held: true, findings: true })
  .extend({
    /** Null if the upload could not be read at all. */
    rules: rulesSchema.nullable(),
    /** The operator's releases that were applied. */
    releases: decisions,
    products: z.array(products.element.pick({ name: true, rank: true, sha256: true, file: true })),
    /** The warnings of files that were let in although they are in doubt. */
    doubts: z.array(findingSchema),
    /** The positions that it gave to stations. */
    fixes: z.array(recordedPositionSchema),
  });
/** What was made of an upload when it was last taken in. */
export type Intake = z.infer<typeof intakeSchema>;

export const uploadRecordSchema = receiptSchema.pick({ id: true, upload: true, original: true }).extend({
  schemaVersion,
  /** Null until it has been taken in. */
  intake: intakeSchema.nullable(),
  /** Copies of the decisions on its claims, so that the loss of one shows even if all that is derived is lost too. */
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

/** A record, and the condition for replacing it. */
export interface StoredUpload {
  record: UploadRecord;
  condition: WriteCondition;
}

/**
 * Reads the record of an upload of these bytes. Without `sha256`, the receipt says which they are. If only the receipt
 * is there, the record is made from that, and is stored by whoever next writes it.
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

/** Changes the record of an upload, if it has one. */
export function updateUploadRecord(
  store: Store,
  id: string,
  sha256: string | undefined,
  change: (record: UploadRecord) => UploadRecord,
): Promise<void> {
  return retryOnConflict(id, async () => {
    const { record, condition } = (await readUploadRecord(store, id, sha256)) ?? {};
    const changed = record && change(record);
    if (!changed || isDeepStrictEqual(changed, record)) return undefined;
    return (await writeDocument(store, keyOfUploadRecord(changed), changed, condition)) ? undefined : "conflict";
  });
}

/** Copies each decision on a name into the record of the upload that it is about. */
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

/** Reads the records of all uploads, but for those that are damaged. */
export async function forEachUpload(store: Store, visit: (record: UploadRecord) => void): Promise<void> {
  const read = async ({ key }: ListedObject): Promise<void> => {
    const record = await catchLostDocument(readDocument(store, key, uploadRecordSchema), undefined);
    if (record) visit(record);
  };
  await pMap(store.list(PREFIX.uploads), read, { concurrency: 16 });
}

/** Returns the record that a receipt stands for. A receipt has only the number of its rules, so `rules` stand in for them. */
export function uploadRecordFrom(receipt: Receipt, rules: Rules): UploadRecord {
  const { id, upload, original } = receipt;
  const stations = [
    ...receipt.products.map(({ name }) => parseProductName(name).station),
    ...receipt.held.map(({ station }) => station),
  ];
  const intake = intakeSchema.parse({
    ...receipt,
    rules: original && { ...rulesForStations(rules, stations), revision: receipt.rules },
    releases: releasesOf(receipt.decisions),
    doubts: receipt.findings.filter(({ code }) => HOLD_CODES.some((holdCode) => holdCode === code)),
    fixes: [],
  });
  return { schemaVersion: CURRENT_FORMAT, id, upload, original, intake };
}

/** Returns the receipt of an earlier upload of these bytes under this key's file name, so that no backfill sends a file twice. */
export async function findEarlierUpload(store: Store, sha256: string, dropKey: string): Promise<Receipt | undefined> {
  for (const { key } of (await store.listAll(`${PREFIX.uploads}${sha256}-`, MAX_COMPARED_UPLOADS)).reverse()) {
    const record = await catchLostDocument(readDocument(store, key, uploadRecordSchema), undefined);
    if (!record?.intake?.rules || baseName(record.upload.key) !== baseName(dropKey)) continue;
    // Sent to the right folder, the same file is another matter.
    if (record.intake.held.some(({ code }) => code === "wrong-sender")) continue;
    const receipt = await catchLostDocument(readReceipt(store, record.id), undefined);
    if (receipt) return receipt;
  }
  return undefined;
}
