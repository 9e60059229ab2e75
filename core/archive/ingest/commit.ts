// Commits an upload whose original is already stored, in this order:
//
// 1. Store the upload record, which lists the upload's products. From then on, any worker can generate them again.
// 2. For each product, store its claim and reconcile its name, which publishes the product if it wins.
// 3. Mark the claims of retired names as gone, and reconcile those names. A name is retired if an earlier ingest of the
//    upload produced it and this one does not.
// 4. Write the receipt. It comes last, so that it never reports something that has not happened yet.
//
// Each step is idempotent. After a crash between two steps, the queue or the sweep runs the whole commit again. The
// claims carry the revision of the intake, which is the result of ingest in the upload record. So a slow worker cannot
// replace the claims of a later ingest.

import pMap from "p-map";
import type { Scratch } from "../../rinex/input/scratch.ts";
import { isSplittableIntoHours, parseProductName, siteOf } from "../bucket/names.ts";
import type { Claim, NameDecision } from "../documents/claims.ts";
import {
  claimOf,
  formatRevision,
  hasHourlyClaim,
  withClaim,
  withClaimGone,
  withNameDecisions,
} from "../documents/claims.ts";
import { addNameDecisions } from "../documents/decisions.ts";
import { withRecordedExpiry } from "../documents/expiry.ts";
import type { Manifest } from "../documents/manifest.ts";
import { appliesToClaim } from "../documents/ranking.ts";
import type { Receipt, Upload } from "../documents/receipt.ts";
import { copyDecisionsToUploads, type UploadRecord } from "../documents/upload-record.ts";
import { amendClaims, type NameState, readNameState } from "../publish/name-state.ts";
import { type ReconcileResult, reconcileName } from "../publish/publish.ts";
import { writeReceiptFor } from "../publish/write-receipt.ts";
import type { Archive } from "../runtime/archive.ts";
import { requestWork } from "../runtime/work.ts";
import type { OriginalFile } from "./examine.ts";
import { hasFormerId } from "./follow-renames.ts";
import { type IntakeMode, type ProductEntry, recordIntake } from "./intake.ts";
import { reviewPositions } from "./locate.ts";

/** An upload's receipt, and the manifests of the days that the upload has affected. */
export interface Committed {
  receipt: Receipt;
  manifests: Manifest[];
}

/** If the upload must be removed instead, this returns its record and commits nothing: see removal.ts. */
export async function commitUpload(
  archive: Archive,
  upload: Upload,
  original: OriginalFile,
  mode: IntakeMode,
  scratch: Scratch,
): Promise<Committed | UploadRecord> {
  const { store } = archive;
  const recorded = await recordIntake(store, upload, original, mode, scratch);
  if (!("entries" in recorded)) return recorded;
  const { record, intake, entries, isNew } = recorded;
  const { id } = record;
  const revision = formatRevision(intake.revision);
  const retired = await pMap(
    intake.retired,
    async (each) => ({ ...each, state: await readNameState(store, each.name) }),
    { concurrency: 8 },
  );

  const reconciled: ReconcileResult[] = [];
  for (const entry of entries) {
    const { name } = entry.record;
    const fresh: Claim = {
      ...claimOf(entry.record, revision),
      state: entry.held ? "held" : "standing",
      ...(intake.rules?.splitDailyToHourly &&
        !upload.retained &&
        isSplittableIntoHours(name) &&
        !entry.held && { hourly: true }),
      ...(upload.replaces && { replaces: upload.replaces }),
    };
    const claim = isNew ? fresh : await withRecordedExpiry(store, entry.state.claims, fresh);
    // The operator's decisions follow a product to its new name, so that a withdrawn file stays withdrawn.
    const inherited = retired.flatMap((old) =>
      isRenamed(old, entry, entries) ? decisionsOnUpload(old.state, id) : [],
    );
    if (inherited.length > 0)
      await copyDecisionsToUploads(store, name, await addNameDecisions(store, name, () => inherited));
    const withOwnClaim = await amendClaims(store, entry.state, (all) => {
      const claimed = withClaim(all, claim);
      return withNameDecisions(claimed ?? all, inherited) ?? claimed;
    });
    if (entry.held) continue;
    reconciled.push(await reconcileName(archive, withOwnClaim, { product: entry, upload: id, isFirstAttempt: isNew }));
    if (hasHourlyClaim(withOwnClaim.claims)) await requestWork(archive, { kind: "hours", name });
  }

  const manifests = [...reconciled.flatMap((each) => each.manifests), ...(await retireNames(archive, record))];
  const receipt = await writeReceiptFor(store, record, isNew ? reconciled : undefined);
  // A rename that was stored during this commit may have looked for the claims before they were there.
  if (!(await hasFormerId(store, intake))) return { receipt, manifests };
  const renamed = await commitUpload(archive, upload, original, "its own rules", scratch);
  return "receipt" in renamed ? { ...renamed, manifests: [...manifests, ...renamed.manifests] } : renamed;
}

/**
 * Runs step 3, and returns the affected manifests. `isBlameless` selects the names whose data is not in doubt, so that a
 * station keeps the position that it has from them.
 */
export async function retireNames(
  archive: Archive,
  { id, intake }: UploadRecord,
  isBlameless: (retired: Receipt["retired"][number]) => boolean = () => false,
): Promise<Manifest[]> {
  const { store } = archive;
  const manifests: Manifest[] = [];
  for (const retired of intake?.retired ?? []) {
    const { name } = retired;
    const gone = {
      name,
      revision: formatRevision(intake?.revision ?? 0),
      madeBy: { kind: "upload" as const, receipt: id },
      ...(isBlameless(retired) && { expired: true as const }),
    };
    const amended = await amendClaims(store, await readNameState(store, name), (all) => withClaimGone(all, gone));
    manifests.push(...(await reconcileName(archive, amended)).manifests);
    await reviewPositions(store, name);
    if (isSplittableIntoHours(name)) await requestWork(archive, { kind: "hours", name });
  }
  return manifests;
}

/** Whether a product is the same data that had the retired name `old`. `all` is all products of the upload. */
function isRenamed(
  old: Receipt["retired"][number],
  { record, file }: ProductEntry,
  all: readonly ProductEntry[],
): boolean {
  const before = parseProductName(old.name);
  const now = parseProductName(record.name);
  const overlap = before.start < now.start + now.duration && now.start < before.start + before.duration;
  // If the source file of the old name was not recorded, only the period and the site can be compared.
  if (old.file === undefined) return all.length === 1 || (overlap && siteOf(before.station) === siteOf(now.station));
  return old.file === file && (overlap || all.filter((entry) => entry.file === file).length === 1);
}

/** Returns the decisions on a name that apply to the claim of the upload `id`. */
function decisionsOnUpload({ name, claims }: NameState, id: string): NameDecision[] {
  const claim = claims.claims.find(({ by }) => by === id);
  return claims.decisions
    .filter((decision) => claim && appliesToClaim(decision, claim))
    .map((decision) => ({ ...decision, decidedAs: decision.decidedAs ?? name }));
}
