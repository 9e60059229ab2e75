// The history of a name: the uploads that have claimed it, the outcome of each, and the operator's decisions.

import pMap from "p-map";
import * as z from "zod";
import { NotFoundError, TransientError } from "../bucket/errors.ts";
import { catchLostDocument } from "../bucket/json.ts";
import { nameFormsOf } from "../bucket/names.ts";
import type { Store } from "../bucket/store.ts";
import { type Claim, type Claims, nameDecisionSchema } from "../documents/claims.ts";
import { recordSchema } from "../documents/index-record.ts";
import { compareArrival } from "../documents/rank.ts";
import { isRecordOfClaim, isUploadClaim, resultOfClaim, winnerOf } from "../documents/ranking.ts";
import { receiptSchema, uploadDecisionSchema } from "../documents/receipt.ts";
import { readReceipt } from "../documents/receipt-store.ts";
import { prepareArchive } from "../migrations/prepare.ts";
import { type NameState, publishedRecordOf, readNameState } from "../publish/name-state.ts";

export const historySchema = z.object({
  name: z.string(),
  holder: recordSchema
    .pick({ origin: true, receipt: true, completeness: true, sha256: true, remadeAt: true })
    .nullable()
    .describe("what is published under the name"),
  expired: z.literal(true).optional().describe("present if the file has expired, and its daily file has its values"),
  settled: z.boolean().describe("false while a decision is still being applied"),
  winnerBeforeDecision: z
    .string()
    .nullable()
    .describe(
      "the receipt ID of the upload that would be published without the last decision; null if that is no upload",
    ),
  successor: z
    .object({ receipt: z.string().nullable().describe("null for a file that the archive makes from others") })
    .nullable()
    .describe("what would be published if the published upload were withdrawn"),
  uploads: z
    .array(
      z.object({
        state: z.enum(["published", "superseded", "withdrawn", "held", "renamed", "expired", "purged"]),
        reason: z.string().nullable(),
        percent: z.int().nullable().describe("how complete it is; null if it was never measured"),
        remakes: receiptSchema.shape.products.element.shape.remakes.unwrap(),
        receipt: receiptSchema,
      }),
    )
    .describe("oldest first"),
  decisions: z.array(z.union([nameDecisionSchema, uploadDecisionSchema.extend({ receipt: z.string() })])),
});
export type History = z.infer<typeof historySchema>;

/**
 * Returns the state of a name that a user gave in any of its forms. It throws a `NotFoundError` if the name has no
 * claims.
 */
export async function findNameState(store: Store, given: string): Promise<NameState> {
  const forms = nameFormsOf(given);
  if (forms.length === 0)
    throw new NotFoundError(
      `"${given}" is not the name of a product, such as POTS00DEU_R_20250010000_01H_30S_MO.crx.gz`,
    );
  if ((await prepareArchive(store)).pending.includes("claims"))
    throw new TransientError("the archive is still converting what an earlier release stored; try again");
  for (const name of forms) {
    const state = await readNameState(store, name);
    if (state.claims.forms.length > 0) return state;
  }
  throw new NotFoundError(`no file has claimed the name ${forms[0]}`);
}

/** Returns the history of a name, with at most `limit` of its latest uploads. */
export async function readHistory(store: Store, given: string, limit = Infinity): Promise<History> {
  const state = await findNameState(store, given);
  const { claims } = state;
  const record = publishedRecordOf(state);
  const winner = winnerOf(claims);
  const isReconciled = winner && !winner.expired ? isRecordOfClaim(record, winner) : !record;
  const latest = claims.claims
    .filter(isUploadClaim)
    .sort((a, b) => Date.parse(a.uploadedAt) - Date.parse(b.uploadedAt) || compareArrival(a.rank, b.rank))
    .slice(-limit);
  const receipts = await pMap(latest, ({ by }) => catchLostDocument(readReceipt(store, by), undefined), {
    concurrency: 16,
  });
  const uploads = latest.flatMap((claim, index) => {
    const receipt = receipts[index];
    if (!receipt) return [];
    const remakes = receipt.products.find(({ name }) => name === claim.name)?.remakes ?? [];
    return [{ ...stateOf(claims, claim, receipt, isReconciled), percent: claim.percent, remakes, receipt }];
  });
  const uploadDecisions = uploads.flatMap(({ receipt }) =>
    receipt.decisions.map((each) => ({ ...each, receipt: receipt.id })),
  );
  const before = winnerOf({ ...claims, decisions: claims.decisions.slice(0, -1) });
  return {
    name: record?.name ?? state.name,
    holder: record ? historySchema.shape.holder.parse(record) : null,
    ...(winner?.expired && { expired: true }),
    settled: isReconciled || claims.decisions.length === 0,
    winnerBeforeDecision: before && isUploadClaim(before) ? before.by : null,
    successor: winner && isUploadClaim(winner) ? successorOf(claims, winner) : null,
    uploads,
    decisions: [...claims.decisions, ...uploadDecisions].sort((a, b) => Date.parse(a.time) - Date.parse(b.time)),
  };
}

function successorOf(claims: Claims, winner: Claim): History["successor"] {
  const { by: receipt, original, sha256 } = winner;
  const withdrawal = {
    action: "withdraw" as const,
    time: new Date().toISOString(),
    reason: null,
    receipt,
    original,
    sha256,
  };
  const next = winnerOf({ ...claims, decisions: [...claims.decisions, withdrawal] });
  return next ? { receipt: isUploadClaim(next) ? next.by : null } : null;
}

type HistoryUpload = History["uploads"][number];

function stateOf(
  claims: Claims,
  claim: Claim,
  { held, products, removed, reason: removalReason }: HistoryUpload["receipt"],
  isReconciled: boolean,
): Pick<HistoryUpload, "state" | "reason"> {
  if (removed) return { state: removed.cause, reason: removalReason };
  if (claim.state === "gone") return { state: "renamed", reason: "it was ingested again, and no longer has this name" };
  if (claim.state === "held")
    return { state: "held", reason: held.find(({ names }) => names.includes(claim.name))?.message ?? null };
  // Until the winner is published, the claims are ahead of the files, and only the receipts show which file is
  // published.
  const fromReceipt = isReconciled ? undefined : products.find(({ name }) => name === claim.name);
  const { outcome, reason } = fromReceipt ?? resultOfClaim(claims, claim);
  return { state: outcome, reason: reason ?? null };
}
