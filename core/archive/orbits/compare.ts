// Holds a day's observation files against its merged navigation file. Only their records change.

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

/** Each task reads the orbits once. */
const FILES_PER_TASK = 12;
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

/** What a day's files are to be held against. "none wanted" where quality is not measured. */
export async function findOrbitsOfDay(store: Store, day: number): Promise<IndexRecord["orbits"] | "none wanted"> {
  const { network, quality } = await readSettings(store);
  if (!quality) return "none wanted";
  const record = await readRecord({ store }, mergedNavigationName(network, day));
  return record && { name: record.name, sha256: record.sha256 };
}

async function findPendingFiles(store: Store, day: number): Promise<{ orbits?: IndexRecord["orbits"]; rows: Row[] }> {
  const orbits = await findOrbitsOfDay(store, day);
  if (orbits === "none wanted") return { rows: [] };
  const rows = await findAll(store, { type: ["obs"], period: ["01D"], from: day, to: day + DAY });
  return { orbits, rows: rows.filter((row) => row.start >= day && row.orbits !== orbits?.sha256) };
}

/** A task takes the names that hash to its share, so that none has to be passed to it. */
export async function divideOrbitComparison(store: Store, day: number): Promise<ComparisonTask[]> {
  const { rows } = await findPendingFiles(store, day);
  // A file takes about a second, so the larger shares of a very large network still fit a task.
  const of = Math.min(MAX_TASKS_PER_EXECUTION, Math.ceil(rows.length / FILES_PER_TASK));
  return Array.from({ length: of }, (_, share) => ({ kind: "sky", day, share, of }));
}

/** A file or orbits that have changed meanwhile are passed over, since their new rows ask for this again. */
export async function runOrbitComparison(archive: Archive, { day, share, of }: ComparisonTask): Promise<void> {
  const { store } = archive;
  const { orbits, rows } = await findPendingFiles(store, day);
  const shareRows = rows.filter(({ name }) => Number.parseInt(sha256Prefix(name, 8), 16) % of === share);
  if (shareRows.length === 0) return;
  if (!orbits) {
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
    // Parsed, so that its fields stand in one order, whichever came first.
    return recordSchema.parse({
      ...{ ...record, schemaVersion: CURRENT_FORMAT, sky, orbits },
      findings: [...record.findings.filter((finding) => !isComparisonFinding(finding)), ...findings],
      warnings: record.warnings - countWarnings(record.findings.filter(isComparisonFinding)) + countWarnings(findings),
    });
  });
}
