// Reads and updates receipts, and maintains the review lists. These are the two lists of uploads that wait for the
// operator: held and refused. A list entry is an empty object under `status/`, whose key contains the upload's ID.

import { isDeepStrictEqual } from "node:util";
import pMap from "p-map";
import { CURRENT_FORMAT, catchLostDocument, readDocument, updateDocument } from "../bucket/json.ts";
import { PREFIX, receiptKey, uploadIdPrefix } from "../bucket/keys.ts";
import type { Store } from "../bucket/store.ts";
import { mergeDecisions } from "./claims.ts";
import type { HoldCode } from "./index-record.ts";
import type { ClaimResult } from "./ranking.ts";
import {
  REVIEW_LISTS,
  type Receipt,
  type Removal,
  type ReviewList,
  receiptSchema,
  reviewListsOf,
  type UploadDecision,
} from "./receipt.ts";

const RELEASE_HINTS: Partial<Record<HoldCode, string>> = {
  "wrong-place": " (with --moved if the station has moved, or --station if it is another)",
};

function describeRemoval({ cause, time, members }: Removal): string {
  const what =
    cause === "purged"
      ? "it contained purged data, and was deleted"
      : "its high-rate data has expired, and it was deleted";
  return `${what} on ${time.slice(0, 10)}${members ? "; any other members are kept as a new upload with the same key" : ""}`;
}

/**
 * Completes a receipt with its overall `outcome` and `reason`, which are derived from its products, held files and
 * refusals.
 */
export function withOutcome(receipt: Omit<Receipt, "schemaVersion" | "outcome" | "reason">): Receipt {
  const { products, refusals, held, removed } = receipt;
  const outcomes = [...products.map(({ outcome }) => outcome), ...held.map(() => "held")];
  const outcome =
    removed?.cause ??
    (["published", "held", "expired", "superseded", "withdrawn"] as const).find((each) => outcomes.includes(each));
  const reasons = [
    ...(removed ? [describeRemoval(removed)] : []),
    ...held.map(
      ({ file, code, message, release }) =>
        `${file}: ${code}: ${message}. ${release ? `To publish it${RELEASE_HINTS[code] ?? ""}: ${release}` : "It waits for the operator"}`,
    ),
    ...refusals.map(({ message }) => message),
    ...products.flatMap(({ name, reason }) => (reason ? [`${name}: ${reason}`] : [])),
  ];
  const reason = reasons.slice(0, 5).join("; ") || null;
  return receiptSchema.parse({ ...receipt, schemaVersion: CURRENT_FORMAT, outcome: outcome ?? "refused", reason });
}

export function readReceipt(store: Store, id: string): Promise<Receipt | undefined> {
  return readDocument(store, receiptKey(id), receiptSchema);
}

/** Copies decisions into an upload's receipt, and updates the review lists to match. */
export async function copyDecisionsToReceipt(
  store: Store,
  id: string,
  stored: readonly UploadDecision[],
): Promise<void> {
  const receipt = await updateDocument(store, receiptKey(id), receiptSchema, (current) => {
    const decisions = mergeDecisions(current?.decisions ?? [], stored);
    return current && !isDeepStrictEqual(decisions, current.decisions)
      ? withOutcome({ ...current, decisions })
      : undefined;
  });
  if (receipt) await updateReviewLists(store, receipt);
}

/**
 * Adds an upload to the review lists or removes it, as its receipt requires. Another writer may do the opposite at the
 * same time, so this function reads the receipt again afterwards, and repeats until the lists match it.
 */
export async function updateReviewLists(store: Store, receipt: Receipt): Promise<void> {
  const { id } = receipt;
  const lists = reviewListsOf(receipt);
  for (const list of REVIEW_LISTS) {
    if (lists.includes(list)) await store.write(reviewListKey(list, id), "");
    else await store.erase(reviewListKey(list, id));
  }
  const latest = await readReceipt(store, id);
  if (latest && reviewListsOf(latest).join() !== lists.join()) await updateReviewLists(store, latest);
}

/**
 * Returns the key of a list entry. The digits of the upload time are inverted, so that the newest upload sorts first.
 */
export function reviewListKey(list: ReviewList, id: string): string {
  const time = id.split("-")[1];
  return `${PREFIX[list]}${time.replace(/\d/g, (digit) => String(9 - Number(digit)))}-${id}`;
}

export function idOfReviewListKey(key: string): string {
  return key.slice(key.indexOf("-") + 1);
}

/** Returns the IDs of the uploads on a review list, newest first. */
export async function listReviewIds(store: Store, list: ReviewList, limit = Infinity): Promise<string[]> {
  return (await store.listAll(PREFIX[list], limit)).map(({ key }) => idOfReviewListKey(key));
}

/** Returns the receipts of the uploads on a review list, newest first. Outdated entries are skipped. */
export async function readReviewList(store: Store, list: ReviewList, limit = Infinity): Promise<Receipt[]> {
  const receipts = await readReceipts(store, await listReviewIds(store, list, limit));
  return receipts.filter((receipt) => reviewListsOf(receipt).includes(list));
}

/**
 * Updates the outcome of one product in a receipt. Does nothing if the receipt is missing. A damaged receipt is left
 * for `check`.
 */
export async function updateProductOutcome(store: Store, id: string, name: string, result: ClaimResult): Promise<void> {
  const update = updateDocument(store, receiptKey(id), receiptSchema, (current) => {
    const product = current?.products.find((each) => each.name === name);
    if (!current || !product || (product.outcome === result.outcome && product.reason === result.reason))
      return undefined;
    const products = current.products.map((each) =>
      each === product ? { ...each, reason: undefined, ...result } : each,
    );
    return withOutcome({ ...current, products });
  });
  await catchLostDocument(update, undefined);
}

/** Returns the IDs of all uploads to one key of the drop bucket, oldest first. */
export async function receiptIdsFor(store: Store, dropKey: string): Promise<string[]> {
  return (await store.listAll(PREFIX.receipts + uploadIdPrefix(dropKey))).map(({ key }) =>
    key.slice(PREFIX.receipts.length, -".json".length),
  );
}

/** Reads several receipts, and skips those that are missing or damaged. */
export async function readReceipts(store: Store, ids: readonly string[]): Promise<Receipt[]> {
  const receipts = await pMap(ids, (id) => catchLostDocument(readReceipt(store, id), undefined), { concurrency: 16 });
  return receipts.filter((receipt) => receipt !== undefined);
}
