// Compares the upload records with the receipts, the decisions on uploads, the review lists and the station positions.

import { groupBy } from "../../../toolbox/index.ts";
import { positionsKey, receiptKey, stemOfKey, uploadDecisionsKey } from "../../bucket/keys.ts";
import { parseProductName } from "../../bucket/names.ts";
import type { Checksums } from "../../bucket/store.ts";
import { mergeDecisions } from "../../documents/claims.ts";
import { mergePositions, type RecordedPosition, underCurrentIds } from "../../documents/positions.ts";
import { type Receipt, releasesOf, reviewListsOf, type UploadDecision } from "../../documents/receipt.ts";
import { reviewListKey } from "../../documents/receipt-store.ts";
import type { Request } from "../../documents/request.ts";
import { keyOfUploadRecord, type UploadRecord } from "../../documents/upload-record.ts";
import { needsNoOriginal } from "../../ingest/originals.ts";
import type { Inventory } from "./inventory.ts";

/** The facts about an upload that stay in memory during the check. */
export interface KnownUpload {
  /** The request that ingests the upload again. */
  madeBy: Request;
  /** The revision of the intake, or undefined if the upload has not been ingested yet. */
  revision?: number;
  /** The names that the upload claims, including those of its held files. */
  names: string[];
  releases: UploadDecision[];
  /** The outcome of each product according to the receipt, or undefined if no receipt was read. */
  outcomes?: Map<string, Receipt["products"][number]["outcome"]>;
}

export interface KnownUploads {
  byId: Map<string, KnownUpload>;
  originals: Map<string, Checksums & { madeBy: Request }>;
  /** The records of the uploads that have expired or are purged. */
  removed: UploadRecord[];
  /** The checksums of the configuration files that were used to ingest the uploads. */
  configVersions: Set<string>;
  /** The copies of decisions on names that the upload records contain. */
  nameDecisions: NonNullable<UploadRecord["rulings"]>;
}

/** Returns the request that ingests an upload again. */
export function requestFor({ id, original }: Pick<UploadRecord, "id" | "original">): Request {
  return { kind: "upload", receipt: id, ...(original && { original: original.sha256 }) };
}

export async function checkUploads(inventory: Inventory, isInProgress: (id: string) => boolean): Promise<KnownUploads> {
  const uploads: KnownUploads = {
    byId: new Map(),
    originals: new Map(),
    removed: [],
    configVersions: new Set(),
    nameDecisions: [],
  };
  const fixes: RecordedPosition[] = [];
  await inventory.read("upload", (record) => {
    const { id, original, intake } = record;
    const madeBy = requestFor(record);
    if (record.removed) uploads.removed.push(record);
    if (original && !needsNoOriginal(record)) uploads.originals.set(original.key, { ...original, madeBy });
    for (const sha256 of Object.values(intake?.rules?.files ?? {})) uploads.configVersions.add(sha256);
    uploads.nameDecisions.push(...(record.rulings ?? []));
    fixes.push(...(intake?.fixes ?? []));
    // An upload has two records if it was first not found and was read later. The record with the original counts.
    if (!original && uploads.byId.has(id)) return;
    const names = [
      ...(intake?.products ?? []).map(({ name }) => name),
      ...(intake?.held ?? []).flatMap((held) => held.names),
    ];
    uploads.byId.set(id, { madeBy, revision: intake?.revision, names, releases: intake?.releases ?? [] });
  });
  await checkReceipts(inventory, uploads, isInProgress);
  await checkPositions(inventory, await underCurrentIds(inventory.store, fixes));
  return uploads;
}

async function checkReceipts(
  inventory: Inventory,
  { byId, originals, removed }: KnownUploads,
  isInProgress: (id: string) => boolean,
): Promise<void> {
  const decided = new Map<string, UploadDecision[]>();
  await inventory.read("uploadDecisions", ({ decisions }, key) => decided.set(stemOfKey(key), decisions));
  const copied = new Map<string, UploadDecision[]>();
  const listed = new Map<string, Request>();

  await inventory.read("receipt", async (receipt, key) => {
    const { id, original, products, decisions } = receipt;
    const madeBy = requestFor(receipt);
    const known = byId.get(id);
    if (decisions.length > 0) copied.set(id, decisions);
    for (const list of reviewListsOf(receipt)) listed.set(reviewListKey(list, id), madeBy);
    if (!known) {
      if (original && !receipt.removed) originals.set(original.key, { ...original, madeBy });
      return inventory.reportMissing({
        key: keyOfUploadRecord(receipt),
        message: "a receipt refers to this upload record",
        madeBy,
      });
    }
    known.outcomes = new Map(products.map(({ name, outcome }) => [name, outcome]));
    const lacksDecisions = mergeDecisions(decisions, decided.get(id) ?? []).length > decisions.length;
    if ((receipt.revision < (known.revision ?? 0) || lacksDecisions) && !isInProgress(id))
      inventory.reportStale({ key, message: "it is older than the upload's record or its decisions", madeBy });
  });

  for (const [id, { madeBy, outcomes, releases }] of byId) {
    const stored = decided.get(id) ?? [];
    const key = uploadDecisionsKey(id);
    if (mergeDecisions(stored, releases, copied.get(id) ?? []).length > stored.length && !inventory.isDamaged(key))
      inventory.report({
        kind: "missing-document",
        key,
        message: "it lacks decisions that other documents have copies of",
        madeBy,
      });
    if (isInProgress(id)) continue;
    if (!outcomes)
      await inventory.reportMissing({
        key: receiptKey(id),
        message: "an upload with a record must have this receipt",
        madeBy,
      });
    else if (releasesOf(stored).length > releases.length && !removed.some((record) => record.id === id))
      inventory.reportStale({ key: receiptKey(id), message: "the upload's release has not been applied", madeBy });
  }

  for await (const { key } of inventory.list("listEntry")) {
    const id = key.slice(key.indexOf("-") + 1);
    if (!listed.delete(key) && byId.get(id)?.outcomes)
      inventory.reportStale({ key, message: "its receipt does not belong on this list", madeBy: byId.get(id)?.madeBy });
  }
  for (const [key, madeBy] of listed)
    await inventory.reportMissing({ key, message: "a receipt requires this list entry", madeBy });
}

async function checkPositions(inventory: Inventory, recorded: readonly RecordedPosition[]): Promise<void> {
  const expected = groupBy(recorded, ({ name }) => positionsKey(parseProductName(name).station));
  await inventory.read("positions", ({ fixes }, key) => {
    if (mergePositions<Omit<RecordedPosition, "order">>(fixes, expected.get(key) ?? []).length > fixes.length)
      inventory.reportStale({ key, message: "it lacks a position that an upload gave" });
    expected.delete(key);
  });
  for (const key of expected.keys())
    await inventory.reportMissing({ key, message: "a station with a position from an upload must have this document" });
}
