import { setTimeout as sleep } from "node:timers/promises";
import { type Scratch, withScratch } from "../../rinex/input/scratch.ts";
import { PassingFaultError } from "../bucket/errors.ts";
import { retryOnConflict, unlessLost, writeDocument } from "../bucket/json.ts";
import { originalKey } from "../bucket/keys.ts";
import type { Checksums, Store } from "../bucket/store.ts";
import type { Claim } from "../documents/claims.ts";
import type { Manifest } from "../documents/manifest.ts";
import { MAX_ATTEMPTS } from "../documents/markers.ts";
import { type Receipt, receiptId, type Upload } from "../documents/receipt.ts";
import { readReceipt } from "../documents/receipts.ts";
import { keyOfUpload, readUpload, type UploadRecord } from "../documents/upload-record.ts";
import { writeReceiptFor } from "../publish/write-receipt.ts";
import type { Archive } from "../runtime/archive.ts";
import { requestWork, spliceDue } from "../runtime/work.ts";
import { commitUpload } from "./commit.ts";
import { type Candidate, examine, type Original } from "./examine.ts";
import { examinationOf, type IntakeMode, newUploadRecord, recordFailure } from "./intake.ts";
import { findingsOfTemporaryName } from "./temporary.ts";

const PAUSES_MILLISECONDS = [50, 250];
/** After this many failed deliveries an upload is left to the workflow, whose marker counts the attempts from there on. */
const MOST_DELIVERIES = 2;

interface Delivery {
  /** How many deliveries of this upload have failed before. */
  failures?: number;
  /** Whether it most likely has no record yet. */
  seemsNew?: boolean;
  /** Whether an upload that is not found is refused, and not waited for. */
  lastTry?: boolean;
}

/** Names an upload by the ID of its receipt, and by its checksum if the receipt may be missing. */
export interface UploadReference {
  receipt: string;
  original?: string | null;
}

/** Takes one upload into the archive. Each step can be repeated, so it may be stopped anywhere and run again. */
export async function ingest(
  archive: Archive,
  upload: Upload,
  { failures = 0, seemsNew = false, lastTry = true }: Delivery = {},
): Promise<void> {
  const { store } = archive;
  await withScratch(async (scratch) => {
    const path = scratch.newPath();
    const original = await download(archive.drop, upload, path);
    if (!original && !lastTry) throw new PassingFaultError(`${upload.key} is not found; it may not be there yet`);
    if (!original) return logOutcome(archive, await refuseVanished(store, upload));
    const key = originalKey(original.sha256);
    // A lost write may also mean a race that nobody won, so it counts only once the original is seen to be there.
    await retryOnConflict(
      key,
      async () => (await store.upload(key, path, "absent")) || (await store.head(key)) || "conflict",
    );
    if (failures >= MOST_DELIVERIES) return leaveToWorkflow(archive, upload, original);
    const mode = seemsNew ? "seems new" : "its own rules";
    const { receipt, manifests } = await commitUpload(archive, upload, { ...original, path }, mode, scratch);
    await spliceDue(archive, manifests);
    logOutcome(archive, receipt);
  });
}

async function download(drop: Store, { key, version }: Upload, path: string): Promise<Checksums | undefined> {
  let found = await drop.download(key, path, version);
  for (const pause of PAUSES_MILLISECONDS) found ??= await sleep(pause).then(() => drop.download(key, path, version));
  return found;
}

function logOutcome({ observe }: Archive, { outcome, upload, reason, products }: Receipt): void {
  const result = reason ?? products.map(({ name }) => name).join(", ");
  const detail = [result, ...findingsOfTemporaryName(upload).map(({ message }) => message)].join("; ");
  observe({ what: outcome, key: upload.key, detail, seconds: (Date.now() - Date.parse(upload.time)) / 1000 });
}

/** The upload may be what kills its worker, so nothing here reads what it holds. */
async function leaveToWorkflow(archive: Archive, upload: Upload, original: Checksums): Promise<void> {
  const { store } = archive;
  const record = newUploadRecord(upload, original);
  const key = keyOfUpload(record);
  await retryOnConflict(key, async () => {
    const stored = await unlessLost(readUpload(store, record.id, original.sha256), "lost");
    return stored || (await writeDocument(store, key, record, "absent")) || "conflict";
  });
  const detail = `taking it in has failed ${MOST_DELIVERIES} times; its original is stored, and the workflow goes on`;
  archive.observe({ what: "fault", key: upload.key, detail });
  const request = { kind: "upload" as const, receipt: record.id, original: original.sha256 };
  await requestWork(archive, request, { attempts: MOST_DELIVERIES });
}

/** Takes an upload in again from its original. Returns the days that it touched. */
export async function takeInAgain(
  archive: Archive,
  reference: UploadReference,
  mode: Exclude<IntakeMode, "seems new">,
): Promise<Manifest[]> {
  const { store } = archive;
  const record = (await readUpload(store, reference.receipt, reference.original))?.record;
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

/** Refuses an upload that was never taken in, after its last attempt. Returns false for one that has been taken in. */
export async function refuseAfterAttempts(archive: Archive, reference: UploadReference): Promise<boolean> {
  const { store } = archive;
  const stored = (await readUpload(store, reference.receipt, reference.original))?.record;
  if (!stored || stored.intake?.rules) return false;
  const message =
    `${stored.upload.key}: taking it in failed ${MAX_ATTEMPTS} times, or ended the process, as for lack of memory; ` +
    "its original is kept, and reprocess --refused tries it again";
  const record = await recordFailure(store, stored, { code: "failed", message });
  logOutcome(archive, await writeReceiptFor(store, record));
  return true;
}

/** Makes the product of an upload's claim again, without publishing it. */
export async function remakeProduct(store: Store, claim: Claim, scratch: Scratch): Promise<Candidate | undefined> {
  const record = (await readUpload(store, claim.by, claim.original ?? undefined))?.record;
  const original = record && (await fetchOriginal(store, record, scratch));
  if (!original) return undefined;
  const examination = await examinationOf(store, record, "its own rules");
  const { candidates } = await examine(store, record.upload, original, examination, scratch);
  return candidates.find((candidate) => candidate.record.name === claim.name);
}

async function fetchOriginal(
  store: Store,
  { original }: UploadRecord,
  scratch: Scratch,
): Promise<Original | undefined> {
  if (!original) return undefined;
  const path = scratch.newPath();
  const found = await store.download(original.key, path);
  if (found?.sha256 !== original.sha256) throw new PassingFaultError(`${original.key} is missing or damaged`);
  return { ...found, path };
}

/** An earlier attempt may have read it all the same. */
async function refuseVanished(store: Store, upload: Upload): Promise<Receipt> {
  const earlier = await unlessLost(readReceipt(store, receiptId(upload)), undefined);
  if (earlier?.original) return earlier;
  const refusal = { code: "vanished", message: `${upload.key}: the object was deleted before it could be read` };
  return writeReceiptFor(store, await recordFailure(store, newUploadRecord(upload, null), refusal));
}
