// This folder turns an upload into published products. The calls go through these files:
//
// - ingest.ts downloads the upload, and stores it unchanged as the original.
// - commit.ts stores the upload record, the claims and the receipt, in a safe order.
// - intake.ts chooses the rules, and writes the result of examine.ts into the upload record.
// - examine.ts generates the products with prepare.ts, and checks each file with hold-check.ts.
// - removal.ts removes an upload for good, and originals.ts stores and erases originals.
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
import { isPurged } from "../documents/tombstones.ts";
import { keyOfUploadRecord, readUploadRecord } from "../documents/upload-record.ts";
import { MAX_WORK_ATTEMPTS } from "../documents/work-markers.ts";
import { writeReceiptFor } from "../publish/write-receipt.ts";
import type { Archive } from "../runtime/archive.ts";
import { requestDueSplices, requestWork } from "../runtime/work.ts";
import { type CandidateProduct, examineUpload } from "./examine.ts";
import { type IntakeMode, newUploadRecord, readExaminationInput, recordFailure } from "./intake.ts";
import { fetchOriginal, storeOriginal } from "./originals.ts";
import { createRemakeStamp } from "./remakes.ts";
import { commitOrFinishRemoval, finishRemoval, markRemoved } from "./removal.ts";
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
    // An event can be repeated after its upload has expired or was purged.
    if (!original && (await catchLostDocument(readReceipt(store, receiptId(upload)), undefined))?.removed) return;
    if (!original && !lastTry) throw new TransientError(`${upload.key} is not found; it may not be there yet`);
    if (!original) return logOutcome(archive, await refuseVanished(store, upload));
    if (await isPurged(store, original.sha256))
      return logOutcome(archive, await refusePurged(archive, upload, original));
    const file = { ...original, path };
    const { key, version } = upload;
    const hasExisted = await storeOriginal(
      store,
      file,
      version ? { bucket: archive.drop.bucket, key, version } : undefined,
    );
    if (failures >= MAX_FAILED_DELIVERIES) return handOverToWorkflow(archive, upload, original);
    const mode = seemsNew ? "seems new" : "its own rules";
    const { receipt, manifests } = await commitOrFinishRemoval(archive, upload, file, mode, scratch);
    // The original may have expired with an earlier upload of the same bytes, before this one had a record.
    if (hasExisted && !receipt.removed && !(await store.head(originalKey(original.sha256))))
      await storeOriginal(store, file);
    if (receipt.removed) await requestErasure(archive, receipt);
    await requestDueSplices(archive, manifests);
    logOutcome(archive, receipt);
  });
}

/** Records the resend of purged bytes, without storing them. */
async function refusePurged(archive: Archive, upload: Upload, original: Checksums): Promise<Receipt> {
  const { store } = archive;
  const removed = { cause: "purged" as const, time: new Date().toISOString(), checksums: [] };
  const blank = { ...newUploadRecord(upload, original), removed };
  const record = await retryOnConflict(blank.id, async () => {
    await writeDocument(store, keyOfUploadRecord(blank), blank, "absent");
    return (await markRemoved(store, blank.id, original.sha256, removed)) ?? "conflict";
  });
  const { receipt, manifests } = await finishRemoval(archive, record);
  await requestDueSplices(archive, manifests);
  await requestErasure(archive, receipt);
  return receipt;
}

/** Ingest may delete nothing. The workflow erases a removed upload at the end of any work on it. */
function requestErasure(archive: Archive, { id, original }: Receipt): Promise<void> {
  return requestWork(archive, { kind: "upload", receipt: id, original: original?.sha256 });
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
  const what = outcome === "expired" ? "superseded" : outcome === "purged" ? "refused" : outcome;
  observe({ what, key: upload.key, detail, seconds: (Date.now() - Date.parse(upload.time)) / 1000 });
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
  if (record.removed) return (await finishRemoval(archive, record)).manifests;
  return withScratch(async (scratch) => {
    const original = await fetchOriginal(store, record, scratch);
    if (!original) {
      await writeReceiptFor(store, record);
      return [];
    }
    const { receipt, manifests } = await commitOrFinishRemoval(archive, record.upload, original, mode, scratch);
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
  if (!stored || stored.intake?.rules || stored.removed) return false;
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
  const original = record && !record.removed && (await fetchOriginal(store, record, scratch));
  if (!original) return undefined;
  const examination = await readExaminationInput(store, record, "its own rules");
  const { candidates } = await examineUpload(store, record.upload, original, examination, scratch);
  const found = candidates.find((candidate) => candidate.record.name === claim.name);
  return found && { ...found, record: createRemakeStamp(record.intake)(found.record) };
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
