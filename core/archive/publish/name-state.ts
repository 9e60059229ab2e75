// Reads everything that is stored for one product name, and updates the name's claims. publish.ts has the protocol.

import type { WithEtag } from "../bucket/json.ts";
import { CURRENT_FORMAT, nextRevision, readWithEtag, retryOnConflict, writeDocument } from "../bucket/json.ts";
import { claimsKey, productKey, recordKey } from "../bucket/keys.ts";
import type { Store, WriteCondition } from "../bucket/store.ts";
import { type Claims, claimOf, claimsSchema, NO_CLAIMS, withClaim } from "../documents/claims.ts";
import { readNameDecisions } from "../documents/decisions.ts";
import { type IndexRecord, recordSchema } from "../documents/index-record.ts";

/** What is stored for one form of a name, either `.crx.gz` or `.rnx.gz`. */
export interface Slot {
  name: string;
  /** The metadata of the product file, or undefined if there is no file. */
  object: Awaited<ReturnType<Store["head"]>>;
  record: WithEtag<IndexRecord> | undefined;
}

/** A snapshot of a name: its claims, and what is published under each of its forms. */
export interface NameState {
  name: string;
  claims: Claims;
  /** The write condition for the claims, from the time when they were read. */
  condition: WriteCondition;
  slots: Slot[];
}

/**
 * Reads the state of a name. The file and the index record of `name` are read before the claims. A worker with newer
 * claims can therefore replace the file or the record only after they were read here. That changes their ETags, so a
 * conditional write that is based on this state fails.
 */
export async function readNameState(store: Store, name: string): Promise<NameState> {
  const slots = [await readSlot(store, name)];
  const stored = await readWithEtag(store, claimsKey(name), claimsSchema);
  let claims = stored?.document ?? (await readInitialClaims(store, name));
  const other = claims.forms.find((form) => form !== name);
  if (other) slots.push(await readSlot(store, other));
  // If the claims were lost, the index record still shows which file is published.
  for (const { record } of slots) claims = (record && adoptRecord(claims, record.document)) ?? claims;
  return { name, claims, condition: stored ?? "absent", slots };
}

/**
 * Works like `readNameState`, but needs fewer requests if the name is new. If the name has neither an index record nor
 * claims, it is assumed to have no file. If a file exists anyway, the conditional write of the product detects it.
 */
export async function readLikelyNewName(store: Store, name: string): Promise<NameState> {
  const isKnown = (await store.head(recordKey(name))) ?? (await store.head(claimsKey(name)));
  const slots = [{ name, object: undefined, record: undefined }];
  return isKnown
    ? readNameState(store, name)
    : { name, claims: await readInitialClaims(store, name), condition: "absent", slots };
}

/**
 * Returns the claims of a name that has no claims document. That document may have been lost, so the operator's stored
 * decisions on the name are included.
 */
async function readInitialClaims(store: Store, name: string): Promise<Claims> {
  return { ...NO_CLAIMS, decisions: await readNameDecisions(store, name) };
}

/**
 * Adds a claim with the lowest revision for a published record. Returns undefined if the claimant already has a claim.
 */
function adoptRecord(claims: Claims, record: IndexRecord): Claims | undefined {
  const claim = claimOf(record, "");
  return claims.claims.some(({ by }) => by === claim.by) ? undefined : withClaim(claims, claim);
}

async function readSlot(store: Store, name: string): Promise<Slot> {
  const [object, record] = await Promise.all([
    store.head(productKey(name)),
    readWithEtag(store, recordKey(name), recordSchema),
  ]);
  return { name, object, record };
}

/** Returns the index record of the file that is published under a name, in either form. */
export function publishedRecordOf({ slots }: NameState): IndexRecord | undefined {
  return slots.find(({ record }) => record)?.record?.document;
}

/**
 * Updates a name's claims conditionally, starting from the state `seen`. `change` returns undefined to write nothing,
 * and is called again after a conflict. Returns the state with the new claims.
 */
export function amendClaims(
  store: Store,
  seen: NameState,
  change: (claims: Claims) => Claims | undefined,
): Promise<NameState> {
  const key = claimsKey(seen.name);
  return retryOnConflict(key, async (round) => {
    const state = round === 0 ? seen : await readNameState(store, seen.name);
    const changed = change(state.claims);
    if (!changed) return state;
    const claims = { ...changed, schemaVersion: CURRENT_FORMAT, revision: nextRevision(changed.revision) };
    return (await writeDocument(store, key, claims, state.condition)) ? { ...state, claims } : "conflict";
  });
}

/** Whether a name's claims have not been written since they were read. */
export async function areClaimsCurrent(store: Store, { name, claims }: NameState): Promise<boolean> {
  const stored = await readWithEtag(store, claimsKey(name), claimsSchema);
  return (stored?.document.revision ?? 0) === claims.revision;
}

/**
 * Creates the claims document of a name that has an index record and no claims, with a claim for the published file.
 */
export async function storeAdoptedClaims(store: Store, name: string): Promise<NameState> {
  return retryOnConflict(claimsKey(name), async () => {
    const state = await readNameState(store, name);
    if (state.condition !== "absent" || !publishedRecordOf(state)) return state;
    const claims = { ...state.claims, revision: nextRevision(undefined) };
    return (await writeDocument(store, claimsKey(name), claims, "absent")) ? { ...state, claims } : "conflict";
  });
}
