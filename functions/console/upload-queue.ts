// Sends the files of the upload page, one at a time, each to a signed link from the API. After a file has been sent,
// its receipt is polled, while the next file is already being sent.
//
// The state is kept outside the components, so that uploads continue while another page of the console is shown. A
// reload would end them, so the browser is told to ask first while any file is not sent.

import { sha256 } from "@noble/hashes/sha2.js";
import { bytesToHex } from "@noble/hashes/utils.js";
import type { Receipt } from "../../core/archive/documents/receipt.ts";
import type { UploadLink, UploadOutcomes } from "../api/uploads.ts";
import { callApi } from "./api-client.ts";
import { hasRole } from "./session.ts";
import { readStoredUploads, type StoredUpload, storeUploads } from "./upload-storage.ts";

export interface TrackedUpload extends Omit<StoredUpload, "errorMessage"> {
  id: number;
  /** It is absent after a reload, so the file cannot be sent again. */
  file?: File;
  receipt?: Receipt;
  error?: Error;
}

const RECEIPT_TIMEOUT_MILLISECONDS = 20 * 60_000;
/** The limit of the route that returns outcomes. */
const MAX_KEYS_PER_REQUEST = 50;
const PARALLEL_RECEIPT_READS = 6;
/** A file is hashed in pieces, so that the page can redraw between two. */
const HASHED_PIECE_BYTES = 4 * 1024 ** 2;

/** The uploads of this tab, the newest first. */
export const trackedUploads: TrackedUpload[] = [];
/** Dispatches "change" whenever `trackedUploads` has changed. */
export const uploadEvents = new EventTarget();
let sendQueue = Promise.resolve();

export function isUnsent({ state }: TrackedUpload): boolean {
  return state === "waiting" || state === "sending";
}

function askBeforeUnload(event: BeforeUnloadEvent): void {
  event.preventDefault();
}

function toStoredUpload({ name, size, state, key, receiptId, error }: TrackedUpload): StoredUpload {
  return { name, size, state, key, receiptId, errorMessage: error?.message };
}

function updateUpload(entry: TrackedUpload, change: Partial<TrackedUpload>): void {
  Object.assign(entry, change);
  if ("receipt" in change) entry.receiptId = change.receipt?.id;
  storeUploads(trackedUploads.map(toStoredUpload));
  if (trackedUploads.some(isUnsent)) addEventListener("beforeunload", askBeforeUnload);
  else removeEventListener("beforeunload", askBeforeUnload);
  uploadEvents.dispatchEvent(new Event("change"));
}

/** `crypto.subtle` is missing on pages that are served over plain HTTP, and it needs the whole file in memory. */
async function sha256Of(file: Blob): Promise<string> {
  const hash = sha256.create();
  for (let start = 0; start < file.size; start += HASHED_PIECE_BYTES)
    hash.update(new Uint8Array(await file.slice(start, start + HASHED_PIECE_BYTES).arrayBuffer()));
  return bytesToHex(hash.digest());
}

async function sendFile(entry: TrackedUpload, file: File, skipsKnown: boolean): Promise<void> {
  updateUpload(entry, { state: "sending" });
  const checksum = skipsKnown
    ? await sha256Of(file).catch(() =>
        Promise.reject(new Error("The file cannot be read. It may be a folder, or have changed.")),
      )
    : undefined;
  const { key, url, known } = await callApi<UploadLink>("/api/uploads", { name: file.name, sha256: checksum });
  if (known) return updateUpload(entry, { state: "duplicate", receipt: known });
  const response = await fetch(url, {
    method: "PUT",
    body: file.slice(0, file.size, "application/octet-stream"),
  }).catch(() => Promise.reject(new Error("The connection was lost while the file was being sent.")));
  if (!response.ok) throw new Error(`The storage did not accept the file, and answered ${response.status}.`);
  updateUpload(entry, { state: "checking", key });
}

async function readOutcomes(keys: readonly string[]): Promise<Receipt[][]> {
  return (await callApi<UploadOutcomes>("/api/uploads/outcomes", { uploads: keys.map((key) => ({ key })) })).receipts;
}

async function awaitReceipt(entry: TrackedUpload, key: string): Promise<void> {
  let waitedMilliseconds = 0;
  let pauseMilliseconds = 250;
  while (waitedMilliseconds < RECEIPT_TIMEOUT_MILLISECONDS) {
    await new Promise((resolve) => setTimeout(resolve, pauseMilliseconds));
    const receipt = (await readOutcomes([key]).catch(() => [])).at(0)?.at(0);
    if (receipt) return updateUpload(entry, { state: "checked", receipt });
    waitedMilliseconds += pauseMilliseconds;
    pauseMilliseconds = Math.min(5000, pauseMilliseconds * 1.3);
  }
  const advice = hasRole("operator") ? " The page Today shows if the archive has a problem." : "";
  throw new Error(`The file has arrived, but has not been checked yet.${advice}`);
}

/** Reads all receipts again. A later file or a decision can have changed them. They stay as they are after an error. */
export async function refreshReceipts(): Promise<void> {
  const known = trackedUploads.flatMap((entry) => (entry.receipt ? [{ entry, old: entry.receipt }] : []));
  for (let start = 0; start < known.length; start += MAX_KEYS_PER_REQUEST) {
    const batch = known.slice(start, start + MAX_KEYS_PER_REQUEST);
    const receipts = (await readOutcomes(batch.map(({ old }) => old.upload.key)).catch(() => [])).flat();
    for (const { entry, old } of batch)
      if (entry.receipt === old) updateUpload(entry, { receipt: receipts.find(({ id }) => id === old.id) ?? old });
  }
}

/** Brings back the rows from before a reload, and reads their receipts. A row stays without one after an error. */
export async function restoreUploads(): Promise<void> {
  if (trackedUploads.length > 0) return;
  const restored = readStoredUploads().map(({ errorMessage, ...stored }, index): TrackedUpload => {
    const entry = { ...stored, id: -1 - index };
    const message = isUnsent(entry) ? "The page was reloaded while this file was still to be sent." : errorMessage;
    return message ? { ...entry, state: "failed", error: new Error(message) } : entry;
  });
  trackedUploads.push(...restored);
  uploadEvents.dispatchEvent(new Event("change"));
  for (const entry of restored) {
    if (entry.state === "checking" && entry.key)
      awaitReceipt(entry, entry.key).catch((error) => updateUpload(entry, { state: "failed", error }));
  }
  const readReceipt = async (entry: TrackedUpload): Promise<void> =>
    updateUpload(entry, { receipt: await callApi<Receipt>(`/api/receipts/${entry.receiptId}`) });
  const finished = restored.filter(({ receiptId }) => receiptId);
  for (let start = 0; start < finished.length; start += PARALLEL_RECEIPT_READS)
    await Promise.allSettled(finished.slice(start, start + PARALLEL_RECEIPT_READS).map(readReceipt));
}

/** Queues a file. Unless it was just reported as a duplicate, it is skipped if the archive already has it. */
export function queueUpload(entry: TrackedUpload): void {
  const { file } = entry;
  if (!file) return;
  const skipsKnown = entry.state !== "duplicate";
  const fail = (error: Error): void => updateUpload(entry, { state: "failed", error });
  updateUpload(entry, { state: "waiting", key: undefined, receipt: undefined, error: undefined });
  sendQueue = sendQueue.then(() => sendFile(entry, file, skipsKnown)).catch(fail);
  void sendQueue.then(async () => {
    if (entry.key) await awaitReceipt(entry, entry.key).catch(fail);
    if (!trackedUploads.some((each) => isUnsent(each) || each.state === "checking")) await refreshReceipts();
  });
}

export function startUploads(files: FileList | null | undefined): void {
  for (const file of files ?? []) {
    const entry: TrackedUpload = {
      id: trackedUploads.length,
      file,
      name: file.name,
      size: file.size,
      state: "waiting",
    };
    trackedUploads.unshift(entry);
    queueUpload(entry);
  }
}
