import pMap from "p-map";
import { catchLostDocument, readWithEtag, retryOnConflict, writeDocument } from "../bucket/json.ts";
import { productKey, receiptKey } from "../bucket/keys.ts";
import type { Store } from "../bucket/store.ts";
import { mergeDecisions } from "../documents/claims.ts";
import { readUploadDecisions } from "../documents/decisions.ts";
import { type ClaimResult, isRecordOfClaim, resultOfClaim } from "../documents/ranking.ts";
import { type Receipt, receiptSchema, reviewListsOf } from "../documents/receipt.ts";
import { updateReviewLists, withOutcome } from "../documents/receipt-store.ts";
import { EMPTY_INTAKE, type UploadRecord } from "../documents/upload-record.ts";
import { areClaimsCurrent, publishedRecordOf, readNameState } from "./name-state.ts";
import type { ReconcileResult } from "./publish.ts";

const CONCURRENCY = { concurrency: 8 };

type ReconciledName = Pick<ReconcileResult, "state" | "published">;

/**
 * Derives an upload's receipt from its upload record, the decisions on it and the claims to its names, and writes it.
 * For a new upload, the caller saves reads by passing the names that it has just reconciled, in the order of the
 * products.
 *
 * A worker that changes a name's winner updates only receipts that already exist. So this function reads the claims
 * again after its write, and starts over if they have changed.
 */
export function writeReceiptFor(
  store: Store,
  record: UploadRecord,
  namesOfNewUpload?: readonly ReconciledName[],
): Promise<Receipt> {
  const { id, upload, original, removed } = record;
  const { products, releases, rules, ...intake } = record.intake ?? EMPTY_INTAKE;
  const key = receiptKey(id);
  const readName = async ({ name }: { name: string }): Promise<ReconciledName> => {
    const state = await readNameState(store, name);
    return { state, published: publishedRecordOf(state) };
  };
  return retryOnConflict(key, async (round) => {
    const known = round === 0 ? namesOfNewUpload : undefined;
    const stored = known
      ? undefined
      : await catchLostDocument(readWithEtag(store, key, receiptSchema), "damaged" as const);
    const prior = stored === "damaged" ? undefined : stored?.document;
    // The stored receipt is newer: another worker has ingested the upload again, or has read an upload that seemed
    // deleted.
    if (prior?.original && (!original || prior.revision > intake.revision)) return prior;

    const names = known ?? (await pMap(products, readName, CONCURRENCY));
    const decided = known ? [] : await readUploadDecisions(store, id);
    const receipt = withOutcome({
      ...intake,
      id,
      upload,
      original,
      removed,
      products: products.map((each, index) => ({
        ...each,
        key: productKey(each.name),
        ...productResultOf(id, names[index]),
      })),
      decisions: mergeDecisions(prior?.decisions ?? [], releases, decided),
      rules: rules?.revision ?? 0,
    });
    if (JSON.stringify(receipt) !== JSON.stringify(prior)) {
      const condition = stored === "damaged" ? await store.head(key) : stored;
      if (!(await writeDocument(store, key, receipt, condition ?? "absent"))) return "conflict";
    }
    // A new upload cannot be on a review list yet, so there is no entry to remove.
    if (!known || reviewListsOf(receipt).length > 0) await updateReviewLists(store, receipt);
    const current = await pMap(names, ({ state }) => areClaimsCurrent(store, state), CONCURRENCY);
    return current.every(Boolean) ? receipt : "conflict";
  });
}

/**
 * Returns the outcome of the upload `id` for one name. It is "published" only if the upload's file is already in place.
 */
function productResultOf(id: string, { state: { claims }, published }: ReconciledName): ClaimResult {
  const claim = claims.claims.find(({ by, state }) => by === id && state === "standing");
  if (!claim) return { outcome: "superseded", reason: "it no longer claims this name" };
  const result = resultOfClaim(claims, claim);
  if (result.outcome !== "published" || isRecordOfClaim(published, claim)) return result;
  return { outcome: "superseded", reason: "it is about to be published" };
}
