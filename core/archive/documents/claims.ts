// This folder defines the documents that the archive stores: their schemas, and the functions that read and change each
// kind. state/kinds.ts lists them all. Field names are part of the stored format, so they cannot be renamed.
//
// - Uploads: upload-record.ts (the source), receipt.ts and receipt-store.ts (derived from it), positions.ts.
// - Products: claims.ts, ranking.ts, rank.ts, index-record.ts, manifest.ts.
// - The operator's input: config.ts, rules.ts, decisions.ts, secrets.ts.
// - Access control: api-keys.ts and station-settings.ts, which are stored by config-document.ts.
// - The audit log: audit.ts, audit-search.ts, decision-entries.ts.
// - Deletion: expiry.ts, tombstones.ts.
// - Pending work: request.ts, work-markers.ts.
// - Events: event.ts, outbox.ts, event-log.ts, consumers.ts, alerts.ts.
// - Others: cache.ts, equipment.ts.
//
// This file has the central document. Several files can have the same product name: corrections, repeated uploads, or a
// day that the archive has spliced. Each makes a claim to the name. One document contains all claims to a name, and a
// copy of the operator's decisions on them. The winner depends on this document alone (see ranking.ts), so the order in
// which the claims arrive does not matter. publish/publish.ts publishes the winner.

import * as z from "zod";
import { DAY, HOUR, pad } from "../../rinex/time.ts";
import { CURRENT_FORMAT, schemaVersion } from "../bucket/json.ts";
import { periodOfName } from "../bucket/names.ts";
import { coverageOf, type IndexRecord } from "./index-record.ts";
import { daysTouchedBy } from "./manifest.ts";
import { type Request, requestSchema } from "./request.ts";

const claimSchema = z.object({
  /**
   * The claimant: the ID of an upload, the stream of a spliced or sampled day, `hours` for an hour that is split from a
   * daily file, or `network` for merged navigation data. A claimant has at most one claim to a name.
   */
  by: z.string(),
  /** The revision of the claim's source, compared as text. A claim replaces an older revision of the same claimant. */
  revision: z.string(),
  /**
   * Only a `standing` claim can win. A `held` claim waits for the operator's release. `gone` means that the claimant no
   * longer produces this name. A claim is never removed, so that a delayed write cannot restore a claim that is `gone`.
   */
  state: z.enum(["standing", "held", "gone"]),
  /** The product name, with its extension. */
  name: z.string(),
  /**
   * The completeness, in whole percent of the name's period. It is null for an unmeasured claim: see `unmeasuredClaim`.
   */
  percent: z.int().nullable(),
  /** The checksum of the product. It is null for an unmeasured claim. */
  sha256: z.string().nullable(),
  /** Whether the input was truncated. */
  cut: z.boolean(),
  /**
   * The number of epochs, or of navigation records. It is absent in unmeasured claims and in those of earlier formats.
   */
  length: z.int().optional(),
  /** Set if the upload kept a temporary name, and so may be truncated without any sign in its data. */
  notRenamed: z.literal(true).optional(),
  /** The tie-breaker between equally complete claims. See rank.ts. */
  rank: z.string(),
  /** The time of the upload, or of the newest part, in ISO 8601. */
  uploadedAt: z.string(),
  /** The checksum of the upload's original. It is null for a product that is made from other products. */
  original: z.string().nullable(),
  /** The request that generates the product again. */
  madeBy: requestSchema,
  /**
   * The start of each day whose manifest may list the product, in seconds since 1970. The days of earlier revisions are
   * included.
   */
  days: z.array(z.int()),
  /** Set if this daily file was ingested with `splitDailyToHourly`, so that its hours are published too. */
  hourly: z.literal(true).optional(),
  /**
   * In a standing claim, this is set if the file has expired. The claim can still win, but its file is then not stored.
   * In a claim that is gone, it is set if the upload was removed without any fault of this file.
   */
  expired: z.literal(true).optional(),
  /** The IDs of the uploads that this one has replaced, as in `Upload`. The decisions on them apply to this claim. */
  replaces: z.array(z.string()).optional(),
});
export type Claim = z.infer<typeof claimSchema>;

export const nameDecisionSchema = z.object({
  /**
   * `withdraw` excludes the upload from the ranking. `prefer` undoes a withdrawal, and excludes all other claims whose
   * upload time is before the decision.
   */
  action: z.enum(["withdraw", "prefer"]),
  /** The time of the decision, in ISO 8601. */
  time: z.string(),
  /** The operator's explanation, or null if none was given. */
  reason: z.string().nullable(),
  actor: z.string().optional().describe("who made the decision, if that was recorded"),
  decidedAs: z.string().optional().describe("the name at the time of the decision, if the file has moved since"),
  /** The ID of the upload that the decision is about. */
  receipt: z.string(),
  original: z
    .string()
    .nullable()
    .describe("the checksum of the upload; the decision applies to every upload of the same bytes"),
  sha256: z
    .string()
    .nullable()
    .describe("the checksum of the product; the decision applies to every upload that gives the same product"),
});
/** The operator's decision on an upload's claim to a name. */
export type NameDecision = z.infer<typeof nameDecisionSchema>;

export const claimsSchema = z.object({
  schemaVersion,
  /** A number that increases with every write. It is 0 before the first write. */
  revision: z.int(),
  /** The forms of the name (`.crx.gz`, `.rnx.gz`) that have ever been claimed. */
  forms: z.array(z.string()),
  /** The latest claim of each claimant. */
  claims: z.array(claimSchema),
  /** A copy of the name's decisions under `decisions/names/`, oldest first. */
  decisions: z.array(nameDecisionSchema),
});
export type Claims = z.infer<typeof claimsSchema>;

export const NO_CLAIMS: Claims = { schemaVersion: CURRENT_FORMAT, revision: 0, forms: [], claims: [], decisions: [] };

/** An ephemeris is valid for about two hours before and after its epoch. */
const EPHEMERIS_SECONDS = 4 * HOUR;

/** Pads a revision with zeros, so that revisions can be compared as text. */
export function formatRevision(revision: number): string {
  return pad(revision, 10);
}

/** Returns the value of a claim's field `by`. */
export function claimantOf(madeBy: Request): string {
  if (madeBy.kind === "upload") return madeBy.receipt;
  return madeBy.kind === "day" ? madeBy.stream : madeBy.kind;
}

/** Whether any claim to a daily name asks for its hours to be published too. */
export function hasHourlyClaim({ claims }: Claims): boolean {
  return claims.some(({ hourly }) => hourly);
}

/** Returns the standing claim of the product that an index record describes. */
export function claimOf(record: IndexRecord, revision: string): Claim {
  const { name, sha256, rank, uploadedAt, madeBy, receipt, originals, findings } = record;
  return {
    by: claimantOf(madeBy),
    revision,
    state: "standing",
    name,
    percent: Math.round(100 * completenessOfPeriod(record)),
    sha256,
    cut: findings.some(({ code }) => code === "stream-cut" || code === "epoch-cut"),
    length: record.type === "nav" ? record.valueCount : record.epochs,
    ...(findings.some(({ code }) => code === "not-renamed") && { notRenamed: true }),
    rank,
    uploadedAt,
    original: receipt ? originals[0] : null,
    madeBy,
    days: record.period === "01D" ? [] : daysTouchedBy(coverageOf(record)),
  };
}

/**
 * Returns a claim for a product that has not been generated. The claim is ranked as 100 % complete, and the product is
 * generated only if the claim would win. This avoids splicing a day that would lose anyway.
 */
export function unmeasuredClaim(known: Pick<Claim, "name" | "revision" | "madeBy"> & Partial<Claim>): Claim {
  const unknown = { percent: null, sha256: null, cut: false, rank: "", uploadedAt: "", original: null, days: [] };
  return { by: claimantOf(known.madeBy), state: "standing", ...unknown, ...known };
}

/**
 * Returns the share of its name's period that a product fills, from 0 to 1. Navigation data has no rate, so a daily
 * navigation file is measured by the time that its ephemerides span.
 */
function completenessOfPeriod(record: IndexRecord): number {
  const { start, duration } = periodOfName(record.name);
  const share = (record.completeness ?? 0) * Math.min(1, coverageOf(record).duration / duration);
  if (record.type !== "nav" || duration < DAY) return share;
  const [first, last] = [record.firstEpoch, record.lastEpoch].map((time) =>
    Math.min(Math.max(Date.parse(time) / 1000, start), start + duration),
  );
  return Math.min(share, (last - first + EPHEMERIS_SECONDS) / duration);
}

/**
 * Adds a claim, or replaces the claimant's earlier claim. Returns undefined if a later revision is already there, or if
 * the same revision is there and `claim` brings no new checksum.
 */
export function withClaim(current: Claims, claim: Claim): Claims | undefined {
  const old = current.claims.find(({ by }) => by === claim.by);
  // The same revision can have other bytes, as when a newer software release repeats a failed attempt.
  const hasOtherBytes = old?.revision === claim.revision && claim.sha256 !== null && claim.sha256 !== old.sha256;
  if (old && old.revision >= claim.revision && !hasOtherBytes) return undefined;
  const days = [...new Set([...(old?.days ?? []), ...claim.days])];
  const forms = [...new Set([...current.forms, claim.name])];
  return {
    ...current,
    forms,
    claims: [
      ...current.claims.filter((each) => each !== old),
      { ...claim, days, ...(old?.expired && old.state !== "gone" && { expired: old.expired }) },
    ],
  };
}

/** Marks the standing claim of a claimant as expired. Returns undefined if nothing changes. */
export function withClaimExpired(current: Claims, by: string): Claims | undefined {
  const old = current.claims.find((claim) => claim.by === by && claim.state === "standing" && !claim.expired);
  return old && { ...current, claims: current.claims.map((each) => (each === old ? { ...old, expired: true } : each)) };
}

/**
 * Marks a claim as gone. If the claim has not arrived yet, a placeholder is added, which blocks it when it arrives.
 * Returns undefined if nothing changes.
 */
export function withClaimGone(
  current: Claims,
  gone: Pick<Claim, "name" | "revision" | "madeBy" | "expired">,
): Claims | undefined {
  const old = current.claims.find(({ by }) => by === claimantOf(gone.madeBy));
  if (old && (old.revision > gone.revision || (old.revision === gone.revision && old.state === "gone")))
    return undefined;
  const claim: Claim = {
    ...(old ?? unmeasuredClaim(gone)),
    state: "gone",
    revision: gone.revision,
    expired: gone.expired,
  };
  return { ...current, claims: [...current.claims.filter((each) => each !== old), claim] };
}

/** Returns the decisions of all lists, oldest first and without duplicates. */
export function mergeDecisions<Each extends { time: string; action: string }>(
  ...lists: ReadonlyArray<readonly Each[]>
): Each[] {
  const unique = new Map(lists.flat().map((decision) => [decision.time + decision.action, decision]));
  return [...unique.values()].sort((a, b) => Date.parse(a.time) - Date.parse(b.time));
}

/** Adds decisions to the claims document. Returns undefined if it already contains all of them. */
export function withNameDecisions(current: Claims, added: readonly NameDecision[]): Claims | undefined {
  const decisions = mergeDecisions(current.decisions, added);
  return decisions.length > current.decisions.length ? { ...current, decisions } : undefined;
}
