// Removes an upload for good, because it has expired or is purged. The steps are:
//
// 1. `markRemoved` stores the field `removed` in the upload record. From then on, ingest does not process the upload
//    again, and runs the following steps instead. So any later work on the upload completes a removal that crashed.
// 2. For a purge, the tombstones are stored.
// 3. If only some members of a zip or tar are removed, the others are repacked, and ingested as a new upload: the
//    successor. It has the key, the time, the rules and the decisions of the old upload, and gives the same products.
// 4. The upload record gets an intake without products, and is marked as complete.
// 5. Its claims are marked as gone, and its receipt is written. These are the last two steps of commit.ts.
//
// Only after step 4 may the original be erased: see originals.ts. Every step can be repeated.

import { type Scratch, withScratch } from "../../rinex/input/scratch.ts";
import { writeDocument } from "../bucket/json.ts";
import { parseProductName } from "../bucket/names.ts";
import { checksumsOfFile, type Store } from "../bucket/store.ts";
import { addUploadDecisions, readUploadDecisions } from "../documents/decisions.ts";
import { updatePositions } from "../documents/positions.ts";
import { type Removal, receiptId, type Upload } from "../documents/receipt.ts";
import { storeTombstones } from "../documents/tombstones.ts";
import {
  EMPTY_INTAKE,
  type Intake,
  keyOfUploadRecord,
  type UploadRecord,
  updateUploadRecord,
} from "../documents/upload-record.ts";
import { writeReceiptFor } from "../publish/write-receipt.ts";
import type { Archive } from "../runtime/archive.ts";
import { type Committed, commitUpload, retireNames } from "./commit.ts";
import { sourceOfUpload } from "./examine.ts";
import { claimedNamesOf, newUploadRecord } from "./intake.ts";
import { fetchOriginal, storeOriginal } from "./originals.ts";
import { memberPathOf, repackWithout } from "./repack.ts";

/** Records that an upload is to be removed, unless that is recorded already. Returns the stored record. */
export function markRemoved(
  store: Store,
  id: string,
  original: string,
  removal: Removal,
): Promise<UploadRecord | undefined> {
  return updateUploadRecord(store, id, original, (record) =>
    record.removed ? record : { ...record, removed: removal },
  );
}

/** Whether a file of an upload is among those that a removal deletes. */
function isRemovedFile({ members }: Removal, file: string | undefined): boolean {
  return members?.includes(memberPathOf(file ?? "") ?? "") ?? true;
}

/** Runs steps 2 to 5 for an upload whose record has the field `removed`. */
export async function finishRemoval(archive: Archive, marked: UploadRecord): Promise<Committed> {
  const { store } = archive;
  const { id, original, removed } = marked;
  if (!removed) throw new Error(`the upload ${id} is not marked as removed`);
  await storeTombstones(store, marked);
  const successor =
    removed.members && !removed.isComplete
      ? await withScratch((scratch) => ingestSuccessor(archive, marked, removed, scratch))
      : undefined;
  const isPurgedFile = (file: string | undefined): boolean =>
    removed.cause === "purged" && isRemovedFile(removed, file);
  const record =
    (await updateUploadRecord(store, id, original?.sha256, (each) => emptied(each, isPurgedFile))) ?? marked;

  const retired = record.intake?.retired ?? [];
  const manifests = await retireNames(archive, record, ({ file }) => !isPurgedFile(file));
  for (const { name } of retired.filter(({ file }) => isPurgedFile(file)))
    await updatePositions(store, parseProductName(name).station, (positions) => {
      const kept = positions.filter((position) => position.receipt !== id || position.name !== name);
      return kept.length < positions.length ? kept : undefined;
    });
  return { receipt: await writeReceiptFor(store, record), manifests: [...(successor?.manifests ?? []), ...manifests] };
}

/** Returns the record without anything that was read from the upload, except its names and the positions that stay. */
function emptied(record: UploadRecord, isPurgedFile: (file: string | undefined) => boolean): UploadRecord {
  const { removed, intake } = record;
  if (!removed || removed.isComplete) return record;
  const retired = intake ? [...intake.retired, ...claimedNamesOf(intake)] : [];
  const purgedNames = new Set(retired.filter(({ file }) => isPurgedFile(file)).map(({ name }) => name));
  return {
    ...record,
    removed: { ...removed, isComplete: true },
    intake: {
      ...EMPTY_INTAKE,
      revision: (intake?.revision ?? 0) + 1,
      releases: intake?.releases ?? [],
      retired,
      fixes: intake?.fixes.filter(({ name }) => !purgedNames.has(name)) ?? [],
    },
  };
}

async function ingestSuccessor(
  archive: Archive,
  old: UploadRecord,
  removal: Removal,
  scratch: Scratch,
): Promise<Committed | undefined> {
  const { store } = archive;
  const whole = await fetchOriginal(store, old, scratch);
  const source = whole && sourceOfUpload(old.upload, whole.path);
  const path = source && (await repackWithout(source, removal.members ?? [], new Date(old.upload.time), scratch));
  if (!path) return undefined;
  const original = { ...(await checksumsOfFile(path)), path };
  const upload: Upload = {
    ...old.upload,
    version: `repacked-${original.sha256.slice(0, 16)}`,
    replaces: [...(old.upload.replaces ?? []), old.id],
  };
  const id = receiptId(upload);
  await storeOriginal(store, original);
  const intake = old.intake && inheritedIntake(old.intake, removal, (command) => command.replace(old.id, id));
  const record = { ...newUploadRecord(upload, original), intake };
  await writeDocument(store, keyOfUploadRecord(record), record, "absent");
  const decisions = await readUploadDecisions(store, old.id);
  if (decisions.length > 0) await addUploadDecisions(store, id, decisions);
  return commitOrFinishRemoval(archive, upload, original, "its own rules", scratch);
}

/** Returns the earlier result for the files that stay, so that the successor is held and accepted as they were. */
function inheritedIntake(intake: Intake, removal: Removal, redirect: (command: string) => string): Intake {
  const stays = ({ file }: { file?: string }): boolean => !isRemovedFile(removal, file);
  return {
    ...intake,
    // An empty rank makes the next result differ from this one, so that it is stored.
    products: intake.products.filter(stays).map((product) => ({ ...product, rank: "" })),
    held: intake.held.filter(stays).map((held) => ({ ...held, release: redirect(held.release) })),
    refusals: intake.refusals.filter(stays),
    doubts: intake.doubts.filter(stays),
    retired: [],
    findings: [],
    fixes: [],
  };
}

/** Commits an upload. If it turns out to be removed, or to contain purged data, completes its removal instead. */
export async function commitOrFinishRemoval(...args: Parameters<typeof commitUpload>): Promise<Committed> {
  const result = await commitUpload(...args);
  return "receipt" in result ? result : finishRemoval(args[0], result);
}
