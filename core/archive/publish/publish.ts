// A name's holder can get worse, as by a withdrawal, so no write can be fenced by rank. Instead whoever has written
// reads the claims again, and goes on until they are the ones that it acted on. One that dies before is run again.

import { readDocument, retryOnConflict, updateDocument, writeDocument } from "../bucket/json.ts";
import { productKey, recordKey } from "../bucket/keys.ts";
import { streamOf } from "../bucket/names.ts";
import type { Store } from "../bucket/store.ts";
import type { Claim, Claims } from "../documents/claims.ts";
import { type IndexRecord, recordSchema } from "../documents/index-record.ts";
import { type Manifest, syncManifestPart } from "../documents/manifest.ts";
import {
  firstUploadTimeOf,
  isRecordOfClaim,
  isUploadClaim,
  rankCandidates,
  resultOfClaim,
  winnerOf,
  withdrawalOf,
} from "../documents/ranking.ts";
import { updateProductOutcome } from "../documents/receipt-store.ts";
import type { Request } from "../documents/request.ts";
import type { Archive } from "../runtime/archive.ts";
import { markDayOpen, requestWork } from "../runtime/work.ts";
import { areClaimsCurrent, type NameState, readNameState, type Slot } from "./name-state.ts";

/** A station may send one name thousands of times, and only the best of those can have held it a moment ago. */
const MAX_FORMER_WINNERS = 20;

/** What the caller has that saves making or reading it again. */
export interface ReconcileHints {
  product?: { record: IndexRecord; path: string };
  /** The upload whose receipt the caller writes afterwards. */
  upload?: string;
  /** Whether no earlier attempt at the caller's work can have got this far. */
  isFirstAttempt?: boolean;
  /** Further uploads whose receipts may be out of date. */
  affected?: readonly string[];
  /** Further days whose manifests may be. */
  days?: readonly number[];
}

export interface ReconcileResult {
  state: NameState;
  /** The record of the winner, once that is in place. */
  holder: IndexRecord | undefined;
  /** The days that the name is a part of, or was. */
  manifests: Manifest[];
}

/**
 * Brings product, record, manifests and receipts into line with a name's claims. A winner that is neither in place nor
 * at hand is left to the workflow, which makes it again and comes back here.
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
    // The loser's receipt comes first, since after the write nothing would remember who held the name.
    for (const { record } of state.slots) if (record?.document.receipt) affected.add(record.document.receipt);
    if (!hints.isFirstAttempt) for (const { by } of possibleFormerWinners(claims)) affected.add(by);
    for (const claim of claims.claims) if (claim !== winner && affected.has(claim.by)) await updateReceipt(claim);

    const published = await putInPlace(archive, state, winner, hints.product);
    if (published === "conflict") return "conflict";
    if (published === "asked for")
      return (await areClaimsCurrent(store, state)) ? { state, holder: undefined, manifests: [] } : "conflict";
    const manifests = await updateManifests(store, state, published, hints.days);
    // The winner's comes last, since a receipt says "published" only of a file that is in place.
    if (winner) await updateReceipt(winner);
    if (winner) affected.add(winner.by);
    return (await areClaimsCurrent(store, state)) ? { state, holder: published, manifests } : "conflict";
  });
}

/** An attempt that went by old claims and then died may have written "published" into the receipt of one of these. */
function possibleFormerWinners(claims: Claims): Claim[] {
  const withdrawn = claims.claims.filter((claim) => withdrawalOf(claims, claim));
  return [...rankCandidates(claims).slice(0, MAX_FORMER_WINNERS), ...withdrawn.slice(-MAX_FORMER_WINNERS)];
}

export function isInPlace({ slots }: NameState, claim: Claim): boolean {
  return slots.some(
    ({ object, record }) => isRecordOfClaim(record?.document, claim) && object?.metadata.sha256 === claim.sha256,
  );
}

/** Gives the record that is now under the name. */
async function putInPlace(
  archive: Archive,
  state: NameState,
  winner: Claim | undefined,
  product: ReconcileHints["product"],
): Promise<IndexRecord | undefined | "asked for" | "conflict"> {
  const { store } = archive;
  const slot = state.slots.find(({ name }) => name === winner?.name);
  let published = slot?.record?.document;
  if (winner && !isInPlace(state, winner)) {
    if (!slot || !product || !isRecordOfClaim(product.record, winner)) {
      await requestWork(archive, requestToMake(winner));
      return "asked for";
    }
    published = withFirstUpload(product.record, state.claims);
    if (!(await writeProductAndRecord(store, slot, published, product.path))) return "conflict";
  } else if (winner && published) {
    published = await updateFirstUpload(store, published, state.claims);
  }
  // A file that nothing claims is not known to be unwanted: its documents may be lost, or not yet visible.
  if (state.claims.claims.length === 0) return published;
  for (const { name, object, record } of state.slots.filter((each) => each !== slot)) {
    if (record) await store.remove(recordKey(name));
    if (object) await store.remove(productKey(name));
  }
  return published;
}

function requestToMake({ madeBy, original }: Claim): Request {
  return madeBy.kind === "upload" && original ? { ...madeBy, original } : madeBy;
}

/** A file that is sent again keeps the latency of its first upload, so the record says when that was. */
function withFirstUpload(record: IndexRecord, claims: Claims): IndexRecord {
  const first = firstUploadTimeOf(claims);
  const firstUploadedAt = record.origin === "upload" && first === record.uploadedAt ? undefined : first;
  return firstUploadedAt === record.firstUploadedAt ? record : recordSchema.parse({ ...record, firstUploadedAt });
}

export async function updateFirstUpload(store: Store, published: IndexRecord, claims: Claims): Promise<IndexRecord> {
  const updated = withFirstUpload(published, claims);
  if (updated !== published)
    await updateDocument(store, recordKey(published.name), recordSchema, (record) =>
      record?.rank === published.rank ? withFirstUpload(record, claims) : undefined,
    );
  return updated;
}

/** The checksum travels in the object's metadata, so that it changes together with the bytes. */
async function writeProductAndRecord(store: Store, slot: Slot, record: IndexRecord, path: string): Promise<boolean> {
  const { name, key, sha256 } = record;
  const placed =
    slot.object?.metadata.sha256 === sha256 || (await store.upload(key, path, slot.object ?? "absent", { sha256 }));
  return placed && writeDocument(store, recordKey(name), record, slot.record ?? "absent");
}

async function updateManifests(
  store: Store,
  { name, claims }: NameState,
  published: IndexRecord | undefined,
  extraDays: readonly number[] = [],
): Promise<Manifest[]> {
  const manifests: Manifest[] = [];
  for (const day of new Set([...claims.claims.filter(isUploadClaim).flatMap(({ days }) => days), ...extraDays])) {
    const { manifest, joined } = await syncManifestPart(store, { stream: streamOf(name), day }, name, published);
    if (!manifest) continue;
    // Whoever opened the day marks it. If that one died first, it is run again, and finds its part listed.
    if (!joined) await markDayOpen(store, manifest);
    manifests.push(manifest);
  }
  return manifests;
}

export function readRecord({ store }: Pick<Archive, "store">, name: string): Promise<IndexRecord | undefined> {
  return readDocument(store, recordKey(name), recordSchema);
}
