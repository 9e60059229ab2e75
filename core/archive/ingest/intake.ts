// Decides what is made of an upload, and stores that in its record.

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
import { receiptId, releasesOf, type Upload } from "../documents/receipt.ts";
import {
  EMPTY_INTAKE,
  type Intake,
  keyOfUploadRecord,
  readUploadRecord,
  type UploadRecord,
} from "../documents/upload-record.ts";
import { type NameState, publishedRecordOf, readLikelyNewName } from "../publish/name-state.ts";
import { type CandidateProduct, type ExaminationInput, examineUpload, type OriginalFile } from "./examine.ts";
import { describeReplacement } from "./replacement.ts";
import { queueReviewEvents } from "./review-events.ts";

/** So that no upload can swell its record without end. */
const MAX_LISTED_ENTRIES = 200;

/**
 * An upload that "seems new" is not looked up first: if it has a record after all, the write of the new one conflicts.
 * With "its own rules" an upload is made again as it was, unless the operator has released it since.
 */
export type IntakeMode = "seems new" | "its own rules" | "today's rules";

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

export function newUploadRecord(upload: Upload, original: Checksums | null): UploadRecord {
  return {
    schemaVersion: CURRENT_FORMAT,
    id: receiptId(upload),
    upload,
    original: original && { key: originalKey(original.sha256), sha256: original.sha256, size: original.size },
    intake: null,
  };
}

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

export function recordIntake(
  store: Store,
  upload: Upload,
  original: OriginalFile,
  mode: IntakeMode,
  scratch: Scratch,
): Promise<RecordedIntake> {
  const blank = newUploadRecord(upload, original);
  const key = keyOfUploadRecord(blank);
  return retryOnConflict(key, async (round): Promise<RecordedIntake | "conflict"> => {
    const skipsLookup = mode === "seems new" && round === 0;
    const stored = skipsLookup ? undefined : await readUploadRecord(store, blank.id, original.sha256);
    const examination = await readExaminationInput(store, stored?.record, mode);
    const { prior, releases } = examination;
    const { candidates, refusals, findings, ...examined } = await examineUpload(
      store,
      upload,
      original,
      examination,
      scratch,
    );
    // What is announced cannot be taken back.
    if (skipsLookup && examined.held.length + refusals.length > 0 && (await store.head(key))) return "conflict";

    const withState = async (candidate: CandidateProduct): Promise<ProductEntry> => ({
      ...candidate,
      state: await readLikelyNewName(store, candidate.record.name),
    });
    const entries = await pMap(candidates, withState, { concurrency: 8 });
    const admitted = entries.filter(({ held }) => !held);
    const intake = nextIntake(prior, {
      ...examined,
      releases,
      products: admitted.map(({ record: { name, rank, sha256 }, file }) => ({ name, rank, sha256, file })),
      refusals: refusals.slice(0, MAX_LISTED_ENTRIES),
      findings: [...admitted.flatMap((entry) => replacementFindingsOf(entry, prior)), ...findings].slice(
        0,
        MAX_LISTED_ENTRIES,
      ),
    });
    const record = { ...stored?.record, ...blank, intake };
    if (intake !== prior || stored?.condition === "absent") {
      await queueReviewEvents(store, record, prior);
      if (!(await writeDocument(store, key, record, stored?.condition ?? "absent"))) return "conflict";
    }
    return { record, intake, entries, isNew: stored === undefined };
  });
}

/** Stores that an upload is refused without having been read. An upload that was taken in before stays as it is. */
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

function replacementFindingsOf({ record, state }: ProductEntry, prior: Intake | null | undefined): Finding[] {
  const published = publishedRecordOf(state);
  if (!published || published.receipt === record.receipt) return [];
  const claim = claimOf(record, formatRevision((prior?.revision ?? 0) + 1));
  const { outcome } = resultOfClaim(withClaim(state.claims, claim) ?? state.claims, claim);
  return outcome === "published" ? describeReplacement(published, record) : [];
}

type IntakeResult = Omit<Intake, "revision" | "retired">;

/** Returns all that the upload, the rules and the operator decide, and other uploads do not. */
function fingerprintOf({ products, held, refusals, rules, releases, fixes }: IntakeResult): string {
  return JSON.stringify([
    products.map(({ name, rank, sha256 }) => name + rank + sha256),
    held.map(({ message, names }) => message + names),
    refusals,
    rules?.revision,
    releases.length,
    fixes.length,
  ]);
}

/** Returns `prior` itself if nothing of substance has changed. Else the names that are no longer made are retired. */
function nextIntake(prior: Intake | null | undefined, outcome: IntakeResult): Intake {
  if (prior && fingerprintOf(prior) === fingerprintOf(outcome)) return prior;
  const claimedNamesOf = ({ products, held }: IntakeResult): Intake["retired"] => [
    ...products.map(({ name, rank, file }) => ({ name, rank, file })),
    ...held.flatMap(({ file, names }) => names.map((name) => ({ name, rank: "", file }))),
  ];
  const retired = new Map(
    (prior ? [...prior.retired, ...claimedNamesOf(prior)] : []).map((entry) => [entry.name, entry]),
  );
  for (const { name } of claimedNamesOf(outcome)) retired.delete(name);
  return { ...outcome, retired: [...retired.values()], revision: (prior?.revision ?? 0) + 1 };
}
