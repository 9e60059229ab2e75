import type { WithEtag } from "../bucket/json.ts";
import { CURRENT_FORMAT, nextRevision, readWithEtag, retryOnConflict, writeDocument } from "../bucket/json.ts";
import { claimsKey, productKey, recordKey } from "../bucket/keys.ts";
import type { Store, WriteCondition } from "../bucket/store.ts";
import { type Claims, claimOf, claimsSchema, NO_CLAIMS, withClaim } from "../documents/claims.ts";
import { readNameDecisions } from "../documents/decisions.ts";
import { type IndexRecord, recordSchema } from "../documents/index-record.ts";

/** What lies under one name. */
export interface Slot {
  name: string;
  object: Awaited<ReturnType<Store["head"]>>;
  record: WithEtag<IndexRecord> | undefined;
}

/** A name at one moment: who claims it, and what is published under it in either form. */
export interface NameState {
  name: string;
  claims: Claims;
  /** For writing the claims. */
  condition: WriteCondition;
  slots: Slot[];
}

/** The claims are read last, so a conditional write by what they say cannot replace the work of one who knew more. */
export async function readNameState(store: Store, name: string): Promise<NameState> {
  const slots = [await readSlot(store, name)];
  const stored = await readWithEtag(store, claimsKey(name), claimsSchema);
  let claims = stored?.document ?? (await readInitialClaims(store, name));
  const other = claims.forms.find((form) => form !== name);
  if (other) slots.push(await readSlot(store, other));
  // If the claims were lost, the record still says who holds the name.
  for (const { record } of slots) claims = (record && adoptRecord(claims, record.document)) ?? claims;
  return { name, claims, condition: stored ?? "absent", slots };
}

/** For a name that is most likely new. Without record and claims, a file that lies there all the same shows when it is written. */
export async function readLikelyNewName(store: Store, name: string): Promise<NameState> {
  const isKnown = (await store.head(recordKey(name))) ?? (await store.head(claimsKey(name)));
  const slots = [{ name, object: undefined, record: undefined }];
  return isKnown
    ? readNameState(store, name)
    : { name, claims: await readInitialClaims(store, name), condition: "absent", slots };
}

/** A name without claims may have lost them, and what the operator decided about it still holds. */
async function readInitialClaims(store: Store, name: string): Promise<Claims> {
  return { ...NO_CLAIMS, decisions: await readNameDecisions(store, name) };
}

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

export function publishedRecordOf({ slots }: NameState): IndexRecord | undefined {
  return slots.find(({ record }) => record)?.record?.document;
}

/** Stores a change of the claims. `change` gives undefined for none, and is asked again if another came first. */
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

/** Stores the holder's claim for a name that has a record and no claims. */
export async function storeAdoptedClaims(store: Store, name: string): Promise<NameState> {
  return retryOnConflict(claimsKey(name), async () => {
    const state = await readNameState(store, name);
    if (state.condition !== "absent" || !publishedRecordOf(state)) return state;
    const claims = { ...state.claims, revision: nextRevision(undefined) };
    return (await writeDocument(store, claimsKey(name), claims, "absent")) ? { ...state, claims } : "conflict";
  });
}
