// This folder publishes products. product-file.ts writes a product to the scratch folder, and describe.ts builds its
// index record. name-state.ts reads and updates the claims to its name. This file publishes the winner, and
// write-receipt.ts reports the outcome. fetch.ts and plain-copy.ts read published products.
//
// To reconcile a name is to make everything that is derived from its claims agree with them. A worker that changes the
// claims reconciles the name afterwards, in this order:
//
// 1. Determine the winner from the claims.
// 2. Update the receipts of the losers. Once the index record is replaced, nothing shows which upload was published
//    before.
// 3. Write the winner's file and then its index record, both conditionally. Remove the record and the file of the
//    name's other form (`.crx.gz` or `.rnx.gz`), or of both forms if there is no winner or if it has expired.
// 4. Update the manifests of the days that the name belongs to.
// 5. Update the winner's receipt, so that it says "published" only when the file is in place.
// 6. Read the claims again. If they have changed, go back to step 1.
//
// Several workers can reconcile one name at the same time, and a slow worker can write an outdated result. A rule such
// as "never replace a higher rank" cannot prevent that, because after a withdrawal a lower rank must win. Step 6 makes
// the race safe instead: a worker that used outdated claims notices it, and corrects its own writes. Every step is
// idempotent, and a worker that crashes before step 6 is run again by its queue or through its work marker.

import { readDocument, retryOnConflict, updateDocument, writeDocument } from "../bucket/json.ts";
import { productKey, recordKey } from "../bucket/keys.ts";
import { streamOf } from "../bucket/names.ts";
import type { Store } from "../bucket/store.ts";
import type { Claim, Claims } from "../documents/claims.ts";
import { type IndexRecord, recordSchema } from "../documents/index-record.ts";
import { type Manifest, type Part, partOf, readManifest, syncManifestPart } from "../documents/manifest.ts";
import {
  candidatesBestFirst,
  firstUploadTimeOf,
  isRecordOfClaim,
  isUploadClaim,
  resultOfClaim,
  winnerOf,
  withdrawalOf,
} from "../documents/ranking.ts";
import { updateProductOutcome } from "../documents/receipt-store.ts";
import type { Request } from "../documents/request.ts";
import type { Archive } from "../runtime/archive.ts";
import { markDayOpen, requestWork } from "../runtime/work.ts";
import { areClaimsCurrent, type NameState, publishedRecordOf, readNameState, type Slot } from "./name-state.ts";

/**
 * The limit on the former winners whose receipts are checked. A station can send one name thousands of times, but only
 * the best few of those uploads can have been the winner recently.
 */
const MAX_FORMER_WINNERS = 20;

/** What the caller of `reconcileName` already has or knows. */
export interface ReconcileHints {
  /** A product in the scratch folder. If it is the winner, it need not be generated again. */
  product?: { record: IndexRecord; path: string };
  /** The ID of an upload whose receipt the caller writes afterwards. That receipt is not updated here. */
  upload?: string;
  /** True on the caller's first attempt. The receipts of former winners then need no repair. */
  isFirstAttempt?: boolean;
  /** The IDs of additional uploads whose receipts may be out of date. */
  affected?: readonly string[];
  /** Additional days whose manifests may be out of date, in seconds. */
  days?: readonly number[];
}

export interface ReconcileResult {
  state: NameState;
  /**
   * The index record of the winner. It is undefined if there is no winner, or if the winner has expired or must first be generated.
   */
  published: IndexRecord | undefined;
  /** The manifests of the days that the name is a part of, or was a part of before. */
  manifests: Manifest[];
}

/**
 * Makes the product, the index record, the manifests and the receipts of a name agree with its claims. `seen` is the
 * state that the caller has last read.
 *
 * If the winner is neither published nor in `hints`, this function asks the workflow to generate it. The workflow then
 * reconciles the name again.
 */
export function reconcileName(archive: Archive, seen: NameState, hints: ReconcileHints = {}): Promise<ReconcileResult> {
  const { store } = archive;
  const { name } = seen;
  const affected = new Set(hints.affected);
  return retryOnConflict(productKey(name), async (round) => {
    const state = round === 0 ? seen : await readNameState(store, name);
    const { claims } = state;
    const winner = winnerOf(claims);
    const updateReceipt = async (claim: Claim): Promise<void> => {
      if (isUploadClaim(claim) && claim.state === "standing" && claim.by !== hints.upload)
        await updateProductOutcome(store, claim.by, claim.name, resultOfClaim(claims, claim));
    };
    // The losers' receipts are updated first, while the index record still shows which upload was published.
    for (const { record } of state.slots) if (record?.document.receipt) affected.add(record.document.receipt);
    if (!hints.isFirstAttempt) for (const { by } of possibleFormerWinners(claims)) affected.add(by);
    for (const claim of claims.claims) if (claim !== winner && affected.has(claim.by)) await updateReceipt(claim);

    const expiredPart = winner?.expired ? await findExpiredPart(archive, state, winner, hints.product) : undefined;
    const published =
      expiredPart === "requested"
        ? expiredPart
        : await putInPlace(archive, state, winner?.expired ? undefined : winner, hints.product);
    if (published === "conflict") return "conflict";
    if (published === "requested" || expiredPart === "requested")
      return (await areClaimsCurrent(store, state)) ? { state, published: undefined, manifests: [] } : "conflict";
    const manifests = await updateManifests(store, state, expiredPart ?? partOf(published), hints.days);
    if (winner) {
      await updateReceipt(winner);
      // If the claims have changed, this winner can be a loser in the next round.
      affected.add(winner.by);
    }
    return (await areClaimsCurrent(store, state)) ? { state, published, manifests } : "conflict";
  });
}

/**
 * Returns the claims whose receipts may wrongly say "published", because an attempt used outdated claims and then
 * crashed.
 */
function possibleFormerWinners(claims: Claims): Claim[] {
  const withdrawn = claims.claims.filter((claim) => withdrawalOf(claims, claim));
  return [...candidatesBestFirst(claims).slice(0, MAX_FORMER_WINNERS), ...withdrawn.slice(-MAX_FORMER_WINNERS)];
}

/** Whether both the stored file and the index record are those of a claim. */
export function isInPlace({ slots }: NameState, claim: Claim): boolean {
  return slots.some(
    ({ object, record }) => isRecordOfClaim(record?.document, claim) && object?.metadata.sha256 === claim.sha256,
  );
}

/**
 * Publishes the winner, and removes whatever else is stored under the name. Returns the published record, undefined if
 * there is no winner, or "requested" if the workflow was asked to generate the winner.
 */
async function putInPlace(
  archive: Archive,
  state: NameState,
  winner: Claim | undefined,
  product: ReconcileHints["product"],
): Promise<IndexRecord | undefined | "requested" | "conflict"> {
  const { store } = archive;
  const slot = state.slots.find(({ name }) => name === winner?.name);
  let published = slot?.record?.document;
  if (winner && !isInPlace(state, winner)) {
    if (!slot || !product || !isRecordOfClaim(product.record, winner)) {
      await requestWork(archive, requestToMake(winner));
      return "requested";
    }
    published = withFirstUpload(product.record, state.claims);
    if (!(await writeProductAndRecord(store, slot, published, product.path))) return "conflict";
  } else if (winner && published) {
    published = await updateFirstUpload(store, published, state.claims);
  }
  // A file without any claim is kept, because its documents may be lost or not yet visible.
  if (state.claims.claims.length === 0) return published;
  for (const { name, object, record } of state.slots.filter((each) => each !== slot)) {
    if (record) await store.remove(recordKey(name));
    if (object) await store.remove(productKey(name));
  }
  return published;
}

/**
 * Returns the manifest entry of an expired winner, which stays a part of its day. If neither a record nor a manifest
 * has the entry, the workflow is asked to generate the product again, and the result is "requested".
 */
async function findExpiredPart(
  archive: Archive,
  state: NameState,
  winner: Claim,
  product: ReconcileHints["product"],
): Promise<Part | undefined | "requested"> {
  if (!isUploadClaim(winner)) return undefined;
  const record = [product?.record, publishedRecordOf(state)].find((each) => isRecordOfClaim(each, winner));
  if (record) return partOf(record);
  for (const day of winner.days) {
    const manifest = await readManifest(archive.store, { stream: streamOf(winner.name), day });
    const listed = manifest?.parts.find(({ sha256, rank }) => sha256 === winner.sha256 && rank === winner.rank);
    if (listed) return listed;
  }
  await requestWork(archive, requestToMake(winner));
  return "requested";
}

function requestToMake({ madeBy, original }: Claim): Request {
  return madeBy.kind === "upload" && original ? { ...madeBy, original } : madeBy;
}

/**
 * Sets `firstUploadedAt` from the claims, so that sending a file again does not worsen its latency. Returns the same
 * object if nothing changes.
 */
function withFirstUpload(record: IndexRecord, claims: Claims): IndexRecord {
  const first = firstUploadTimeOf(claims);
  const firstUploadedAt = record.origin === "upload" && first === record.uploadedAt ? undefined : first;
  return firstUploadedAt === record.firstUploadedAt ? record : recordSchema.parse({ ...record, firstUploadedAt });
}

/** Updates `firstUploadedAt` in a published index record, unless another file has replaced the record meanwhile. */
export async function updateFirstUpload(store: Store, published: IndexRecord, claims: Claims): Promise<IndexRecord> {
  const updated = withFirstUpload(published, claims);
  if (updated !== published)
    await updateDocument(store, recordKey(published.name), recordSchema, (record) =>
      record?.rank === published.rank ? withFirstUpload(record, claims) : undefined,
    );
  return updated;
}

/**
 * Writes a product and then its index record, and returns false on a conflict. The checksum is stored in the object's
 * metadata, so that it changes atomically with the bytes.
 */
async function writeProductAndRecord(store: Store, slot: Slot, record: IndexRecord, path: string): Promise<boolean> {
  const { name, key, sha256 } = record;
  const placed =
    slot.object?.metadata.sha256 === sha256 || (await store.upload(key, path, slot.object ?? "absent", { sha256 }));
  return placed && writeDocument(store, recordKey(name), record, slot.record ?? "absent");
}

/** Updates the name's entry in the manifest of every day that any of its uploads has overlapped, and of `extraDays`. */
async function updateManifests(
  store: Store,
  { name, claims }: NameState,
  winner: Part | undefined,
  extraDays: readonly number[] = [],
): Promise<Manifest[]> {
  const manifests: Manifest[] = [];
  for (const day of new Set([...claims.claims.filter(isUploadClaim).flatMap(({ days }) => days), ...extraDays])) {
    const { manifest, joined } = await syncManifestPart(store, { stream: streamOf(name), day }, name, winner);
    if (!manifest) continue;
    // The worker that opens a day stores the day's work marker, so workers that add later parts need not. If the first
    // worker crashes before that, its retry finds its part already listed. Then `joined` is false, and it stores one.
    if (!joined) await markDayOpen(store, manifest);
    manifests.push(manifest);
  }
  return manifests;
}

export function readRecord({ store }: Pick<Archive, "store">, name: string): Promise<IndexRecord | undefined> {
  return readDocument(store, recordKey(name), recordSchema);
}
