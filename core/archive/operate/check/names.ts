// Compares the claims to each name with the uploads, the decisions, the receipts and the published file.

import { claimsKey, nameDecisionsKey, receiptKey, recordKey } from "../../bucket/keys.ts";
import { nameFormsOf } from "../../bucket/names.ts";
import {
  type Claims,
  claimantOf,
  mergeDecisions,
  type NameDecision,
  withNameDecisions,
} from "../../documents/claims.ts";
import { isUploadClaim, resultOfClaim, winnerOf } from "../../documents/ranking.ts";
import type { Request } from "../../documents/request.ts";
import { findLackingExpiries, type KnownExpiries } from "./deletions.ts";
import type { Inventory } from "./inventory.ts";
import type { KnownRecord } from "./products.ts";
import type { KnownUploads } from "./uploads.ts";

/** For the key of each claims document, maps each expected claimant to the request that makes its claim. */
export type Claimants = Map<string, Map<string, Request>>;

export function expectClaim(claimants: Claimants, name: string, madeBy: Request): void {
  const key = claimsKey(name);
  claimants.set(key, (claimants.get(key) ?? new Map<string, Request>()).set(claimantOf(madeBy), madeBy));
}

interface NameCheckInput {
  uploads: KnownUploads;
  records: ReadonlyMap<string, KnownRecord>;
  /** The claims that the spliced days must have. */
  claimants: Claimants;
  expiries: KnownExpiries;
  /** Returns whether work is pending for a name or for the ID of an upload. */
  isInProgress(subject: string): boolean;
}

export async function checkNames(inventory: Inventory, input: NameCheckInput): Promise<void> {
  const { uploads, records, claimants, isInProgress } = input;
  for (const [name, { madeBy }] of records) expectClaim(claimants, name, madeBy);
  for (const [id, { names, madeBy }] of uploads.byId)
    for (const name of isInProgress(id) ? [] : names) expectClaim(claimants, name, madeBy);

  const decided = new Map<string, NameDecision[]>();
  await inventory.read("nameDecisions", ({ decisions }, key) => decided.set(key, decisions));
  const copies = new Map<string, NameDecision[]>();
  const addCopies = (name: string, nameDecisions: readonly NameDecision[]): void => {
    const key = nameDecisionsKey(name);
    if (nameDecisions.length > 0) copies.set(key, mergeDecisions(copies.get(key) ?? [], nameDecisions));
  };
  for (const { name, ruling } of uploads.nameDecisions) addCopies(nameFormsOf(name)[0], [ruling]);

  const lackingExpiries = new Set<string>();
  await inventory.read("claims", (claims, key) => {
    for (const lacking of findLackingExpiries(claims, input.expiries)) lackingExpiries.add(lacking);
    for (const [by, madeBy] of claimants.get(key) ?? [])
      if (!claims.claims.some((claim) => claim.by === by))
        inventory.reportStale({ key, message: `it lacks the claim of ${by}`, madeBy });
    claimants.delete(key);
    const [name] = claims.forms;
    if (!name) return;
    addCopies(name, claims.decisions);
    const lacksDecision = withNameDecisions(claims, decided.get(nameDecisionsKey(name)) ?? []) !== undefined;
    if (lacksDecision && !claims.forms.some(isInProgress))
      inventory.reportStale({ key, message: "it lacks a decision", madeBy: { kind: "name", name } });
    if (!claims.forms.some(isInProgress) && !claims.claims.some(({ by }) => isInProgress(by)))
      checkPublishedFile(inventory, claims, input);
  });
  for (const [key, expected] of claimants)
    for (const [by, madeBy] of expected)
      await inventory.reportMissing({ key, message: `${by} claims this name`, madeBy });

  for (const key of lackingExpiries)
    if (!inventory.isDamaged(key))
      inventory.report({ kind: "missing-document", key, message: "it lacks files that have expired" });
  for (const [key, nameDecisions] of copies) {
    const stored = decided.get(key) ?? [];
    if (mergeDecisions(stored, nameDecisions).length > stored.length && !inventory.isDamaged(key))
      inventory.report({
        kind: "missing-document",
        key,
        message: "it lacks decisions that other documents have copies of",
      });
  }
}

function checkPublishedFile(inventory: Inventory, claims: Claims, { uploads, records }: NameCheckInput): void {
  const winner = winnerOf(claims);
  // An unmeasured claim comes from a migration. Its file is generated only when the claims to the name are next ranked.
  if (winner?.sha256 === null && claims.decisions.length === 0) return;
  const publishedName = claims.forms.find((form) => records.has(form));
  const nameRequest: Request = { kind: "name", name: winner?.name ?? claims.forms[0] };
  if (winner?.expired && publishedName) {
    inventory.reportStale({ key: recordKey(publishedName), message: "its file has expired", madeBy: nameRequest });
  } else if (winner && !winner.expired && !publishedName) {
    const madeBy = uploads.byId.get(winner.by)?.madeBy ?? winner.madeBy;
    inventory.report({
      kind: "missing-record",
      key: recordKey(winner.name),
      message: "the file was published, but has no record",
      madeBy,
    });
  } else if (publishedName && records.get(publishedName)?.sha256 !== winner?.sha256) {
    // If the claims lack the claimant of the published file, that has been reported already.
    const isKnown = claims.claims.some(
      ({ by }) => by === claimantOf(records.get(publishedName)?.madeBy ?? nameRequest),
    );
    if (isKnown)
      inventory.reportStale({
        key: recordKey(publishedName),
        message: "it does not describe the file that has won the name",
        madeBy: nameRequest,
      });
  } else {
    for (const claim of claims.claims.filter((each) => isUploadClaim(each) && each.state === "standing")) {
      const receiptOutcome = uploads.byId.get(claim.by)?.outcomes?.get(claim.name);
      const { outcome } = resultOfClaim(claims, claim);
      if (receiptOutcome && receiptOutcome !== outcome)
        inventory.reportStale({
          key: receiptKey(claim.by),
          message: `it says that ${claim.name} is ${receiptOutcome}, but that file is ${outcome}`,
          madeBy: nameRequest,
        });
    }
  }
}
