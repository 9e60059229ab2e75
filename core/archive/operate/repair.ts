// Mends what `check` has found, in stages, so that each thing comes after what it is made from. A stage may show or
// end problems of later stages, so the archive is checked again after each one that had something to do.

import { groupBy } from "../../toolbox/index.ts";
import { CURRENT_FORMAT, catchLostDocument } from "../bucket/json.ts";
import { jobKey, stemOfKey } from "../bucket/keys.ts";
import { STATIONS_KEY } from "../catalog/shards.ts";
import { NO_ALERTS, updateAlerts } from "../documents/alerts.ts";
import { readConfigVersion, readSettings } from "../documents/config.ts";
import { NEW_CONSUMER } from "../documents/consumers.ts";
import { markPageAsLost } from "../documents/event-log.ts";
import { requestOfKey } from "../documents/work-markers.ts";
import { storeJobFailure } from "../jobs/job.ts";
import { repeatMigration } from "../migrations/migrate.ts";
import { type Archive, skipIfLost } from "../runtime/archive.ts";
import { requestWork } from "../runtime/work.ts";
import { KINDS, type KindName, kindOf } from "../state/kinds.ts";
import { jobOfKey } from "./check/caches.ts";
import { check, type Problem } from "./check.ts";
import { rebuildCatalog, rebuildDay, rebuildPositions, regenerate, type WaitUntilIdle } from "./rebuild.ts";
import { reindex } from "./reindex.ts";
import * as restore from "./restore.ts";
import { sweep } from "./sweep.ts";

/** Sources come twice, since one may be needed to restore another, or to notice that it is lost. */
const STAGES = ["sources", "copies", "sources", "uploads", "days", "made products", "positions", "catalog"] as const;
type Stage = (typeof STAGES)[number];

interface Repair {
  stage: Stage | ((problem: Problem) => Stage);
  /** It gets all problems of its stage at once, also those of the other kinds that share it. */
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

/** The events that could not be logged meanwhile wait in the outboxes of the catalog. */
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

/** Run again, a job would work on other files or by other rules. So that is left to whoever wanted it. */
const JOB = oneByOne("copies", async ({ store }, problem) => {
  const id = jobOfKey(problem.key);
  await restore.removeIfDamaged(store, problem);
  await storeJobFailure(store, id, "a part of it was lost; submit it again");
  for await (const { key } of store.list(jobKey(id, "results/"))) await store.remove(key);
});

const REMOVE = oneByOne("copies", ({ store }, { key }) => store.remove(key));
const NONE = oneByOne("sources", async () => {});

/** The type makes sure that no kind of stored object is left out. */
const REPAIRS: Readonly<Record<KindName, Repair>> = {
  original: oneByOne("sources", restore.restoreOriginal),
  upload: oneByOne("sources", restore.restoreUploadRecord),
  settings: NONE,
  configVersion: oneByOne("sources", restore.restoreConfigVersion),
  nameDecisions: { stage: "sources", run: restore.restoreNameDecisions },
  uploadDecisions: oneByOne("sources", restore.restoreUploadDecisions),
  dayDecision: oneByOne("sources", restore.restoreDayDecision),
  retirements: oneByOne(
    "sources",
    restore.resetTo(() => ({ schemaVersion: CURRENT_FORMAT, retired: {} })),
  ),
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
  // A day without a marker shows in the next check, and may have to stay open.
  marker: oneByOne("copies", async (archive, problem) => {
    const request = requestOfKey(problem.key);
    if (request && request.kind !== "day") await requestWork(archive, request);
  }),
  configCopy: CONFIG_COPY,
  siteLogCopy: CONFIG_COPY,
  format: oneByOne("copies", ({ store }) => repeatMigration(store)),

  job: JOB,
  jobPlan: JOB,
  jobTask: JOB,
  jobResult: JOB,
  jobFailure: JOB,
  jobOutput: JOB,
  cacheNotes: REMOVE,
  cachedFile: REMOVE,
  setAside: NONE,
};

export async function repair(archive: Archive, found: readonly Problem[], waitUntilIdle: WaitUntilIdle): Promise<void> {
  const { store } = archive;
  // Only a file that was read whole shows a wrong checksum, so later checks read the same ones.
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
    // What was set aside shows as missing in the next check, and is made again in its own stage.
    const repairable = stageProblems.filter(
      (problem) => !isDamagedDerived(problem) || repairOf(problem).stage === "copies",
    );
    for (const [kindRepair, kindProblems] of groupBy(repairable, repairOf))
      await skipIfLost(
        archive,
        kindRepair.run(archive, kindProblems, () => pauseAlerts().then(waitUntilIdle)),
      );
    // This starts the work that has waited for what was lost.
    if (stage === "sources" || stage === "copies") await sweep(archive, { startEarly: "failed" });
    await waitUntilIdle();
    problems = (await check(archive, 0, suspects)).problems;
  }
}

function repairOf({ key }: Problem): Repair {
  const name = kindOf(key);
  return name ? REPAIRS[name] : NONE;
}

/** A derived document that is damaged is first set aside, and is then missing. */
function isDamagedDerived({ kind, key }: Problem): boolean {
  const name = kindOf(key);
  return kind === "damaged-document" && name !== undefined && KINDS[name].role === "derived" && "schema" in KINDS[name];
}

function stageOf(problem: Problem): Stage {
  const { stage } = repairOf(problem);
  if (isDamagedDerived(problem)) return "copies";
  return typeof stage === "function" ? stage(problem) : stage;
}

/** While monitoring is rebuilt, no file must report its change of equipment again, and no station must count as silent. */
async function suppressOldEvents({ store }: Archive): Promise<void> {
  const update = updateAlerts(store, (alerts) => {
    alerts.announcedUntil = Date.now() / 1000;
    return [];
  });
  await catchLostDocument(update, undefined);
}
