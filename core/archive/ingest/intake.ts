// Examines an upload, and stores the result (the "intake") in its upload record. The record is written conditionally,
// so of two workers with the same upload, the slower one starts over with the record of the faster one.

import pMap from "p-map";
import type { Scratch } from "../../rinex/input/scratch.ts";
import { CURRENT_FORMAT, retryOnConflict, writeDocument } from "../bucket/json.ts";
import { originalKey } from "../bucket/keys.ts";
import type { Checksums, Store } from "../bucket/store.ts";
import { claimOf, formatRevision, mergeDecisions, withClaim } from "../documents/claims.ts";
import { readSettings } from "../documents/config.ts";
import { readUploadDecisions } from "../documents/decisions.ts";
import type { Finding } from "../documents/index-record.ts";
import { resultOfClaim } from "../documents/ranking.ts";
import { type Removal, receiptId, releasesOf, type Upload } from "../documents/receipt.ts";
import { isPurged } from "../documents/tombstones.ts";
import {
  EMPTY_INTAKE,
  type Intake,
  keyOfUploadRecord,
  readUploadRecord,
  type UploadRecord,
} from "../documents/upload-record.ts";
import { type NameState, publishedRecordOf, readLikelyNewName } from "../publish/name-state.ts";
import { type CandidateProduct, type ExaminationInput, examineUpload, type OriginalFile } from "./examine.ts";
import { followRenames } from "./follow-renames.ts";
import { createRemakeStamp, withRemakes } from "./remakes.ts";
import { memberPathOf } from "./repack.ts";
import { describeReplacement } from "./replacement.ts";
import { queueReviewEvents } from "./review-events.ts";

/** The limit on the refusals and on the findings in an upload record, which keeps the record's size bounded. */
const MAX_LISTED_ENTRIES = 200;

/**
 * Selects the rules that an upload is ingested with.
 *
 * - "its own rules": those in the upload record, so that the result is the same as before. The current settings are
 *   used if there is no record, or if the operator has released the upload since the last ingest.
 *   Only the IDs of stations that were renamed since then change.
 * - "today's rules": the current settings.
 * - "seems new": like "its own rules", but the first attempt does not read the record. If a record does exist, the
 *   write conflicts, and the next attempt reads it.
 */
export type IntakeMode = "seems new" | "its own rules" | "today's rules";

/** A product, with the state of the name that it is going to claim. */
export interface ProductEntry extends CandidateProduct {
  state: NameState;
}

export interface RecordedIntake {
  record: UploadRecord;
  intake: Intake;
  entries: ProductEntry[];
  /** Whether this call has created the record. */
  isNew: boolean;
}

/** Returns the record of an upload that has not been ingested yet. */
export function newUploadRecord(upload: Upload, original: Checksums | null): UploadRecord {
  return {
    schemaVersion: CURRENT_FORMAT,
    id: receiptId(upload),
    upload,
    original: original && { key: originalKey(original.sha256), sha256: original.sha256, size: original.size },
    intake: null,
  };
}

/** Reads the rules and the releases that apply to an upload in a given mode. */
export async function readExaminationInput(
  store: Store,
  record: UploadRecord | undefined,
  mode: IntakeMode,
): Promise<ExaminationInput> {
  const prior = record?.intake;
  const applied = prior?.releases ?? [];
  const releases = record ? releasesOf(mergeDecisions(applied, await readUploadDecisions(store, record.id))) : [];
  const recorded = mode !== "today's rules" && releases.length === applied.length ? prior?.rules : undefined;
  return { rules: recorded ?? (await readSettings(store)), releases, prior, replay: Boolean(recorded) };
}

/**
 * Examines an upload and stores its upload record. Returns the record, and the products that are ready to claim their
 * names. If the upload is removed, or if it is new and contains purged data, it returns only the record.
 */
export function recordIntake(
  store: Store,
  upload: Upload,
  original: OriginalFile,
  mode: IntakeMode,
  scratch: Scratch,
): Promise<RecordedIntake | UploadRecord> {
  const blank = newUploadRecord(upload, original);
  const key = keyOfUploadRecord(blank);
  return retryOnConflict(key, async (round): Promise<RecordedIntake | UploadRecord | "conflict"> => {
    const skipsLookup = mode === "seems new" && round === 0;
    const stored = skipsLookup ? undefined : await readUploadRecord(store, blank.id, original.sha256);
    if (stored?.record.removed) return stored.record;
    const examination = await readExaminationInput(store, stored?.record, mode);
    const { prior, releases } = examination;
    const { candidates, refusals, findings, ...examined } = await examineUpload(
      store,
      upload,
      original,
      await followRenames(store, blank.id, examination),
      scratch,
    );
    const removed = prior ? undefined : await findPurgedFiles(store, candidates);
    if (removed) {
      const record = { ...blank, removed };
      return (await writeDocument(store, key, record, stored?.condition ?? "absent")) ? record : "conflict";
    }
    // A queued event cannot be recalled. So before reporting a hold or a refusal, make sure that the upload really is
    // new.
    if (skipsLookup && examined.held.length + refusals.length > 0 && (await store.head(key))) return "conflict";

    const withState = async (candidate: CandidateProduct): Promise<ProductEntry> => ({
      ...candidate,
      state: await readLikelyNewName(store, candidate.record.name),
    });
    const entries = await pMap(candidates, withState, { concurrency: 8 });
    const admitted = entries.filter(({ held }) => !held);
    const replacementFindings = admitted.flatMap((entry) => replacementFindingsOf(entry, prior));
    const intake = nextIntake(prior, {
      ...examined,
      releases,
      products: admitted.map(({ record: { name, rank, sha256 }, file }) => ({ name, rank, sha256, file })),
      refusals: refusals.slice(0, MAX_LISTED_ENTRIES),
      findings: [...replacementFindings, ...findings].slice(0, MAX_LISTED_ENTRIES),
    });
    const record = { ...stored?.record, ...blank, intake };
    if (intake !== prior || stored?.condition === "absent") {
      await queueReviewEvents(store, record, prior);
      if (!(await writeDocument(store, key, record, stored?.condition ?? "absent"))) return "conflict";
    }
    const stamp = createRemakeStamp(intake);
    const stamped = entries.map((entry) => ({ ...entry, record: stamp(entry.record) }));
    return { record, intake, entries: stamped, isNew: stored === undefined };
  });
}

/** Returns the removal of the files that give a purged product. They may come in any packing, and under any name. */
async function findPurgedFiles(store: Store, candidates: readonly CandidateProduct[]): Promise<Removal | undefined> {
  const isFound = await pMap(candidates, ({ record }) => isPurged(store, record.sha256), { concurrency: 8 });
  const purged = candidates.filter((_, index) => isFound[index]);
  if (purged.length === 0) return undefined;
  const members = [...new Set(purged.map(({ file }) => memberPathOf(file)))];
  return {
    cause: "purged",
    time: new Date().toISOString(),
    ...(members.every((member) => member !== undefined) && { members }),
    checksums: purged.map(({ record }) => record.sha256),
  };
}

/** Records that an upload is refused without having been read. A record that already has an intake is not changed. */
export function recordFailure(
  store: Store,
  blank: UploadRecord,
  refusal: Intake["refusals"][number],
): Promise<UploadRecord> {
  const key = keyOfUploadRecord(blank);
  return retryOnConflict(key, async () => {
    const stored = await readUploadRecord(store, blank.id, blank.original?.sha256 ?? null);
    if (stored?.record.intake) return stored.record;
    const record = { ...blank, intake: { ...EMPTY_INTAKE, revision: 1, refusals: [refusal] } };
    await queueReviewEvents(store, record, undefined);
    return (await writeDocument(store, key, record, stored?.condition ?? "absent")) ? record : "conflict";
  });
}

/** Returns a finding if a product is going to replace a published file that was not made from the same upload. */
function replacementFindingsOf({ record, state, file }: ProductEntry, prior: Intake | null | undefined): Finding[] {
  const published = publishedRecordOf(state);
  if (!published || published.receipt === record.receipt) return [];
  const claim = claimOf(record, formatRevision((prior?.revision ?? 0) + 1));
  const { outcome } = resultOfClaim(withClaim(state.claims, claim) ?? state.claims, claim);
  return outcome === "published" ? describeReplacement(published, record).map((each) => ({ ...each, file })) : [];
}

type IntakeResult = Omit<Intake, "revision" | "retired">;

/**
 * Returns a text for comparing two results. It covers what depends on the upload, the rules and the operator, and omits
 * what depends on other uploads.
 */
function fingerprintOf({ products, held, refusals, rules, releases, fixes }: IntakeResult): string {
  return JSON.stringify([
    products.map(({ name, rank, sha256 }) => name + rank + sha256),
    held.map(({ message, names }) => message + names),
    refusals.map(({ code, message }) => code + message),
    rules?.revision,
    releases.length,
    fixes.map(({ name }) => name),
  ]);
}

export function claimedNamesOf({ products, held }: IntakeResult): Intake["retired"] {
  return [
    ...products.map(({ name, rank, file }) => ({ name, rank, file })),
    ...held.flatMap(({ file, names }) => names.map((name) => ({ name, rank: "", file }))),
  ];
}

/**
 * Returns `prior` itself if the result is the same. Otherwise returns the next revision, in which the names that the
 * upload no longer produces are listed as retired.
 */
function nextIntake(prior: Intake | null | undefined, outcome: IntakeResult): Intake {
  if (prior && fingerprintOf(prior) === fingerprintOf(outcome)) return prior;
  const earlierNames = prior ? [...prior.retired, ...claimedNamesOf(prior)] : [];
  const retired = new Map(earlierNames.map((entry) => [entry.name, entry]));
  for (const { name } of claimedNamesOf(outcome)) retired.delete(name);
  const products = prior ? withRemakes(prior, outcome) : outcome.products;
  return { ...outcome, products, retired: [...retired.values()], revision: (prior?.revision ?? 0) + 1 };
}
