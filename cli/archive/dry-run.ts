// Implements `--dry-run` of `run` and `put`. The archive is only read, and no file is sent to it:
//
// 1. Its rules are copied into a temporary store.
// 2. The site logs of the tree are stored there, as a real run would store them in the archive.
// 3. Each file is prepared and checked on this machine by the code of ingest, with that store as its archive.

import pMap from "p-map";
import { type Caller, hasRole } from "../../core/archive/access/caller.ts";
import { writeDocument } from "../../core/archive/bucket/json.ts";
import { SETTINGS_KEY } from "../../core/archive/bucket/keys.ts";
import { lacksCountry } from "../../core/archive/bucket/names.ts";
import type { Store } from "../../core/archive/bucket/store.ts";
import type { Station } from "../../core/archive/catalog/stations.ts";
import {
  type ConfigFile,
  type ConfigFiles,
  DEFAULT_SETTINGS,
  storeVersion,
} from "../../core/archive/documents/config.ts";
import { findListedLog, storeSiteLog } from "../../core/archive/documents/site-log-changes.ts";
import { checkForHold } from "../../core/archive/ingest/hold-check.ts";
import {
  previewContextOf,
  type UploadPreview,
  type UploadToPreview,
} from "../../core/archive/ingest/preview-upload.ts";
import { prepareArchive } from "../../core/archive/migrations/prepare.ts";
import { withScratch } from "../../core/rinex/input/scratch.ts";
import type { RulesPage } from "../../functions/api/rules.ts";
import { containsArchive, validateFolder } from "../../infra/local/disk/open.ts";
import { openTemporaryStore, PREVIEW_THREADS, PreviewThreads } from "../../infra/local/preview.ts";
import { withProgress } from "../terminal/task-progress.ts";
import type { Client } from "./client/client.ts";
import { type ClientOptions, readArchive } from "./connect.ts";
import {
  exitStatusOf,
  type FileResult,
  printJsonReport,
  printResults,
  printStationTable,
  printTotals,
  stationsOf,
  warnOfMissingCountries,
} from "./import-report.ts";
import { warn } from "./print.ts";
import { ignoreSiteLogs, mayStoreSiteLogs, storeEach } from "./store-site-logs.ts";
import type { LocalFile, Survey } from "./survey.ts";
import { requestUpload } from "./upload.ts";

/** Whoever creates an archive is its admin. */
const CREATOR: Caller = { name: "admin", role: "admin", stations: [] };

type DryRunOptions = ClientOptions & { again?: boolean; json?: boolean };

/** Prints what an import would do, and returns the exit status that it would have. */
export function dryRun(survey: Survey, options: DryRunOptions): Promise<number> {
  const { data, url, outputs } = options;
  if (data === undefined || (url ?? outputs) !== undefined || containsArchive(data))
    return readArchive(options, (client) => previewImport(client, survey, options), { forbidsUpgrade: true });
  validateFolder(data);
  warn(`${data} contains no archive; the import would create one, with the default settings and no station table`);
  return previewImport(undefined, survey, options);
}

/** `client` is undefined if the archive does not exist yet. */
async function previewImport(client: Client | undefined, survey: Survey, options: DryRunOptions): Promise<number> {
  const caller = (await client?.get<Caller>("/api/session")) ?? CREATOR;
  const known = new Set((await client?.get<Station[]>("/api/stations"))?.map(({ station }) => station));
  const usesConfiguration = hasRole(caller, "operator");
  if (!usesConfiguration)
    warn(
      `the key ${caller.name} may not read the configuration. The names below come from the files and the key's stations alone, ` +
        "and the archive's station table, crux rules and site logs may change them",
    );
  const results = await withScratch(async (scratch) => {
    const store = openTemporaryStore(scratch.folder());
    await prepareArchive(store);
    if (client && usesConfiguration) await copyRules(client, store);
    const storeLog = async (file: ConfigFile) =>
      (options.again ? undefined : await findListedLog(store, file)) ?? storeSiteLog(store, file);
    const logs = mayStoreSiteLogs(caller)
      ? await storeEach(survey.siteLogs, storeLog)
      : ignoreSiteLogs(caller, survey.siteLogs);
    const threads = new PreviewThreads(scratch.folder());
    scratch.onRemove(() => void threads.close());
    const senderStations = caller.role === "sender" ? caller.stations : undefined;
    const files = await previewFiles(survey.files, { client, store, threads, senderStations, again: options.again });
    return [...survey.results, ...logs, ...files];
  });

  const newStations = new Set(results.flatMap(stationsOf).filter((station) => !known.has(station)));
  const { excluded } = survey;
  if (options.json)
    printJsonReport(results, { dryRun: true, excluded, usesConfiguration, newStations: [...newStations].sort() });
  else {
    printResults(results);
    printStationTable(results, (station) =>
      [newStations.has(station) && "new", lacksCountry(station) && "unknown country"].filter(Boolean).join(", "),
    );
    printTotals(results, excluded);
  }
  warnOfMissingCountries(results, options, { isDryRun: true, mayConfigure: mayStoreSiteLogs(caller) });
  warn("this was a dry run; nothing was sent or changed");
  return exitStatusOf(results);
}

async function copyRules(client: Client, store: Store): Promise<void> {
  const files: ConfigFiles = {};
  let page: RulesPage | undefined;
  do {
    page = await client.get<RulesPage>("/api/config/rules", { cursor: page?.cursor });
    for (const { key, base64 } of page.files) files[key] = await storeVersion(store, Buffer.from(base64, "base64"));
  } while (page.cursor);
  await writeDocument(store, SETTINGS_KEY, { ...DEFAULT_SETTINGS, ...page.settings, files });
}

interface PreviewContext extends Pick<UploadToPreview, "senderStations"> {
  client: Client | undefined;
  store: Store;
  threads: PreviewThreads;
  again?: boolean;
}

async function previewFiles(files: readonly LocalFile[], context: PreviewContext): Promise<FileResult[]> {
  const { client, store, threads, senderStations } = context;
  const totalWeight = files.reduce((sum, { weight }) => sum + weight, 0);
  let done = 0;
  let doneWeight = 0;

  async function prepare(file: LocalFile): Promise<FileResult | (UploadToPreview & UploadPreview)> {
    const { path, key } = file;
    const answer = await requestUpload(client, file, context);
    if ("outcome" in answer) return answer;
    const given = { path, senderStations, upload: { key, time: new Date().toISOString(), sequencer: "" } };
    try {
      return { ...given, ...(await threads.preview(given)) };
    } catch (error) {
      return { path, key, outcome: "refused", reason: `it could not be examined: ${(error as Error).message}` };
    }
  }

  // The hold checks run in the order of the files, because a station's first file gives its position.
  let lastCheck: Promise<unknown> = Promise.resolve();
  const firstKeyByName = new Map<string, string>();
  const checks: Array<Promise<FileResult>> = [];
  function start(file: LocalFile): Promise<unknown> {
    const preparing = prepare(file).finally(() => {
      done++;
      doneWeight += file.weight;
    });
    const check = Promise.all([preparing, lastCheck]).then(([prepared]) =>
      "outcome" in prepared ? prepared : judge(store, prepared, firstKeyByName),
    );
    // An error is thrown by `Promise.all` below.
    lastCheck = check.catch(() => {});
    checks.push(check);
    return preparing;
  }
  const readState = () => ({ text: `${done} of ${files.length} files examined`, fraction: doneWeight / totalWeight });
  return withProgress(readState, async () => {
    await pMap(files, async (file) => void (await start(file)), { concurrency: PREVIEW_THREADS });
    return Promise.all(checks);
  });
}

/** Runs the hold checks on a prepared upload, and describes the result. */
async function judge(
  store: Store,
  preview: UploadToPreview & UploadPreview,
  firstKeyByName: Map<string, string>,
): Promise<FileResult> {
  const { upload, path, files, refusals } = preview;
  const context = await previewContextOf(store, preview);
  const names: string[] = [];
  const heldNames: string[] = [];
  const reasons: string[] = [];
  const findings = files.flatMap(({ products }) => products[0].findings);
  for (const file of files) {
    const { held, doubts } = await checkForHold(store, upload, file, context, undefined);
    findings.unshift(...doubts);
    (held ? heldNames : names).push(...file.products.map((product) => product.file.name));
    if (held) reasons.push(`${held.file}: ${held.code}: ${held.message}`);
  }
  reasons.push(...refusals);
  for (const name of names) {
    const firstKey = firstKeyByName.get(name);
    if (firstKey === undefined) firstKeyByName.set(name, upload.key);
    else reasons.push(`${firstKey} also gets the name ${name}; only the better file is published`);
  }
  const failure = heldNames.length > 0 ? "held" : "refused";
  const outcome = names.length > 0 ? "accepted" : failure;
  const reason = reasons.slice(0, 5).join("; ") || undefined;
  return { path, key: upload.key, outcome, names, heldNames, reason, findings };
}
