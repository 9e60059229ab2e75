// This folder builds the broadcast orbits of each day, and compares the observations with them. request-work.ts
// requests the work when the catalog changes. merge.ts merges the day's navigation files into one. This file then
// compares each daily observation file with those orbits, and quality-page.ts renders the comparison as a page on
// request.
//
// A comparison changes only the index record of a file. The record stores the checksum of the orbits that were used. A
// file is pending (needs a comparison) whenever that checksum differs from that of the current orbits. The write is
// conditional, and is skipped if the file has been replaced. So a task can be repeated, and a result from outdated
// orbits makes the file pending again.

import { BadDataError } from "../../rinex/errors.ts";
import { Findings } from "../../rinex/findings.ts";
import { withScratch } from "../../rinex/input/scratch.ts";
import { DAY } from "../../rinex/time.ts";
import { compareWithOrbits, type Orbits, readOrbits } from "../../toolbox/index.ts";
import { CURRENT_FORMAT, updateDocument } from "../bucket/json.ts";
import { productKey, recordKey, sha256Prefix } from "../bucket/keys.ts";
import { mergedNavigationName } from "../bucket/names.ts";
import type { Store } from "../bucket/store.ts";
import type { Row } from "../catalog/row.ts";
import { findAll } from "../catalog/search.ts";
import { readSettings } from "../documents/config.ts";
import { countWarnings, type Finding, type IndexRecord, recordSchema } from "../documents/index-record.ts";
import { MAX_TASKS_PER_EXECUTION, type Task } from "../documents/request.ts";
import { fetchCurrentProducts } from "../publish/fetch.ts";
import { readRecord } from "../publish/publish.ts";
import type { Archive } from "../runtime/archive.ts";

/** A task compares several files, so that it reads the orbits only once for all of them. */
const FILES_PER_TASK = 12;
/** A new comparison replaces the findings with these codes in an index record. */
const COMPARISON_FINDING_CODES = [
  "orbits-missing",
  "orbits-disputed",
  "position-unknown",
  "position-differs",
  "ranges-fit-no-orbit",
];

type ComparisonTask = Extract<Task, { kind: "sky" }>;
type ComparisonResult = Pick<IndexRecord, "sky" | "orbits" | "findings">;

export function isDailyObservation({ type, period }: Row): boolean {
  return type === "obs" && period === "01D";
}

/**
 * Returns the name and checksum of a day's merged navigation file, or undefined if there is none. Returns "none wanted"
 * if the setting `quality` is off.
 */
export async function findOrbitsOfDay(store: Store, day: number): Promise<IndexRecord["orbits"] | "none wanted"> {
  const { network, quality } = await readSettings(store);
  if (!quality) return "none wanted";
  const record = await readRecord({ store }, mergedNavigationName(network, day));
  return record && { name: record.name, sha256: record.sha256 };
}

/** Returns a day's current orbits, and the daily observation files whose comparison does not use those orbits. */
async function findPendingFiles(store: Store, day: number): Promise<{ orbits?: IndexRecord["orbits"]; rows: Row[] }> {
  const orbits = await findOrbitsOfDay(store, day);
  if (orbits === "none wanted") return { rows: [] };
  const rows = await findAll(store, { type: ["obs"], period: ["01D"], from: day, to: day + DAY });
  return { orbits, rows: rows.filter((row) => row.start >= day && row.orbits !== orbits?.sha256) };
}

/**
 * Divides the comparison of a day into tasks. Task number `share` takes the files whose names hash to that number, so
 * no names have to be passed to it.
 */
export async function divideOrbitComparison(store: Store, day: number): Promise<ComparisonTask[]> {
  const { rows } = await findPendingFiles(store, day);
  // In a very large network a task gets more files. It still ends in time, since a file takes about a second.
  const of = Math.min(MAX_TASKS_PER_EXECUTION, Math.ceil(rows.length / FILES_PER_TASK));
  return Array.from({ length: of }, (_, share) => ({ kind: "sky", day, share, of }));
}

/**
 * Runs one task. It skips the files that have changed in the meantime, and all files if the orbits have changed, since
 * the catalog update for that change requests another comparison.
 */
export async function runOrbitComparison(archive: Archive, { day, share, of }: ComparisonTask): Promise<void> {
  const { store } = archive;
  const { orbits, rows } = await findPendingFiles(store, day);
  const shareRows = rows.filter(({ name }) => Number.parseInt(sha256Prefix(name, 8), 16) % of === share);
  if (shareRows.length === 0) return;
  if (!orbits) {
    // The day has no orbits any more, so the earlier results are removed.
    for (const row of shareRows) await storeResult(store, row, { findings: [] });
    return;
  }
  const loadedOrbits = await withScratch(async (scratch) => {
    const sources = await fetchCurrentProducts(store, [orbits], scratch);
    return sources && readOrbits(sources, new Findings());
  });
  for (const row of shareRows) {
    const result = loadedOrbits && (await compareFile(archive, row, loadedOrbits));
    if (result) await storeResult(store, row, { ...result, orbits });
  }
}

/** Returns undefined if the file has changed since its row was read. A file with bad data gets an empty result. */
function compareFile({ store, observe }: Archive, row: Row, orbits: Orbits): Promise<ComparisonResult | undefined> {
  return withScratch(async (scratch) => {
    const [source] = (await fetchCurrentProducts(store, [row], scratch)) ?? [];
    if (!source) return undefined;
    const findings = new Findings();
    try {
      const sky = await compareWithOrbits(source, orbits, { scratch, findings });
      return { sky, findings: findings.list.filter(isComparisonFinding) };
    } catch (error) {
      if (!(error instanceof BadDataError)) throw error;
      observe({ what: "bad-data", key: productKey(row.name), detail: error.message });
      return { findings: [] };
    }
  });
}

function isComparisonFinding({ code }: Finding): boolean {
  return COMPARISON_FINDING_CODES.includes(code);
}

async function storeResult(
  store: Store,
  { name, sha256 }: Row,
  { sky, orbits, findings }: ComparisonResult,
): Promise<void> {
  await updateDocument(store, recordKey(name), recordSchema, (record) => {
    if (record?.sha256 !== sha256 || record.orbits?.sha256 === orbits?.sha256) return undefined;
    // Parsing puts the fields in the order of the schema, so the stored bytes do not depend on the order of updates.
    return recordSchema.parse({
      ...record,
      schemaVersion: CURRENT_FORMAT,
      sky,
      orbits,
      findings: [...record.findings.filter((finding) => !isComparisonFinding(finding)), ...findings],
      warnings: record.warnings - countWarnings(record.findings.filter(isComparisonFinding)) + countWarnings(findings),
    });
  });
}
