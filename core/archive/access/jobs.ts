// What a caller below the operator sees of jobs. Whoever knows the ID of a job may see it, as long as they may see the
// files that it has read. That is decided at each request, so a later restriction or withdrawal applies to old jobs.

import pMap from "p-map";
import { DAY, type Period } from "../../rinex/time.ts";
import { readDocument } from "../bucket/json.ts";
import { dayPath, jobKey, PREFIX, productKey, stemOfKey } from "../bucket/keys.ts";
import { BROADCAST_PREFIX, nameFormsOf, parseProductName } from "../bucket/names.ts";
import type { ListedObject, Store } from "../bucket/store.ts";
import { parseQuery } from "../catalog/filters.ts";
import { readNameDecisions } from "../documents/decisions.ts";
import { daysTouchedBy } from "../documents/manifest.ts";
import { jobTaskSchema, type WorkUnit } from "../jobs/divide.ts";
import { jobSchema } from "../jobs/job.ts";
import { isJobOf } from "../jobs/reader-limits.ts";
import type { Visibility } from "./visibility.ts";

const CONCURRENCY = { concurrency: 16 };

function filesOf(units: readonly WorkUnit[]): string[] {
  return units.flatMap((unit) => ("files" in unit ? unit.files : []));
}

async function readAllSources(store: Store, id: string): Promise<string[]> {
  const read = async ({ key }: ListedObject): Promise<string[]> =>
    filesOf((await readDocument(store, key, jobTaskSchema))?.units ?? []);
  return (await pMap(store.list(jobKey(id, "tasks/")), read, CONCURRENCY)).flat();
}

/** Whether the request and the state of a job are visible. Its messages name the files that it has read. */
export async function showsJob(store: Store, id: string, visibility: Visibility): Promise<boolean> {
  if (!visibility.hidesAnything) return true;
  const job = await readDocument(store, jobKey(id, "job.json"), jobSchema);
  if (job?.spec.kind !== "toolbox") return false;
  const selected = parseQuery(job.spec.select).station ?? [];
  const until = Math.min(...selected.map((station) => visibility.selectionVisibleUntil(station)));
  if (until === Infinity) return true;
  // Another caller's request may name a hidden station, and may still select files that are hidden from this caller.
  const isOwn = isJobOf(id, visibility.caller.name);
  if (!isOwn && (until === -Infinity || !(await store.head(jobKey(id, "plan.json"))))) return false;
  return (await readAllSources(store, id)).every((name) => visibility.showsName(name));
}

/** Whether an output is visible. All of its sources must be visible and still published, with nothing withdrawn. */
export async function showsJobOutput(store: Store, id: string, key: string, visibility: Visibility): Promise<boolean> {
  const [job, output] = await Promise.all([readDocument(store, jobKey(id, "job.json"), jobSchema), store.head(key)]);
  if (!job || !output) return false;
  // An output of an earlier release does not say which work unit has made it.
  const { task, unit } = output.metadata;
  const units = task ? (await readDocument(store, jobKey(id, `tasks/${task}.json`), jobTaskSchema))?.units : undefined;
  const ownUnit = units?.[Number(unit)];
  const sources = ownUnit ? filesOf([ownUnit]) : await readAllSources(store, id);
  if (sources.length === 0 || !sources.every((name) => visibility.showsName(name))) return false;

  const submittedAt = Date.parse(job.submittedAt);
  const withdrawals = await findWithdrawals(store, sources);
  const isIntact = async (name: string): Promise<boolean> => {
    const file = await store.head(productKey(name));
    if (!file) return false;
    // The job has read withdrawn data if the withdrawal came after it, or was applied to this file only after it.
    const hasChanged = file.modified.getTime() > submittedAt;
    return !withdrawals.some((each) => mayBeIn(each, name) && (hasChanged || each.time > submittedAt));
  };
  return (await pMap(sources, isIntact, CONCURRENCY)).every(Boolean);
}

interface Withdrawal extends Period {
  station: string;
  type: string;
  /** The time of the decision, in milliseconds. */
  time: number;
}

/** Whether a file may have been made from a withdrawn one. A merged navigation file is made from all stations. */
function mayBeIn(withdrawn: Withdrawal, name: string): boolean {
  const { station, type, start, duration } = parseProductName(name);
  const overlaps = withdrawn.start < start + duration && start < withdrawn.start + withdrawn.duration;
  return overlaps && withdrawn.type === type && (withdrawn.station === station || station.startsWith(BROADCAST_PREFIX));
}

/** Returns the withdrawals that are in force for the stations and days of these files. */
async function findWithdrawals(store: Store, names: readonly string[]): Promise<Withdrawal[]> {
  const prefixes = names.flatMap((name) => {
    const { station, start, duration } = parseProductName(name);
    // A part that crosses midnight is filed under the day before.
    const days = daysTouchedBy({ start: start - DAY, duration: duration + DAY });
    return days.map(
      (day) => `${PREFIX.nameDecisions}${dayPath(day)}/${station.startsWith(BROADCAST_PREFIX) ? "" : station}`,
    );
  });
  const documents = (await pMap(new Set(prefixes), (prefix) => store.listAll(prefix), CONCURRENCY)).flat();
  const withdrawalsIn = async ({ key }: ListedObject): Promise<Withdrawal[]> => {
    const [name] = nameFormsOf(stemOfKey(key));
    const lastByUpload = new Map((await readNameDecisions(store, name)).map((each) => [each.receipt, each]));
    const inForce = [...lastByUpload.values()].filter(({ action }) => action === "withdraw");
    return inForce.map(({ time }) => ({ ...parseProductName(name), time: Date.parse(time) }));
  };
  return (await pMap(documents, withdrawalsIn, CONCURRENCY)).flat();
}
