// Which claim holds a name, and why the others do not.

import type { Claim, Claims, Ruling } from "./claims.ts";
import { parseRank } from "./rank.ts";
import type { IndexRecord } from "./record.ts";

export interface Verdict {
  outcome: "published" | "superseded" | "withdrawn";
  reason?: string;
}

export function isUpload({ madeBy }: Claim): boolean {
  return madeBy.kind === "upload";
}

export function describes(record: IndexRecord | undefined, claim: Claim): record is IndexRecord {
  return record?.sha256 === claim.sha256 && record.rank === claim.rank && record.name === claim.name;
}

/** A station that sends the same bytes again must not undo a decision. */
export function concerns({ receipt, original, sha256 }: Ruling, claim: Claim): boolean {
  if (!isUpload(claim)) return false;
  return claim.by === receipt || claim.original === original || (sha256 !== null && claim.sha256 === sha256);
}

export function withdrawalOf({ decisions }: Claims, claim: Claim): Ruling | undefined {
  const last = decisions.findLast((ruling) => concerns(ruling, claim));
  return last?.action === "withdraw" ? last : undefined;
}

function compareClaims(a: Claim, b: Claim): number {
  return (a.percent ?? 100) - (b.percent ?? 100) || Number(b.cut) - Number(a.cut) || (a.rank < b.rank ? -1 : 1);
}

/** A transfer can break off between two records, and so near its end that its completeness rounds to that of the whole file. */
function mayBeBrokenOff({ notRenamed, length = 0 }: Claim, rivals: readonly Claim[]): boolean {
  return notRenamed === true && rivals.some((rival) => (rival.length ?? 0) > length);
}

/** Those that may hold the name, the best first. A preferred upload bars all that came before the decision. */
export function contenders(all: Claims): Claim[] {
  const standing = all.claims.filter((claim) => claim.state === "standing" && !withdrawalOf(all, claim));
  const choice = all.decisions.findLast(
    ({ action, receipt }) => action === "prefer" && standing.some(({ by }) => by === receipt),
  );
  const rivals = standing.filter(
    ({ by, uploadedAt }) => !choice || by === choice.receipt || Date.parse(uploadedAt) > Date.parse(choice.time),
  );
  const brokenOff = new Set(rivals.filter((claim) => mayBeBrokenOff(claim, rivals)));
  return rivals.sort((a, b) => Number(brokenOff.has(a)) - Number(brokenOff.has(b)) || compareClaims(b, a));
}

export function winnerOf(all: Claims): Claim | undefined {
  return contenders(all)[0];
}

/** Returns when the first upload came that claims a name and is not withdrawn. */
export function firstUploadOf(all: Claims): string | undefined {
  return all.claims
    .filter((claim) => isUpload(claim) && claim.state === "standing" && !withdrawalOf(all, claim))
    .map(({ uploadedAt }) => uploadedAt)
    .sort((a, b) => Date.parse(a) - Date.parse(b))[0];
}

/** What has become of an upload's standing claim. */
export function verdictOn(all: Claims, claim: Claim): Verdict {
  const withdrawal = withdrawalOf(all, claim);
  if (withdrawal) {
    const reason = `the operator withdrew this file${withdrawal.reason ? `: ${withdrawal.reason}` : ""}`;
    return { outcome: "withdrawn", reason };
  }
  const running = contenders(all);
  if (running[0]?.by === claim.by) return { outcome: "published" };
  const barred = !running.some(({ by }) => by === claim.by);
  return {
    outcome: "superseded",
    reason: barred ? "the operator preferred another upload" : whyBeaten(claim, running),
  };
}

function whyBeaten(loser: Claim, running: readonly Claim[]): string {
  const [winner] = running;
  const earlier = Date.parse(winner.uploadedAt) < Date.parse(loser.uploadedAt);
  const kept = `kept the ${isUpload(winner) ? (earlier ? "earlier" : "later") : parseRank(winner.rank).origin} file`;
  if (loser.percent !== null && (winner.percent ?? 100) > loser.percent) {
    if (winner.percent === null) return `${kept}, since this one is only ${loser.percent} % complete`;
    return `${kept}, which is ${winner.percent} % complete against ${loser.percent} %`;
  }
  if (loser.cut && !winner.cut) return `${kept}, since this one is cut short`;
  if (mayBeBrokenOff(loser, running)) return `${kept}, since this one is shorter and may have broken off`;
  return parseRank(loser.rank).converted && !parseRank(winner.rank).converted
    ? "a file that needed no conversion from version 2 has this name"
    : "a newer upload has this name";
}
