// Decides which claim to a name wins, and explains why the others lose. These are pure functions of the claims
// document.
//
// The candidates are the standing claims that the operator has not withdrawn. If the operator has preferred an upload,
// all other claims from before that decision are excluded. The candidates are ordered by these criteria, in order:
//
// 1. A file that kept a temporary name and is shorter than another candidate comes last.
// 2. The more complete file wins, in whole percent.
// 3. A file that is not truncated wins. The stored field `cut` of a claim means that its file is truncated.
// 4. The greater `rank` wins. A rank is a text that only breaks such ties (see rank.ts).
//
// For an upload, `by` in its claim and `receipt` in a decision are both the ID of its receipt.

import type { Claim, Claims, NameDecision } from "./claims.ts";
import type { IndexRecord } from "./index-record.ts";
import { parseRank } from "./rank.ts";

/** The outcome of an upload's claim, as its receipt reports it. `reason` is absent for a published file. */
export interface ClaimResult {
  outcome: "published" | "superseded" | "withdrawn" | "expired";
  reason?: string;
}

const EXPIRED_REASON = "its values are in the daily file, and its original is kept";
export const WITHDRAWN_REASON = "the operator withdrew this file";

export function isUploadClaim({ madeBy }: Claim): boolean {
  return madeBy.kind === "upload";
}

/** Whether an index record describes exactly the product of a claim. */
export function isRecordOfClaim(record: IndexRecord | undefined, claim: Claim): record is IndexRecord {
  return record?.sha256 === claim.sha256 && record.rank === claim.rank && record.name === claim.name;
}

function isClaimOfUpload({ by, replaces }: Claim, id: string): boolean {
  return by === id || Boolean(replaces?.includes(id));
}

/**
 * Whether a decision applies to a claim. It also applies to other uploads of the same bytes or of the same product, so
 * that a station cannot undo a decision by sending the file again.
 */
export function appliesToClaim({ receipt, original, sha256 }: NameDecision, claim: Claim): boolean {
  if (!isUploadClaim(claim)) return false;
  return isClaimOfUpload(claim, receipt) || claim.original === original || (sha256 !== null && claim.sha256 === sha256);
}

/** Returns the decision that has withdrawn a claim, or undefined if the claim is not withdrawn. */
export function withdrawalOf({ decisions }: Claims, claim: Claim): NameDecision | undefined {
  const last = decisions.findLast((decision) => appliesToClaim(decision, claim));
  return last?.action === "withdraw" ? last : undefined;
}

/** Returns a positive number if `a` is the better claim, and a negative number otherwise. */
function compareClaims(a: Claim, b: Claim): number {
  return (a.percent ?? 100) - (b.percent ?? 100) || Number(b.cut) - Number(a.cut) || (a.rank < b.rank ? -1 : 1);
}

/**
 * Whether an upload kept a temporary name and is shorter than another candidate. A transfer can stop between two
 * records, so close to the end that the rounded completeness equals that of the whole file.
 */
function mayBeTruncated({ notRenamed, length = 0 }: Claim, candidates: readonly Claim[]): boolean {
  return notRenamed === true && candidates.some((rival) => (rival.length ?? 0) > length);
}

/** Returns the claims that can win the name, the best first. */
export function candidatesBestFirst(all: Claims): Claim[] {
  const standing = all.claims.filter((claim) => claim.state === "standing" && !withdrawalOf(all, claim));
  const preference = all.decisions.findLast(
    ({ action, receipt }) => action === "prefer" && standing.some((claim) => isClaimOfUpload(claim, receipt)),
  );
  const candidates = standing.filter(
    (claim) =>
      !preference ||
      isClaimOfUpload(claim, preference.receipt) ||
      Date.parse(claim.uploadedAt) > Date.parse(preference.time),
  );
  const possiblyTruncated = new Set(candidates.filter((claim) => mayBeTruncated(claim, candidates)));
  return candidates.sort(
    (a, b) => Number(possiblyTruncated.has(a)) - Number(possiblyTruncated.has(b)) || compareClaims(b, a),
  );
}

export function winnerOf(all: Claims): Claim | undefined {
  return candidatesBestFirst(all)[0];
}

/** Returns the time of the earliest upload that claims the name and is not withdrawn. */
export function firstUploadTimeOf(all: Claims): string | undefined {
  return all.claims
    .filter((claim) => isUploadClaim(claim) && claim.state === "standing" && !withdrawalOf(all, claim))
    .map(({ uploadedAt }) => uploadedAt)
    .sort((a, b) => Date.parse(a) - Date.parse(b))[0];
}

/** Returns the outcome of an upload's standing claim. */
export function resultOfClaim(all: Claims, claim: Claim): ClaimResult {
  const withdrawal = withdrawalOf(all, claim);
  if (withdrawal) {
    const reason = withdrawal.reason ? `${WITHDRAWN_REASON}: ${withdrawal.reason}` : WITHDRAWN_REASON;
    return { outcome: "withdrawn", reason };
  }
  const candidates = candidatesBestFirst(all);
  if (candidates[0]?.by === claim.by)
    return claim.expired ? { outcome: "expired", reason: EXPIRED_REASON } : { outcome: "published" };
  const isExcluded = !candidates.some(({ by }) => by === claim.by);
  return {
    outcome: "superseded",
    reason: isExcluded ? "the operator preferred another upload" : explainLoss(claim, candidates),
  };
}

function explainLoss(loser: Claim, candidates: readonly Claim[]): string {
  const [winner] = candidates;
  const earlier = Date.parse(winner.uploadedAt) < Date.parse(loser.uploadedAt);
  const age = earlier ? "earlier" : "later";
  const kept = `kept the ${isUploadClaim(winner) ? age : parseRank(winner.rank).origin} file`;
  if (loser.percent !== null && (winner.percent ?? 100) > loser.percent) {
    if (winner.percent === null) return `${kept}, since this one is only ${loser.percent} % complete`;
    return `${kept}, which is ${winner.percent} % complete against ${loser.percent} %`;
  }
  if (loser.cut && !winner.cut) return `${kept}, since this one is truncated`;
  if (mayBeTruncated(loser, candidates)) return `${kept}, since this one is shorter and may be truncated`;
  return parseRank(loser.rank).converted && !parseRank(winner.rank).converted
    ? "a file that needed no conversion from version 2 has this name"
    : "a newer upload has this name";
}
