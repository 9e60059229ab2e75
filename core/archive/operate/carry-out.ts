import { hasHours } from "../bucket/names.ts";
import { splitIntoHours } from "../days/hours.ts";
import { withRulings } from "../documents/claims.ts";
import { readRulings } from "../documents/decisions.ts";
import { readReceipt } from "../documents/receipts.ts";
import { copyRulings } from "../documents/upload-record.ts";
import { takeInAgain } from "../ingest/ingest.ts";
import { reviewFixes } from "../ingest/locate.ts";
import { amendClaims, readNameState } from "../publish/name-state.ts";
import { reconcileName } from "../publish/publish.ts";
import type { Archive } from "../runtime/archive.ts";
import { spliceDue } from "../runtime/work.ts";

/** Has the decisions on a name reach its claims, its file, its receipts, its station's position, and its day or its hours. */
export async function applyNameDecisions(archive: Archive, name: string): Promise<void> {
  const { store } = archive;
  const decisions = await readRulings(store, name);
  await copyRulings(store, name, decisions);
  await amendClaims(store, await readNameState(store, name), (all) => withRulings(all, decisions));
  if (hasHours(name)) await splitIntoHours(archive, name);

  const state = await readNameState(store, name);
  const { manifests } = await reconcileName(archive, state, { affected: state.claims.claims.map(({ by }) => by) });
  await reviewFixes(store, name);
  await spliceDue(archive, manifests);
}

export async function ingestReleased(archive: Archive, id: string): Promise<void> {
  const { store } = archive;
  await spliceDue(archive, await takeInAgain(archive, { receipt: id }, "its own rules"));
  for (const { name } of (await readReceipt(store, id))?.products ?? []) await reviewFixes(store, name);
}
