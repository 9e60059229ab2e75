// A name's holder can get worse, as by a withdrawal, so no write can be fenced by rank. Instead whoever has written
// reads the claims again, and goes on until they are the ones that it acted on. One that dies before is run again.
import { contend, readDocument, writeDocument } from "../bucket/json.ts";
import { claimsKey, productKey, recordKey, streamOf } from "../bucket/keys.ts";
import type { Store } from "../bucket/store.ts";
import { type Claim, claimsSchema } from "../documents/claims.ts";
import { describes, isUpload, verdictOn, winnerOf } from "../documents/contest.ts";
import { listPart, type Manifest } from "../documents/manifest.ts";
import { keepOpen } from "../documents/open-days.ts";
import type { Receipt } from "../documents/receipt.ts";
import { tellReceipt } from "../documents/receipts.ts";
import { type IndexRecord, recordSchema } from "../documents/record.ts";
import type { Archive } from "../runtime/archive.ts";
import { request } from "../runtime/start.ts";
import { readStanding, type Slot, type Standing } from "./standing.ts";

/** What the caller has that saves making or reading it again. */
export interface AtHand {
  product?: { record: IndexRecord; path: string };
  receipt?: Receipt;
  /** Further uploads whose receipts may be out of date. */
  affected?: readonly string[];
  /** Further days whose manifests may be. */
  days?: readonly number[];
}

export interface Settled {
  standing: Standing;
  /** The days that the name is a part of, or was. */
  manifests: Manifest[];
}

/**
 * Brings product, record, manifests and receipts into line with a name's claims. A winner that is neither in place nor
 * at hand is left to the workflow, which makes it again and comes back here.
 */
export function settle(archive: Archive, seen: Standing, atHand: AtHand = {}): Promise<Settled> {
  const { store } = archive;
  const { name } = seen;
  const affected = new Set([atHand.receipt?.id, ...(atHand.affected ?? [])]);
  return contend(productKey(name), async (round) => {
    const standing = round === 0 ? seen : await readStanding(store, name);
    const winner = winnerOf(standing.claims);
    // First, since after the write nothing would remember who held the name.
    for (const { record } of standing.slots) affected.add(record?.document.receipt ?? undefined);
    await tellReceipts(store, standing, affected.add(winner?.by), round === 0 ? atHand.receipt : undefined);

    const holder = await putInPlace(archive, standing, winner, atHand.product);
    if (holder === "lost") return "lost";
    const manifests = holder === "asked for" ? [] : await joinDays(store, standing, holder, atHand.days);
    const now = await readDocument(store, claimsKey(name), claimsSchema);
    return (now?.revision ?? 0) === standing.claims.revision ? { standing, manifests } : "lost";
  });
}

async function tellReceipts(
  store: Store,
  { claims }: Standing,
  ids: ReadonlySet<string | undefined>,
  known: Receipt | undefined,
): Promise<void> {
  for (const claim of claims.claims) {
    if (!ids.has(claim.by) || !isUpload(claim) || claim.state !== "standing") continue;
    const verdict = verdictOn(claims, claim);
    const said = known?.id === claim.by && known.products.find(({ name }) => name === claim.name)?.outcome;
    if (said !== verdict.outcome) await tellReceipt(store, claim.by, claim.name, verdict);
  }
}

export function isInPlace({ slots }: Standing, claim: Claim): boolean {
  return slots.some(
    ({ object, record }) => describes(record?.document, claim) && object?.metadata.sha256 === claim.sha256,
  );
}

/** Gives the record that is now under the name. */
async function putInPlace(
  archive: Archive,
  standing: Standing,
  winner: Claim | undefined,
  product: AtHand["product"],
): Promise<IndexRecord | undefined | "asked for" | "lost"> {
  const { store } = archive;
  const slot = standing.slots.find(({ name }) => name === winner?.name);
  let holder = slot?.record?.document;
  if (winner && !isInPlace(standing, winner)) {
    if (!slot || !product || !describes(product.record, winner)) {
      await request(archive, winner.madeBy);
      return "asked for";
    }
    if (!(await place(store, slot, product.record, product.path))) return "lost";
    holder = product.record;
  }
  // A file that nothing claims is not known to be unwanted: its documents may be lost, or not yet visible.
  if (standing.claims.claims.length === 0) return holder;
  for (const { name, object, record } of standing.slots.filter((each) => each !== slot)) {
    if (record) await store.remove(recordKey(name));
    if (object) await store.remove(productKey(name));
  }
  return holder;
}

/** The checksum travels in the object's metadata, so that it changes together with the bytes. */
async function place(store: Store, slot: Slot, record: IndexRecord, path: string): Promise<boolean> {
  const { name, key, sha256 } = record;
  const placed =
    slot.object?.metadata.sha256 === sha256 || (await store.upload(key, path, slot.object ?? "absent", { sha256 }));
  return placed && writeDocument(store, recordKey(name), record, slot.record ?? "absent");
}

async function joinDays(
  store: Store,
  { name, claims }: Standing,
  holder: IndexRecord | undefined,
  more: readonly number[] = [],
): Promise<Manifest[]> {
  const manifests: Manifest[] = [];
  for (const day of new Set([...claims.claims.filter(isUpload).flatMap(({ days }) => days), ...more])) {
    const { manifest, joined } = await listPart(store, { stream: streamOf(name), day }, name, holder);
    if (!manifest) continue;
    // Whoever opened the day marks it. If that one died first, it is run again, and finds its part listed.
    if (!joined) await keepOpen(store, manifest);
    manifests.push(manifest);
  }
  return manifests;
}

export function readRecord({ store }: Pick<Archive, "store">, name: string): Promise<IndexRecord | undefined> {
  return readDocument(store, recordKey(name), recordSchema);
}
