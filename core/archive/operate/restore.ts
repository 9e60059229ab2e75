// Restores missing or damaged sources for repair.ts, as far as the archive has copies of them. In most cases, a damaged
// source stays in place unless there is a replacement for it. A damaged document is copied to `damaged/` before it is
// replaced.

import { withScratch } from "../../rinex/input/scratch.ts";
import { DAY, startOfDay } from "../../rinex/time.ts";
import { isContentMismatch } from "../bucket/errors.ts";
import { CURRENT_FORMAT, catchLostDocument, readDocument, readRequired, writeDocument } from "../bucket/json.ts";
import { claimsKey, PREFIX, SETTINGS_KEY, stemOfKey } from "../bucket/keys.ts";
import { nameFormsOf, parseProductName, sampledName } from "../bucket/names.ts";
import type { Store } from "../bucket/store.ts";
import { type Attribution, nextAuditEntry, storeAuditEntry } from "../documents/audit.ts";
import { lostEntryOf } from "../documents/audit-search.ts";
import { claimsSchema, mergeDecisions } from "../documents/claims.ts";
import {
  DEFAULT_SETTINGS,
  describeSettingChanges,
  parseSettingChanges,
  readSettings,
  settingsSchema,
  storeVersionsOfCopies,
} from "../documents/config.ts";
import { addNameDecisions, addUploadDecisions, needsDayDecision, recordDayDecision } from "../documents/decisions.ts";
import { addExpiredFiles, expiredFileOf } from "../documents/expiry.ts";
import { manifestSchema } from "../documents/manifest.ts";
import { positionsAddedBy, readPositions } from "../documents/positions.ts";
import { readReceipt } from "../documents/receipt-store.ts";
import { forEachUpload, readUploadRecord, type UploadRecord, uploadRecordFrom } from "../documents/upload-record.ts";
import { readNamesOfDay } from "../publish/claimed-names.ts";
import { readNameState } from "../publish/name-state.ts";
import type { Archive } from "../runtime/archive.ts";
import { requestWork } from "../runtime/work.ts";
import { findRestorableEntries } from "./check/audit.ts";
import type { Problem } from "./check.ts";

/** Copies a damaged object to `damaged/`, if it can be read. */
export async function backUpDamaged(store: Store, key: string): Promise<void> {
  const object = await store.read(key).catch((error) => (isContentMismatch(error) ? undefined : Promise.reject(error)));
  if (object) await store.write(PREFIX.damaged + key, object.bytes);
}

/** Moves the object of a problem to `damaged/`, if the problem is that the document is damaged. */
export async function removeIfDamaged(store: Store, { kind, key }: Problem): Promise<void> {
  if (kind !== "damaged-document") return;
  await backUpDamaged(store, key);
  await store.remove(key);
}

/** Returns a repair that replaces a missing or damaged document with the result of `document`. */
export function resetTo(document: () => object): (archive: Archive, problem: Problem) => Promise<void> {
  return async ({ store }, problem) => {
    await removeIfDamaged(store, problem);
    await writeDocument(store, problem.key, document(), "absent");
  };
}

/** Restores an original from the drop bucket, if that still has the uploaded object with the same checksum. An original that should have been deleted is left to the workflow, which completes the removal. */
export async function restoreOriginal(archive: Archive, { kind, madeBy }: Problem): Promise<void> {
  const { store, drop } = archive;
  if (madeBy?.kind !== "upload") return;
  if (kind === "undeleted-original") return requestWork(archive, madeBy);
  const { upload, original } = (await readUploadRecord(store, madeBy.receipt, madeBy.original))?.record ?? {};
  if (!upload || !original) return;
  await withScratch(async (scratch) => {
    const path = scratch.newPath();
    const found = (await drop.download(upload.key, path, upload.version)) ?? (await drop.download(upload.key, path));
    if (found?.sha256 === original.sha256) await store.upload(original.key, path);
  });
}

/** Restores an upload record from its receipt, the current settings and the positions of its stations. */
export async function restoreUploadRecord({ store }: Archive, problem: Problem): Promise<void> {
  const name = stemOfKey(problem.key);
  const receipt = await readReceipt(store, name.slice(name.indexOf("-") + 1));
  if (!receipt) return;
  const record = uploadRecordFrom(receipt, await readSettings(store));
  for (const station of new Set(receipt.products.map(({ name }) => parseProductName(name).station)))
    record.intake?.fixes.push(
      ...positionsAddedBy(await catchLostDocument(readPositions(store, station), []), receipt.id),
    );
  await removeIfDamaged(store, problem);
  await writeDocument(store, problem.key, record, "absent");
}

/** Restores a version of a configuration file from its copy. Only the current version has a copy. */
export async function restoreConfigVersion({ store }: Archive, problem: Problem): Promise<void> {
  const sha256 = stemOfKey(problem.key);
  const [copy] = Object.entries((await readSettings(store)).files).find(([, version]) => version === sha256) ?? [];
  const bytes = copy && (await store.checksums(copy))?.sha256 === sha256 && (await store.read(copy))?.bytes;
  if (!bytes) return;
  await backUpDamaged(store, problem.key);
  await store.write(problem.key, bytes);
}

/**
 * Restores the decisions on names from their copies. Each decision is copied into the claims of the name, and into the
 * record of the upload that it is about.
 */
export async function restoreNameDecisions({ store }: Archive, problems: readonly Problem[]): Promise<void> {
  const copies: NonNullable<UploadRecord["rulings"]> = [];
  await forEachUpload(store, ({ rulings = [] }) => copies.push(...rulings));
  for (const problem of problems) {
    const stem = stemOfKey(problem.key);
    const [name] = nameFormsOf(stem);
    const claims = await catchLostDocument(readDocument(store, claimsKey(name), claimsSchema), undefined);
    const fromUploads = copies.flatMap((copy) => (copy.name === stem ? copy.ruling : []));
    const decisions = mergeDecisions(claims?.decisions ?? [], fromUploads);
    if (decisions.length === 0) continue;
    await removeIfDamaged(store, problem);
    await addNameDecisions(store, name, () => decisions);
  }
}

/** Restores the decisions on an upload from their copies in its receipt and its upload record. */
export async function restoreUploadDecisions({ store }: Archive, problem: Problem): Promise<void> {
  const id = stemOfKey(problem.key);
  const { madeBy } = problem;
  const receipt = await catchLostDocument(readReceipt(store, id), undefined);
  const upload = await readUploadRecord(store, id, madeBy?.kind === "upload" ? madeBy.original : undefined);
  const decisions = mergeDecisions(receipt?.decisions ?? [], upload?.record.intake?.releases ?? []);
  if (decisions.length === 0) return;
  await removeIfDamaged(store, problem);
  await addUploadDecisions(store, id, decisions);
}

/** Restores entries of the audit log from the decisions. Any other entry is replaced with one that reports the loss. */
export async function restoreAuditEntries({ store }: Archive, problems: readonly Problem[]): Promise<void> {
  const restorable = await findRestorableEntries(store);
  for (const problem of problems) {
    const entry = restorable.get(problem.key) ?? lostEntryOf(problem.key);
    await removeIfDamaged(store, problem);
    await writeDocument(store, problem.key, { schemaVersion: CURRENT_FORMAT, ...entry }, "absent");
  }
}

/** Restores an expiry document from the claims of its day, and of the parts that reach into it from the day before. */
export async function restoreExpiry({ store }: Archive, problem: Problem): Promise<void> {
  const [year, dayOfYear] = problem.key.slice(PREFIX.expiries.length).split("/");
  const day = { stream: stemOfKey(problem.key), day: startOfDay(Number(year), Number(dayOfYear)) };
  const states = [
    ...(await readNamesOfDay(store, day)),
    ...(await readNamesOfDay(store, { ...day, day: day.day - DAY })),
  ];
  const claims = states.flatMap((state) => state.claims.claims);
  await removeIfDamaged(store, problem);
  await addExpiredFiles(
    store,
    day,
    claims
      .filter(({ expired, state, days }) => expired && state === "standing" && days.includes(day.day))
      .map(expiredFileOf),
  );
}

/** Restores a day decision from the day's manifest and the claims to its sampled file. */
export async function restoreDayDecision({ store }: Archive, problem: Problem): Promise<void> {
  await removeIfDamaged(store, problem);
  const manifestKey = PREFIX.manifests + problem.key.slice(PREFIX.dayDecisions.length);
  const manifest = await readDocument(store, manifestKey, manifestSchema);
  if (!manifest) return;
  const name = sampledName(manifest);
  const sampled =
    name !== undefined && (await readNameState(store, name)).claims.claims.some(({ by }) => by === manifest.stream);
  if (sampled || needsDayDecision(manifest)) await recordDayDecision(store, manifest, sampled);
}

/**
 * If the settings are missing or damaged, replaces them with the defaults plus `changes`, and returns true. A repair
 * never does this automatically, since the defaults may accept files that the lost settings refused.
 */
export async function replaceLostSettings(store: Store, changes: unknown, attribution: Attribution): Promise<boolean> {
  const given = parseSettingChanges(changes);
  if (await catchLostDocument(readRequired(store, SETTINGS_KEY, settingsSchema), undefined)) return false;
  await backUpDamaged(store, SETTINGS_KEY);
  const lastChange = nextAuditEntry(undefined, describeSettingChanges(DEFAULT_SETTINGS, given), {
    ...attribution,
    reason: "the settings were lost",
  });
  await writeDocument(store, SETTINGS_KEY, {
    ...DEFAULT_SETTINGS,
    ...given,
    files: await storeVersionsOfCopies(store),
    lastChange,
  });
  await storeAuditEntry(store, lastChange);
  return true;
}
