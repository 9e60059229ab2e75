// The commands `run` and `put`, which import files and folders. Both take these steps:
//
// 1. survey.ts sorts the files into data, site logs and lists of checksums.
// 2. store-site-logs.ts stores the site logs.
// 3. upload.ts verifies and sends the data, and follows its ingest.
// 4. import-report.ts prints the results.
//
// With `--dry-run`, dry-run.ts takes the place of steps 2 and 3.

import { BULK_FOLDER } from "../../core/archive/bucket/drop-keys.ts";
import type { Store } from "../../core/archive/bucket/store.ts";
import { migrate } from "../../core/archive/migrations/migrate.ts";
import { isMergedNavigation } from "../../core/archive/orbits/merge.ts";
import { readRecord } from "../../core/archive/publish/publish.ts";
import type { Archive } from "../../core/archive/runtime/archive.ts";
import type { LocalArchive } from "../../infra/local/archive.ts";
import type { Client } from "./client/client.ts";
import { type ClientOptions, clientOf, withArchive } from "./connect.ts";
import { type Download, downloadIntoFolder } from "./download.ts";
import {
  exitStatusOf,
  type FileResult,
  printJsonReport,
  printResults,
  printStationTable,
  printTotals,
  stationsWithoutCountry,
  warnOfMissingCountries,
} from "./import-report.ts";
import { formatCount, printLine } from "./print.ts";
import { reportErrors, warnIfNewArchive, withLocalArchive } from "./run-archive.ts";
import { mayStoreSiteLogs, storeSiteLogs } from "./store-site-logs.ts";
import { type Survey, surveyPaths } from "./survey.ts";
import { type UploadOptions, uploadFiles } from "./upload.ts";

/** More files than this are sent as bulk uploads. One day of 15-minute files (96) still counts as live data. */
const MAX_LIVE_FILES = 100;

interface ImportOptions {
  again?: boolean;
  dryRun?: boolean;
  exclude?: string[];
  json?: boolean;
}

async function importFiles(client: Client, survey: Survey, options: UploadOptions): Promise<FileResult[]> {
  const logs = await storeSiteLogs(client, survey.siteLogs, options);
  return [...survey.results, ...logs, ...(await uploadFiles(client, survey.files, options))];
}

export async function putCommand(
  paths: string[],
  options: ClientOptions & ImportOptions & { wait?: boolean; bulk?: boolean },
): Promise<number> {
  const survey = await surveyPaths(paths, options.exclude);
  if (options.bulk || survey.files.length > MAX_LIVE_FILES)
    survey.files = survey.files.map((file) => ({ ...file, key: BULK_FOLDER + file.key }));
  if (options.dryRun) return (await import("./dry-run.ts")).dryRun(survey, options);

  async function put(client: Client): Promise<number> {
    const results = await importFiles(client, survey, options);
    const hasWaited = options.wait || client.runner === "this process";
    const reported = results.filter(({ outcome }) => outcome !== "dropped");
    if (options.json) printJsonReport(results, { excluded: survey.excluded });
    else {
      printResults(reported);
      printStationTable(reported);
      if (hasWaited || reported.length > 0) printTotals(reported, survey.excluded);
      if (!hasWaited) printLine(`${formatCount(results.length - reported.length, "file")} dropped`);
    }
    if (stationsWithoutCountry(results).length > 0)
      warnOfMissingCountries(results, options, { mayConfigure: mayStoreSiteLogs(await client.get("/api/session")) });
    // Without waiting, the status only says whether every file has reached the archive.
    return exitStatusOf(hasWaited ? results : results.filter(({ outcome }) => outcome !== "skipped"));
  }
  // The archive can recognise the files that it has already ingested only after a pending migration has ended.
  return withArchive(options, put, { createsArchive: true, needsFullMigration: !options.again });
}

/** Imports files into an archive in this process, splices all open days, and returns the result for each file. */
export async function ingestFiles(
  local: LocalArchive,
  survey: Survey,
  { again, countMade }: { again?: boolean; countMade?: () => number } = {},
): Promise<FileResult[]> {
  await migrate(local.archive.store);
  await local.waitUntilIdle();
  const finish = {
    readState: () => ({
      text: `splicing days and comparing with orbits${countMade ? `, ${formatCount(countMade(), "file")} made` : ""}`,
    }),
    async run() {
      await local.sweep("days");
      await local.waitUntilIdle();
    },
  };
  return importFiles(clientOf(local), survey, { again, finish });
}

export async function runCommand(
  paths: string[],
  options: ImportOptions & { data: string; export?: string },
): Promise<number> {
  const survey = await surveyPaths(paths, options.exclude);
  if (options.dryRun) return (await import("./dry-run.ts")).dryRun(survey, options);
  const madeNames = new Set<string>();
  const observe: Archive["observe"] = (entry) => {
    if (entry.what === "made") madeNames.add(entry.key.slice(entry.key.lastIndexOf("/") + 1));
    else reportErrors(entry);
  };
  warnIfNewArchive(options.data);
  return withLocalArchive({ folder: options.data, port: "none", observe, sendsEvents: false }, async (local) => {
    const { store } = local.archive;
    const { excluded } = survey;
    const results = await ingestFiles(local, survey, { again: options.again, countMade: () => madeNames.size });
    const made = [...madeNames].sort();
    if (!options.json) {
      printResults(results);
      printTotals(results, excluded);
      await printMadeFiles(store, made);
      printStationTable(results);
    }
    const exported = options.export ? await exportObjects(store, options.export) : undefined;
    if (options.json) printJsonReport(results, { excluded, made, exported });
    else if (exported !== undefined) printLine(`exported ${formatCount(exported, "object")} to ${options.export}`);
    warnOfMissingCountries(results, options);
    return exitStatusOf(results);
  });
}

async function printMadeFiles(store: Store, names: readonly string[]): Promise<void> {
  for (const name of names) {
    const record = await readRecord({ store }, name);
    if (record && isMergedNavigation(record))
      printLine(`${"merged".padEnd(10)} ${name} from ${formatCount(record.parts.length, "file")}`);
    if (record?.origin !== "spliced") continue;
    const state = record.complete
      ? "complete"
      : `incomplete, ${(Math.floor((record.completeness ?? 0) * 1000) / 10).toFixed(1)} %`;
    printLine(`${"spliced".padEnd(10)} ${name} from ${formatCount(record.parts.length, "part")}: ${state}`);
  }
}

/** Copies every object of the archive bucket into a folder, and returns how many had to be copied. */
async function exportObjects(store: Store, folder: string): Promise<number> {
  const objects = (await store.listAll("")).map(({ key, size }) => ({ source: key, path: key, size }));
  const download: Download = (key, path, onBytes) => store.download(key, path, undefined, onBytes);
  return (await downloadIntoFolder(download, objects, folder)).fetched;
}
