// All that has claimed one name, and what the operator decided of it. The name's holder follows from this alone.

import * as z from "zod";
import { DAY, HOUR, pad } from "../../rinex/time.ts";
import { CURRENT_FORMAT, schemaVersion } from "../bucket/json.ts";
import { periodOfName } from "../bucket/names.ts";
import { coverageOf, type IndexRecord } from "./index-record.ts";
import { daysTouchedBy } from "./manifest.ts";
import { type Request, requestSchema } from "./request.ts";

const claimSchema = z.object({
  /** A receipt's id, the stream that it is made of, or `hours`. Each has one claim to a name. */
  by: z.string(),
  /** Orders the claims of one claimant, as text. */
  revision: z.string(),
  /** A claim is never removed, so that a late delivery cannot bring back one that is `gone`. */
  state: z.enum(["standing", "held", "gone"]),
  name: z.string(),
  /** Both are null for a product that was never measured. It counts as whole until it would win, and is made then. */
  percent: z.int().nullable(),
  sha256: z.string().nullable(),
  cut: z.boolean(),
  /** Its epochs, or its navigation records. A claim of an earlier format, or one that was never measured, does not say. */
  length: z.int().optional(),
  /** Whether its upload kept a temporary name, and so may have broken off without a trace. */
  notRenamed: z.literal(true).optional(),
  rank: z.string(),
  uploadedAt: z.string(),
  original: z.string().nullable(),
  madeBy: requestSchema,
  /** The days whose manifests it may be in. */
  days: z.array(z.int()),
  /** Whether it was taken in by rules that also publish the hours of a daily file. */
  hourly: z.literal(true).optional(),
});
export type Claim = z.infer<typeof claimSchema>;

export const nameDecisionSchema = z.object({
  action: z.enum(["withdraw", "prefer"]),
  time: z.string(),
  reason: z.string().nullable(),
  receipt: z.string(),
  original: z.string().nullable().describe("it holds for every upload of these bytes"),
  sha256: z.string().nullable().describe("and for every one that gives this product"),
});
/** A decision on an upload's claim to a name. */
export type NameDecision = z.infer<typeof nameDecisionSchema>;

export const claimsSchema = z.object({
  schemaVersion,
  /** Rises with every write. */
  revision: z.int(),
  /** The name with each extension that it was ever claimed under. */
  forms: z.array(z.string()),
  claims: z.array(claimSchema),
  /** A copy of those under `decisions/`, in order of time. */
  decisions: z.array(nameDecisionSchema),
});
export type Claims = z.infer<typeof claimsSchema>;

export const NO_CLAIMS: Claims = { schemaVersion: CURRENT_FORMAT, revision: 0, forms: [], claims: [], decisions: [] };

/** An ephemeris serves for about two hours on either side of its epoch. */
const EPHEMERIS_SECONDS = 4 * HOUR;

export function formatRevision(revision: number): string {
  return pad(revision, 10);
}

export function claimantOf(madeBy: Request): string {
  return madeBy.kind === "upload" ? madeBy.receipt : madeBy.kind === "day" ? madeBy.stream : madeBy.kind;
}

export function hasHourlyClaim({ claims }: Claims): boolean {
  return claims.some(({ hourly }) => hourly);
}

export function claimOf(record: IndexRecord, revision: string): Claim {
  const { name, sha256, rank, uploadedAt, madeBy, receipt, originals, findings } = record;
  return {
    ...{
      by: claimantOf(madeBy),
      revision,
      state: "standing",
      name,
      percent: Math.round(100 * completenessOfPeriod(record)),
      sha256,
    },
    cut: findings.some(({ code }) => code === "stream-cut" || code === "epoch-cut"),
    length: record.type === "nav" ? record.valueCount : record.epochs,
    ...(findings.some(({ code }) => code === "not-renamed") && { notRenamed: true }),
    ...{ rank, uploadedAt, original: receipt ? originals[0] : null, madeBy },
    days: record.period === "01D" ? [] : daysTouchedBy(coverageOf(record)),
  };
}

export function unmeasuredClaim(known: Pick<Claim, "name" | "revision" | "madeBy"> & Partial<Claim>): Claim {
  const unknown = { percent: null, sha256: null, cut: false, rank: "", uploadedAt: "", original: null, days: [] };
  return { by: claimantOf(known.madeBy), state: "standing", ...unknown, ...known };
}

/** How much of its name's period a product fills. Navigation data has no rate, so a day of it is judged by its span. */
function completenessOfPeriod(record: IndexRecord): number {
  const { start, duration } = periodOfName(record.name);
  const share = (record.completeness ?? 0) * Math.min(1, coverageOf(record).duration / duration);
  if (record.type !== "nav" || duration < DAY) return share;
  const [first, last] = [record.firstEpoch, record.lastEpoch].map((time) =>
    Math.min(Math.max(Date.parse(time) / 1000, start), start + duration),
  );
  return Math.min(share, (last - first + EPHEMERIS_SECONDS) / duration);
}

/** Undefined if the claimant has said this already, or something later. */
export function withClaim(current: Claims, claim: Claim): Claims | undefined {
  const old = current.claims.find(({ by }) => by === claim.by);
  // At one revision the bytes can still differ, when a new release takes over from a failed attempt.
  const hasOtherBytes = old?.revision === claim.revision && claim.sha256 !== null && claim.sha256 !== old.sha256;
  if (old && old.revision >= claim.revision && !hasOtherBytes) return undefined;
  const days = [...new Set([...(old?.days ?? []), ...claim.days])];
  const forms = [...new Set([...current.forms, claim.name])];
  return { ...current, forms, claims: [...current.claims.filter((each) => each !== old), { ...claim, days }] };
}

/** Marks a claim as gone even if it has not come yet. */
export function withClaimGone(current: Claims, gone: Pick<Claim, "name" | "revision" | "madeBy">): Claims | undefined {
  const old = current.claims.find(({ by }) => by === claimantOf(gone.madeBy));
  if (old && (old.revision > gone.revision || (old.revision === gone.revision && old.state === "gone")))
    return undefined;
  const claim: Claim = { ...(old ?? unmeasuredClaim(gone)), state: "gone", revision: gone.revision };
  return { ...current, claims: [...current.claims.filter((each) => each !== old), claim] };
}

/** Returns the decisions of all lists in order of time, each once. */
export function mergeDecisions<Each extends { time: string; action: string }>(
  ...lists: ReadonlyArray<readonly Each[]>
): Each[] {
  const unique = new Map(lists.flat().map((decision) => [decision.time + decision.action, decision]));
  return [...unique.values()].sort((a, b) => Date.parse(a.time) - Date.parse(b.time));
}

/** Returns undefined if the claims have all of these already. */
export function withNameDecisions(current: Claims, added: readonly NameDecision[]): Claims | undefined {
  const decisions = mergeDecisions(current.decisions, added);
  return decisions.length > current.decisions.length ? { ...current, decisions } : undefined;
}
