// What a caller below the operator sees of uploads: their receipts, their originals and the events about them.
//
// An upload is one object, even if it contains the files of several stations. So it is hidden as a whole if any of its
// files is hidden.

import { baseName, parseFileName } from "../../rinex/file-name.ts";
import { keyNameOfSender, senderOf, withoutKeyName } from "../bucket/drop-keys.ts";
import { catchLostDocument } from "../bucket/json.ts";
import { PREFIX, stemOfKey } from "../bucket/keys.ts";
import { isProductName, parseProductName } from "../bucket/names.ts";
import type { Store } from "../bucket/store.ts";
import { isOriginalPublic } from "../catalog/originals.ts";
import { type ArchiveEvent, HIDDEN_EVENT, WHOLE_NETWORK } from "../documents/event.ts";
import { WITHDRAWN_REASON } from "../documents/ranking.ts";
import type { Receipt } from "../documents/receipt.ts";
import { readReceipt, withOutcome } from "../documents/receipt-store.ts";
import type { Visibility } from "./visibility.ts";

/** An original is looked for among this many uploads of the same bytes. */
const MAX_UPLOADS_PER_ORIGINAL = 200;

/** Replaces the facts of a file that was sent for a foreign station. They could name the new ID of a hidden station. */
const FOREIGN_FILE = { station: "", names: [], message: "it is from a station for which its sender may not upload" };

/** Returns a decision without what only operators see. Its former name may be that of a hidden station. */
export function withoutAttribution<Decision extends { reason: string | null; actor?: string }>(
  decision: Decision,
): Decision {
  return { ...decision, reason: null, actor: undefined, decidedAs: undefined };
}

/** Whether the caller is a sender, and the object was sent with its key or to the folder of one of its stations. */
function isOwnDropKey(key: string, visibility: Visibility): boolean {
  const { role, name } = visibility.caller;
  const folder = senderOf(key);
  return (
    role === "sender" && (keyNameOfSender(key) === name || (folder !== undefined && visibility.isOwnStation(folder)))
  );
}

/** Returns the names that an upload has claimed. A file that was sent for a foreign station has no right to its name. */
function claimedNamesOf({ products, retired, held }: Receipt): string[] {
  const heldNames = held.flatMap(({ code, names }) => (code === "wrong-sender" ? [] : names));
  return [...products.map(({ name }) => name), ...retired.map(({ name }) => name), ...heldNames];
}

/** Whether the caller is a sender, and has either sent the upload, or owns the stations of all its files. */
function isOwnUpload(receipt: Receipt, visibility: Visibility): boolean {
  if (isOwnDropKey(receipt.upload.key, visibility)) return true;
  const names = claimedNamesOf(receipt);
  const isOfKnownStations = receipt.refusals.length === 0 && receipt.held.every(({ code }) => code !== "wrong-sender");
  const ownsAll = names.length > 0 && names.every((name) => visibility.isOwnStation(parseProductName(name).station));
  return visibility.caller.role === "sender" && isOfKnownStations && ownsAll;
}

function showsUpload(receipt: Receipt, visibility: Visibility): boolean {
  if (!claimedNamesOf(receipt).every((name) => visibility.showsName(name))) return false;
  if (isOwnUpload(receipt, visibility)) return true;
  if (receipt.removed?.cause === "purged") return false;
  if (receipt.held.length + receipt.refusals.length > 0) return visibility.showsUnpublished;
  // The operator can release a file under another station than the one that its key names.
  const { key } = receipt.upload;
  const namedStations = [senderOf(key), parseFileName(baseName(key))?.station?.toUpperCase()];
  return namedStations.every((id) => id === undefined || visibility.selectionVisibleUntil(id) > -Infinity);
}

/** Returns a receipt without reasons, actors and the operator's commands, or undefined if the upload is hidden. */
export function redactReceipt(receipt: Receipt, visibility: Visibility): Receipt | undefined {
  if (!showsUpload(receipt, visibility)) return undefined;
  const { upload, products, held, decisions } = receipt;
  const redacted = withOutcome({
    ...receipt,
    upload: isOwnDropKey(upload.key, visibility) ? upload : { ...upload, key: withoutKeyName(upload.key) },
    products: products.map((each) => (each.outcome === "withdrawn" ? { ...each, reason: WITHDRAWN_REASON } : each)),
    held: held.map((file) => ({
      ...file,
      release: "",
      ...(file.code === "wrong-sender" && visibility.hidesAnything && FOREIGN_FILE),
    })),
    decisions: decisions.map(withoutAttribution),
  });
  return { ...redacted, schemaVersion: receipt.schemaVersion };
}

async function readVisibleReceipt(store: Store, id: string, visibility: Visibility): Promise<Receipt | undefined> {
  const receipt = await catchLostDocument(readReceipt(store, id), undefined);
  return receipt && showsUpload(receipt, visibility) ? receipt : undefined;
}

/** Whether the upload whose ID follows the first dash of this key is visible. */
export async function showsUploadOfKey(store: Store, key: string, visibility: Visibility): Promise<boolean> {
  return (await readVisibleReceipt(store, uploadIdOfKey(key), visibility)) !== undefined;
}

function uploadIdOfKey(key: string): string {
  const stem = stemOfKey(key);
  return stem.slice(stem.indexOf("-") + 1);
}

/** An original is visible if one upload of its bytes is public, or is the caller's own and has nothing withdrawn. */
export async function showsOriginal(store: Store, key: string, visibility: Visibility): Promise<boolean> {
  const records = await store.listAll(`${PREFIX.uploads}${stemOfKey(key)}-`, MAX_UPLOADS_PER_ORIGINAL);
  for (const record of records) {
    const receipt = await readVisibleReceipt(store, uploadIdOfKey(record.key), visibility);
    if (!receipt) continue;
    const isWithdrawn = receipt.products.some(({ outcome }) => outcome === "withdrawn");
    if (isOriginalPublic(receipt) || (isOwnUpload(receipt, visibility) && !isWithdrawn)) return true;
  }
  return false;
}

/** Returns an event, or a placeholder if it is hidden. Events cannot be left out, since cursors count them. */
export function redactEvent(event: ArchiveEvent, visibility: Visibility): ArchiveEvent {
  const { id, time, kind, station, name, key = "" } = event;
  const hidden = { id, time, ...HIDDEN_EVENT };
  if (kind === "held" || kind === "refused") {
    const isForeign = event.message?.startsWith("wrong-sender:") && visibility.hidesAnything;
    if (isOwnDropKey(key, visibility))
      return isForeign ? { ...event, station: null, message: `wrong-sender: ${FOREIGN_FILE.message}` } : event;
    return visibility.showsUnpublished ? { ...event, key: withoutKeyName(key) } : hidden;
  }
  if (name !== undefined && isProductName(name)) return visibility.showsName(name) ? event : hidden;
  if (station === null || station === WHOLE_NETWORK) return visibility.hidesAnything ? hidden : event;
  return visibility.visibleUntil(station) === Infinity ? event : hidden;
}
