// Repairs the problems that `check` has found. It works in stages, so that each object is repaired after the objects
// that it is derived from:
//
// 1. "sources": restores sources from the copies that the archive has of them (restore.ts).
// 2. "copies": moves damaged derived documents to `damaged/`, and repairs configuration copies, work markers,
//    `format.json`, jobs and the cache.
// 3. "sources" runs again.
// 4. "uploads": regenerates the products, claims and receipts of uploads (rebuild.ts, as for the stages below).
// 5. "days": rebuilds manifests, and splices days again.
// 6. "made products": regenerates the products that are built from other products.
// 7. "positions": rebuilds the positions of stations.
// 8. "catalog": rebuilds shards, site documents and the summary.
// 9. "purges": finishes the purges that were interrupted.
//
// A stage may reveal or resolve problems of later stages, so the archive is checked again after each stage that had
// work to do. The repair stores no progress. If it is interrupted, the next check finds the problems that are left.

import { groupBy } from "../../toolbox/index.ts";
import { CURRENT_FORMAT, catchLostDocument } from "../bucket/json.ts";
import { jobKey, jobOfKey, stemOfKey } from "../bucket/keys.ts";
import { STATIONS_KEY } from "../catalog/shards.ts";
import { NO_ALERTS, updateAlerts } from "../documents/alerts.ts";
import { readConfigVersion, readSettings } from "../documents/config.ts";
import { NEW_CONSUMER } from "../documents/consumers.ts";
import { markPageAsLost } from "../documents/event-log.ts";
import { requestOfKey } from "../documents/work-markers.ts";
import { storeJobFailure } from "../jobs/job.ts";
import { repeatMigration } from "../migrations/migrate.ts";
import { finishPurge, readUnfinishedPurges } from "../purge/finish.ts";
import { type Archive, skipIfLost } from "../runtime/archive.ts";
import { requestWork } from "../runtime/work.ts";
import { KINDS, type KindName, kindOf } from "../state/kinds.ts";
import { check, type Problem } from "./check.ts";
import { rebuildCatalog, rebuildDay, rebuildPositions, regenerate, type WaitUntilIdle } from "./rebuild.ts";
import { reindex } from "./reindex.ts";
import * as restore from "./restore.ts";
import { sweep } from "./sweep.ts";

/** "sources" runs twice, since one source may be needed to restore another source, or to detect that it is lost. */
const STAGES = [
  "sources",
  "copies",
  "sources",
  "uploads",
  "days",
  "made products",
  "positions",
  "catalog",
  "purges",
] as const;
type Stage = (typeof STAGES)[number];

interface Repair {
  stage: Stage | ((problem: Problem) => Stage);
  /** Receives all problems of one stage that have this repair. They may be about several kinds of object. */
  run(archive: Archive, problems: readonly Problem[], waitUntilIdle: WaitUntilIdle): Promise<void>;
}

function oneByOne(stage: Stage, repairOne: (archive: Archive, problem: Problem) => Promise<unknown>): Repair {
  return {
    stage,
    async run(archive, problems) {
      for (const problem of problems) await skipIfLost(archive, repairOne(archive, problem));
    },
  };
}

const REGENERATE: Repair = {
  stage: ({ madeBy }) => (madeBy?.kind === "upload" ? "uploads" : "made products"),
  run: regenerate,
};

const CATALOG: Repair = { stage: "catalog", run: rebuildCatalog };

/**
 * Marks a page of the event log as lost. While the latest page was lost, new events stayed in the outboxes of the
 * catalog, so `reindex` runs to flush them.
 */
const LOG = oneByOne("sources", async (archive, { key }) => {
  await restore.backUpDamaged(archive.store, key);
  await markPageAsLost(archive.store, key);
  if (kindOf(key) === "latestEvents") await reindex(archive);
});

const CONFIG_COPY = oneByOne("copies", async ({ store }, { key }) => {
  const bytes = await readConfigVersion(store, (await readSettings(store)).files[key]);
  await restore.backUpDamaged(store, key);
  await store.write(key, bytes);
});

/**
 * Marks a job as failed. It is not run again, since it could select other files or apply other rules than the first
 * time. The user decides whether to submit it again.
 */
const JOB = oneByOne("copies", async ({ store }, problem) => {
  const id = jobOfKey(problem.key);
  await restore.removeIfDamaged(store, problem);
  await storeJobFailure(store, id, "a part of it was lost; submit it again");
  for await (const { key } of store.list(jobKey(id, "results/"))) await store.remove(key);
});

/** Finishes the purges that were interrupted. Their work on products comes last, when all others are in order. */
const PURGE: Repair = {
  stage: ({ kind }) => (kind === "unfinished-purge" ? "purges" : "sources"),
  async run(archive, problems, waitUntilIdle) {
    for (const problem of problems) await restore.removeIfDamaged(archive.store, problem);
    if (problems.some(({ kind }) => kind === "unfinished-purge"))
      for (const purge of await readUnfinishedPurges(archive.store)) await finishPurge(archive, purge, waitUntilIdle);
  },
};

const REMOVE = oneByOne("copies", ({ store }, { key }) => store.remove(key));
const NONE = oneByOne("sources", async () => {});

/** The repair for each kind of stored object. The type ensures that no kind is left out. */
const REPAIRS: Readonly<Record<KindName, Repair>> = {
  original: oneByOne("sources", restore.restoreOriginal),
  upload: oneByOne("sources", restore.restoreUploadRecord),
  settings: NONE,
  configVersion: oneByOne("sources", restore.restoreConfigVersion),
  nameDecisions: { stage: "sources", run: restore.restoreNameDecisions },
  uploadDecisions: oneByOne("sources", restore.restoreUploadDecisions),
  dayDecision: oneByOne("sources", restore.restoreDayDecision),
  expiry: oneByOne("sources", restore.restoreExpiry),
  purge: PURGE,
  retirements: oneByOne(
    "sources",
    restore.resetTo(() => ({ schemaVersion: CURRENT_FORMAT, retired: {} })),
  ),
  // This stage follows the restoration of the decisions, from which most entries can be made again.
  auditEntry: { stage: "uploads", run: restore.restoreAuditEntries },
  latestEvents: LOG,
  earlierEvents: LOG,
  waitingEvent: oneByOne("sources", ({ store }, problem) => restore.removeIfDamaged(store, problem)),
  consumer: oneByOne(
    "sources",
    restore.resetTo(() => NEW_CONSUMER),
  ),
  alerts: oneByOne(
    "sources",
    restore.resetTo(() => ({ ...NO_ALERTS, announcedUntil: Date.now() / 1000 })),
  ),

  product: REGENERATE,
  record: REGENERATE,
  claims: REGENERATE,
  receipt: REGENERATE,
  listEntry: REGENERATE,
  tombstone: REGENERATE,
  positions: {
    stage: "positions",
    run: ({ store }, problems) => rebuildPositions(store, new Set(problems.map(({ key }) => stemOfKey(key)))),
  },
  manifest: oneByOne("days", async (archive, { madeBy, parts = [] }) => {
    if (madeBy?.kind === "day") await rebuildDay(archive, madeBy, parts);
  }),
  shard: CATALOG,
  site: CATALOG,
  summary: CATALOG,
  // The splice of a day is not requested here, since the day may have to stay open. The next check reports that day.
  marker: oneByOne("copies", async (archive, problem) => {
    const request = requestOfKey(problem.key);
    if (request && request.kind !== "day") await requestWork(archive, request);
  }),
  configCopy: CONFIG_COPY,
  apiKeysCopy: CONFIG_COPY,
  stationSettingsCopy: CONFIG_COPY,
  siteLogCopy: CONFIG_COPY,
  siteLogListCopy: CONFIG_COPY,
  format: oneByOne("copies", ({ store }) => repeatMigration(store)),

  job: JOB,
  jobPlan: JOB,
  jobTask: JOB,
  jobResult: JOB,
  jobFailure: JOB,
  jobOutput: JOB,
  cacheNotes: REMOVE,
  cachedFile: REMOVE,
  retentionNotes: REMOVE,
  setAside: NONE,
};

/** Repairs the problems as far as possible. The caller must check again to see which problems are left. */
export async function repair(archive: Archive, found: readonly Problem[], waitUntilIdle: WaitUntilIdle): Promise<void> {
  const { store } = archive;
  // A wrong checksum shows only if the file is read, so the later checks must read the same files again.
  const suspects = found.map(({ key }) => key);
  const isMonitoringLost =
    found.some(({ key }) => kindOf(key) === "site" || kindOf(key) === "summary") || !(await store.head(STATIONS_KEY));
  const pauseAlerts = async (): Promise<void> => (isMonitoringLost ? suppressOldEvents(archive) : undefined);
  let problems = found;
  for (const stage of STAGES) {
    const stageProblems = problems.filter((problem) => stageOf(problem) === stage);
    if (stageProblems.length === 0) continue;
    if (stage === "copies")
      for (const problem of stageProblems.filter(isDamagedDerived)) await restore.removeIfDamaged(store, problem);
    await pauseAlerts();
    // A document that was just moved to `damaged/` is missing in the next check, and is rebuilt in its own stage.
    const repairable = stageProblems.filter(
      (problem) => !isDamagedDerived(problem) || repairOf(problem).stage === "copies",
    );
    for (const [kindRepair, kindProblems] of groupBy(repairable, repairOf))
      await skipIfLost(
        archive,
        kindRepair.run(archive, kindProblems, () => pauseAlerts().then(waitUntilIdle)),
      );
    // The sweep restarts the work that failed because of the lost documents.
    if (stage === "sources" || stage === "copies") await sweep(archive, { startEarly: "failed" });
    await waitUntilIdle();
    problems = (await check(archive, 0, suspects)).problems;
  }
}

function repairOf({ key }: Problem): Repair {
  const name = kindOf(key);
  return name ? REPAIRS[name] : NONE;
}

/**
 * Returns whether a problem is a damaged derived document. It is first moved to `damaged/`, and then repaired as a
 * missing document.
 */
function isDamagedDerived({ kind, key }: Problem): boolean {
  const name = kindOf(key);
  return kind === "damaged-document" && name !== undefined && KINDS[name].role === "derived" && "schema" in KINDS[name];
}

function stageOf(problem: Problem): Stage {
  const { stage } = repairOf(problem);
  if (isDamagedDerived(problem)) return "copies";
  return typeof stage === "function" ? stage(problem) : stage;
}

/**
 * Records that monitoring is being rebuilt, so that old files do not report their equipment changes again, and no
 * station is reported as silent.
 */
async function suppressOldEvents({ store }: Archive): Promise<void> {
  const update = updateAlerts(store, (alerts) => {
    alerts.announcedUntil = Date.now() / 1000;
    return [];
  });
  await catchLostDocument(update, undefined);
}
