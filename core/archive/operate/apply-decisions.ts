// The workflow tasks that apply the operator's decisions, after decide.ts has stored them. Both can be repeated.

import { isSplittableIntoHours } from "../bucket/names.ts";
import { splitIntoHours } from "../days/hours.ts";
import { withNameDecisions } from "../documents/claims.ts";
import {
  auditNameDecisions,
  auditUploadDecisions,
  readNameDecisions,
  readUploadDecisions,
} from "../documents/decisions.ts";
import { readReceipt } from "../documents/receipt-store.ts";
import { copyDecisionsToUploads } from "../documents/upload-record.ts";
import { ingestAgain } from "../ingest/ingest.ts";
import { reviewPositions } from "../ingest/locate.ts";
import { amendClaims, readNameState } from "../publish/name-state.ts";
import { reconcileName } from "../publish/publish.ts";
import type { Archive } from "../runtime/archive.ts";
import { requestDueSplices } from "../runtime/work.ts";

/**
 * Applies the stored decisions on a name to all that depends on them: the claims, the published file, the receipts, the
 * station's position, and the day or the hours that are built from the file.
 */
export async function applyNameDecisions(archive: Archive, name: string): Promise<void> {
  const { store } = archive;
  const decisions = await readNameDecisions(store, name);
  await auditNameDecisions(store, name, decisions);
  await copyDecisionsToUploads(store, name, decisions);
  await amendClaims(store, await readNameState(store, name), (all) => withNameDecisions(all, decisions));
  if (isSplittableIntoHours(name)) await splitIntoHours(archive, name);

  const state = await readNameState(store, name);
  const { manifests } = await reconcileName(archive, state, { affected: state.claims.claims.map(({ by }) => by) });
  await reviewPositions(store, name);
  await requestDueSplices(archive, manifests);
}

/** Ingests an upload again after the operator has released it, and then reviews the positions of its products. */
export async function ingestReleased(archive: Archive, id: string): Promise<void> {
  const { store } = archive;
  await auditUploadDecisions(store, id, await readUploadDecisions(store, id));
  await requestDueSplices(archive, await ingestAgain(archive, { receipt: id }, "its own rules"));
  for (const { name } of (await readReceipt(store, id))?.products ?? []) await reviewPositions(store, name);
}
