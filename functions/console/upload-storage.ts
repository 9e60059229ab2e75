// Keeps the rows of the upload page in the tab's `sessionStorage`, so that a reload does not lose their outcomes. Only
// the IDs of the receipts are stored. The receipts are read again, with the rights that the caller has then.

import { currentSession } from "./session.ts";

export interface StoredUpload {
  name: string;
  size: number;
  /** A `duplicate` was not sent, and its receipt is that of the earlier upload. */
  state: "waiting" | "sending" | "checking" | "checked" | "duplicate" | "failed";
  /** The key in the drop bucket, once the file has arrived there. */
  key?: string;
  receiptId?: string;
  errorMessage?: string;
}

const STORAGE_KEY = "uploads";

export function storeUploads(uploads: readonly StoredUpload[]): void {
  try {
    sessionStorage.setItem(STORAGE_KEY, JSON.stringify({ caller: currentSession().name, uploads }));
  } catch {
    // The storage is full or forbidden. Uploads work without it.
  }
}

/** Returns the stored rows, unless they are those of another caller. */
export function readStoredUploads(): StoredUpload[] {
  try {
    const stored = JSON.parse(sessionStorage.getItem(STORAGE_KEY) ?? "{}");
    return stored.caller === currentSession().name ? stored.uploads : [];
  } catch {
    return [];
  }
}

export function clearStoredUploads(): void {
  storeUploads([]);
}
