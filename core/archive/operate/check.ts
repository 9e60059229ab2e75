// Reads a whole archive and reports the objects that are missing, damaged or inconsistent. It changes nothing;
// repair.ts does the repairs. Each file in check/ checks one group of objects, and check/inventory.ts collects the
// problems.
//
// Sources are read before the objects that are derived from them. So an upload that arrives during the check seldom
// shows as a problem.

import { DEFAULT_SETTINGS, type Settings } from "../documents/config.ts";
import type { Request } from "../documents/request.ts";
import { isGivenUp, type WorkMarker } from "../documents/work-markers.ts";
import type { Archive } from "../runtime/archive.ts";
import { KINDS, kindOf } from "../state/kinds.ts";
import { checkAudit } from "./check/audit.ts";
import { checkCache, checkJobs } from "./check/caches.ts";
import { checkCatalog } from "./check/catalog.ts";
import { checkConfigFiles, checkRenames } from "./check/config.ts";
import { DayChecker } from "./check/days.ts";
import { checkRemovals, readExpiries } from "./check/deletions.ts";
import { Inventory, type Problem } from "./check/inventory.ts";
import { checkLog } from "./check/log.ts";
import { checkNames } from "./check/names.ts";
import { checkFiles, readRecords } from "./check/products.ts";
import { checkUploads } from "./check/uploads.ts";

export type { Problem };

export interface CheckResult {
  /** The number of index records. */
  records: number;
  /** The number of files and originals whose checksums were verified. */
  verified: number;
  problems: Problem[];
}

/**
 * Checks the archive. It compares the sizes of all files. It verifies the checksums of `sampleSize` random files of
 * each kind, and of the keys in `suspects`.
 */
export async function check(
  { store }: Pick<Archive, "store">,
  sampleSize: number,
  suspects: readonly string[] = [],
): Promise<CheckResult> {
  const inventory = new Inventory(store);
  const sample = { size: sampleSize, suspects: new Set(suspects) };

  const markers: WorkMarker[] = [];
  await inventory.read("marker", (marker) => markers.push(marker));
  const inProgress = new Set(markers.filter((marker) => !isGivenUp(marker)).map(({ request }) => subjectOf(request)));
  const isInProgress = (subject: string): boolean => inProgress.has(subject);
  let settings: Settings | undefined;
  await inventory.read("settings", (document) => {
    settings = document;
  });

  const uploads = await checkUploads(inventory, isInProgress);
  await checkConfigFiles(inventory, settings, uploads.configVersions);
  await checkRenames(inventory, uploads, markers);
  const days = new DayChecker();
  const records = await readRecords(inventory, uploads, (record) => days.addRecord(record));
  const expiries = await readExpiries(inventory, (day, names) => days.addExpiredParts(day, names));
  const claimants = await days.check(inventory, markers, (settings ?? DEFAULT_SETTINGS).quietMinutes);
  await checkNames(inventory, { uploads, records, claimants, expiries, isInProgress });
  const verified = await checkFiles(inventory, records, uploads, sample);
  const isExpiring = markers.some((marker) => marker.request.kind === "expire" && !isGivenUp(marker));
  await checkRemovals(inventory, uploads, (id) => isExpiring || isInProgress(id));
  await checkCatalog(inventory, records);
  await checkLog(inventory);
  await checkAudit(inventory);
  await checkJobs(inventory, isInProgress, sample);
  await checkCache(inventory, sample);
  await inventory.readRemainingKinds();

  const orderOf = ({ kind, key, message }: Problem): string => kind + key + message;
  return {
    records: records.size,
    verified,
    problems: inventory.problems.sort((a, b) => (orderOf(a) < orderOf(b) ? -1 : 1)),
  };
}

/** Returns the upload ID, the name or the job ID that a request is about, or undefined for work on a day. */
function subjectOf(request: Request): string | undefined {
  if ("receipt" in request) return request.receipt;
  if ("name" in request) return request.name;
  return request.kind === "job" ? request.id : undefined;
}

/** Returns whether unfinished work can explain a problem. It cannot explain a damaged object or a missing source. */
export function mayBeDueToPendingWork({ kind, key }: Problem): boolean {
  // An original is stored before the record of its upload.
  if (kind === "unknown-original") return true;
  const name = kindOf(key);
  const isDamage = kind === "damaged-document" || kind === "wrong-checksum" || kind === "missing-file";
  return !isDamage && name !== undefined && KINDS[name].role === "derived";
}
