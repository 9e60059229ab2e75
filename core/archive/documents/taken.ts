// Which bytes the archive has taken in under which name, so that a backfill that is run again sends nothing twice.
import * as z from "zod";
import { FORMAT, readDocument, schemaVersion, writeDocument } from "../bucket/json.ts";
import { takenKey } from "../bucket/keys.ts";
import type { Store } from "../bucket/store.ts";
import type { Receipt } from "./receipt.ts";
import { readReceipt } from "./receipts.ts";

const takenSchema = z.object({ schemaVersion, receipt: z.string() });

export async function markTaken(store: Store, { id, upload, original, held }: Receipt): Promise<void> {
  // Sent to the right folder, the same file is another matter.
  if (original && !held.some(({ code }) => code === "wrong-sender"))
    await writeDocument(store, takenKey(original.sha256, upload.key), { schemaVersion: FORMAT, receipt: id });
}

/** The receipt of an earlier upload of these bytes under this key's file name. */
export async function findTaken(store: Store, sha256: string, dropKey: string): Promise<Receipt | undefined> {
  const taken = await readDocument(store, takenKey(sha256, dropKey), takenSchema);
  return taken && readReceipt(store, taken.receipt);
}
