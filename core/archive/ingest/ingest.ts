// This folder turns an upload into published products. The calls go through these files:
//
// - ingest.ts downloads the upload, and stores it unchanged as the original.
// - commit.ts stores the upload record, the claims and the receipt, in a safe order.
// - intake.ts chooses the rules, and writes the result of examine.ts into the upload record.
// - examine.ts generates the products with prepare.ts, and checks each file with hold-check.ts.
// - prepare.ts unpacks the upload. prepare-file.ts, products.ts and naming.ts convert and name each file.
//
// The queue delivers an upload at least once, and every step is idempotent. So ingest can crash at any point and run
// again. The original is stored first, so that no later failure can lose data. An upload that keeps failing is handed
// over to the workflow, and is refused if it fails there too.

import { setTimeout as sleep } from "node:timers/promises";
import { type Scratch, withScratch } from "../../rinex/input/scratch.ts";
import { TransientError } from "../bucket/errors.ts";
import { catchLostDocument, retryOnConflict, writeDocument } from "../bucket/json.ts";
import { originalKey } from "../bucket/keys.ts";
import type { Checksums, Store } from "../bucket/store.ts";
import type { Claim } from "../documents/claims.ts";
import type { Manifest } from "../documents/manifest.ts";
import { type Receipt, receiptId, type Upload } from "../documents/receipt.ts";
import { readReceipt } from "../documents/receipt-store.ts";
import { keyOfUploadRecord, readUploadRecord, type UploadRecord } from "../documents/upload-record.ts";
import { MAX_WORK_ATTEMPTS } from "../documents/work-markers.ts";
import { writeReceiptFor } from "../publish/write-receipt.ts";
import type { Archive } from "../runtime/archive.ts";
import { requestDueSplices, requestWork } from "../runtime/work.ts";
import { commitUpload } from "./commit.ts";
import { type CandidateProduct, examineUpload, type OriginalFile } from "./examine.ts";
import { type IntakeMode, newUploadRecord, readExaminationInput, recordFailure } from "./intake.ts";
import { findingsOfTemporaryName } from "./temporary.ts";

/** The pauses before the download is tried again, if the upload is not found. */
const DOWNLOAD_RETRY_MILLISECONDS = [50, 250];
/**
 * After this many failed deliveries, an upload is handed over to the workflow. Its work marker counts further attempts.
 */
const MAX_FAILED_DELIVERIES = 2;

/** What the queue knows about one delivery of an upload's event. */
interface Delivery {
  /** The number of earlier deliveries of this upload that have failed. */
  failures?: number;
  /** Whether the upload most likely has no upload record yet. */
  seemsNew?: boolean;
  /** Whether an upload that is not found is refused. Otherwise an error is thrown, and the queue delivers it again. */
  lastTry?: boolean;
}

/** Identifies an upload by its ID. The checksum of the original is needed too if the receipt may be missing. */
export interface UploadReference {
  receipt: string;
  original?: string | null;
}

/** Ingests one upload from the drop bucket. It is safe to call this again for the same upload. */
export async function ingest(
  archive: Archive,
  upload: Upload,
  { failures = 0, seemsNew = false, lastTry = true }: Delivery = {},
): Promise<void> {
  const { store } = archive;
  await withScratch(async (scratch) => {
    const path = scratch.newPath();
    const original = await downloadUpload(archive.drop, upload, path);
    if (!original && !lastTry) throw new TransientError(`${upload.key} is not found; it may not be there yet`);
    if (!original) return logOutcome(archive, await refuseVanished(store, upload));
    const key = originalKey(original.sha256);
    // A conflict usually means that the original exists already. But both writers of a race can fail, so `head`
    // confirms it.
    await retryOnConflict(
      key,
      async () => (await store.upload(key, path, "absent")) || (await store.head(key)) || "conflict",
    );
    if (failures >= MAX_FAILED_DELIVERIES) return handOverToWorkflow(archive, upload, original);
    const mode = seemsNew ? "seems new" : "its own rules";
    const { receipt, manifests } = await commitUpload(archive, upload, { ...original, path }, mode, scratch);
    await requestDueSplices(archive, manifests);
    logOutcome(archive, receipt);
  });
}

async function downloadUpload(drop: Store, { key, version }: Upload, path: string): Promise<Checksums | undefined> {
  let found = await drop.download(key, path, version);
  for (const pause of DOWNLOAD_RETRY_MILLISECONDS)
    found ??= await sleep(pause).then(() => drop.download(key, path, version));
  return found;
}

function logOutcome({ observe }: Archive, { outcome, upload, reason, products }: Receipt): void {
  const result = reason ?? products.map(({ name }) => name).join(", ");
  const detail = [result, ...findingsOfTemporaryName(upload).map(({ message }) => message)].join("; ");
  observe({ what: outcome, key: upload.key, detail, seconds: (Date.now() - Date.parse(upload.time)) / 1000 });
}

/**
 * Stores an upload record without an intake, and asks the workflow to ingest the upload. The upload's content may be
 * what crashes the process, so this function does not parse it.
 */
async function handOverToWorkflow(archive: Archive, upload: Upload, original: Checksums): Promise<void> {
  const { store } = archive;
  const record = newUploadRecord(upload, original);
  const key = keyOfUploadRecord(record);
  await retryOnConflict(key, async () => {
    const stored = await catchLostDocument(readUploadRecord(store, record.id, original.sha256), "lost");
    return stored || (await writeDocument(store, key, record, "absent")) || "conflict";
  });
  const detail = `ingest has failed ${MAX_FAILED_DELIVERIES} times; the original is stored, and the workflow will try again`;
  archive.observe({ what: "fault", key: upload.key, detail });
  const request = { kind: "upload" as const, receipt: record.id, original: original.sha256 };
  await requestWork(archive, request, { attempts: MAX_FAILED_DELIVERIES });
}

/** Ingests an upload again from its stored original. Returns the manifests of the affected days. */
export async function ingestAgain(
  archive: Archive,
  reference: UploadReference,
  mode: Exclude<IntakeMode, "seems new">,
): Promise<Manifest[]> {
  const { store } = archive;
  const record = (await readUploadRecord(store, reference.receipt, reference.original))?.record;
  if (!record) return [];
  return withScratch(async (scratch) => {
    const original = await fetchOriginal(store, record, scratch);
    if (!original) {
      await writeReceiptFor(store, record);
      return [];
    }
    const { receipt, manifests } = await commitUpload(archive, record.upload, original, mode, scratch);
    if (!record.intake) logOutcome(archive, receipt);
    return manifests;
  });
}

/**
 * Refuses an upload after its last attempt has failed. Returns false, and does nothing, if the upload has no record or
 * has been ingested before.
 */
export async function refuseAfterAttempts(archive: Archive, reference: UploadReference): Promise<boolean> {
  const { store } = archive;
  const stored = (await readUploadRecord(store, reference.receipt, reference.original))?.record;
  if (!stored || stored.intake?.rules) return false;
  const message =
    `${stored.upload.key}: ingest failed or crashed ${MAX_WORK_ATTEMPTS} times, possibly for lack of memory; ` +
    "its original is kept, and can be tried again by reprocessing the refused uploads";
  const record = await recordFailure(store, stored, { code: "failed", message });
  logOutcome(archive, await writeReceiptFor(store, record));
  return true;
}

/** Generates the product of an upload's claim again from the original, without publishing it. */
export async function remakeProduct(
  store: Store,
  claim: Claim,
  scratch: Scratch,
): Promise<CandidateProduct | undefined> {
  const record = (await readUploadRecord(store, claim.by, claim.original ?? undefined))?.record;
  const original = record && (await fetchOriginal(store, record, scratch));
  if (!original) return undefined;
  const examination = await readExaminationInput(store, record, "its own rules");
  const { candidates } = await examineUpload(store, record.upload, original, examination, scratch);
  return candidates.find((candidate) => candidate.record.name === claim.name);
}

async function fetchOriginal(
  store: Store,
  { original }: UploadRecord,
  scratch: Scratch,
): Promise<OriginalFile | undefined> {
  if (!original) return undefined;
  const path = scratch.newPath();
  const found = await store.download(original.key, path);
  if (found?.sha256 !== original.sha256) throw new TransientError(`${original.key} is missing or damaged`);
  return { ...found, path };
}

/**
 * Refuses an upload that was deleted from the drop bucket. If an earlier attempt has read it, that attempt's receipt
 * stays.
 */
async function refuseVanished(store: Store, upload: Upload): Promise<Receipt> {
  const earlier = await catchLostDocument(readReceipt(store, receiptId(upload)), undefined);
  if (earlier?.original) return earlier;
  const refusal = { code: "vanished", message: `${upload.key}: the object was deleted before it could be read` };
  return writeReceiptFor(store, await recordFailure(store, newUploadRecord(upload, null), refusal));
}
