// Carries out a purge. Every step can be repeated, so a purge that was interrupted starts again at step 1.
//
// 1. Store the plan and the entry of the audit log.
// 2. Remove each upload (ingest/removal.ts). That stores its tombstones, and takes its products out of publication.
// 3. Make the daily files, hours and merged navigation files again, until none of them has purged data.
// 4. Erase the caches, the outputs of jobs and the old versions (scrub.ts), and then the originals and the uploads.
// 5. Erase the plan.

import { randomBytes } from "node:crypto";
import pMap from "p-map";
import { TransientError } from "../bucket/errors.ts";
import { CURRENT_FORMAT, readDocument, writeDocument } from "../bucket/json.ts";
import { manifestKey, PREFIX } from "../bucket/keys.ts";
import {
  BROADCAST_PREFIX,
  dailyName,
  hourlyNames,
  isSplittableIntoHours,
  nameFormsOf,
  parseProductName,
  parseStream,
  periodOfName,
  type StreamDay,
  sampledName,
  streamOf,
  withStation,
} from "../bucket/names.ts";
import type { Store } from "../bucket/store.ts";
import { refreshCatalog } from "../catalog/update.ts";
import { splitIntoHours } from "../days/hours.ts";
import { spliceDay } from "../days/splice.ts";
import { withAllIds } from "../documents/aliases.ts";
import { type Attribution, storeAuditEntry } from "../documents/audit.ts";
import { daysTouchedBy, isSpliceDue, readManifest } from "../documents/manifest.ts";
import { readStationSettings } from "../documents/station-settings.ts";
import { eraseUnneededOriginal } from "../ingest/originals.ts";
import { finishRemoval, markRemoved } from "../ingest/removal.ts";
import { mergeNetworkNavigation } from "../orbits/merge.ts";
import { listClaimedNames } from "../publish/claimed-names.ts";
import { readRecord } from "../publish/publish.ts";
import type { Archive } from "../runtime/archive.ts";
import { requestDueSplices } from "../runtime/work.ts";
import { type Purge, purgeKey, purgeSchema } from "./plan.ts";
import { eraseCopies, findJobsThatRead, hasUnfinishedJob } from "./scrub.ts";
import type { Selection } from "./select.ts";

/** A purge gives up if the archive has not caught up after this time. The next one goes on from there. */
const MAX_WAIT_MILLISECONDS = 1_800_000;
const CONCURRENCY = { concurrency: 8 };

/** Lets the archive's own workers make progress, and resolves when it is worth looking again. */
export type Pause = () => Promise<void>;

/** `subject` is the filters, as the audit log shows them. */
export function planPurge({ uploads, names }: Selection, subject: string, { actor, reason }: Attribution): Purge {
  const time = new Date().toISOString();
  const stations = [...new Set(names.map((name) => parseProductName(name).station))];
  const detail = `deleted ${uploads.length} ${uploads.length === 1 ? "upload" : "uploads"}`;
  return {
    schemaVersion: CURRENT_FORMAT,
    id: `${time.replace(/\D/g, "")}-${randomBytes(4).toString("hex")}`,
    entry: { time, actor: actor ?? null, action: "purge", subject, reason: reason ?? null, detail, stations },
    uploads,
    names,
  };
}

export async function readUnfinishedPurges(store: Store): Promise<Purge[]> {
  const plans = await pMap(store.list(PREFIX.purges), ({ key }) => readDocument(store, key, purgeSchema));
  return plans.filter((plan) => plan !== undefined);
}

export async function finishPurge(archive: Archive, purge: Purge, pause: Pause): Promise<void> {
  const { store } = archive;
  await writeDocument(store, purgeKey(purge.id), purge);
  await storeAuditEntry(store, purge.entry);
  const removed = await pMap(
    purge.uploads,
    async ({ receipt, original, members, checksums }) => {
      const record = await markRemoved(store, receipt, original, {
        cause: "purged",
        time: purge.entry.time,
        members,
        checksums,
      });
      return record ? (await finishRemoval(archive, record)).manifests : [];
    },
    CONCURRENCY,
  );
  await requestDueSplices(archive, removed.flat());

  // A rename may have moved the data since the plan was made.
  const aliases = await readStationSettings(store);
  const purgedNames = purge.names.flatMap((name) =>
    withAllIds(aliases, [parseProductName(name).station]).map((station) => withStation(name, station)),
  );
  const days = daysOf(purgedNames);
  const names = await findAffectedNames(store, purgedNames, days);
  const originals = new Set(purge.uploads.map(({ original }) => original));
  const deadline = Date.now() + MAX_WAIT_MILLISECONDS;
  let jobs: string[] = [];
  for (let isClean = false; !isClean; ) {
    await makeAgain(archive, days, names);
    await pause();
    const stale = await findNameWithPurgedData(store, names, originals);
    jobs = await findJobsThatRead(store, names);
    isClean = stale === undefined && !(await hasUnfinishedJob(store, jobs));
    if (!isClean && Date.now() > deadline)
      throw new TransientError(
        `${stale ?? "a job"} still has purged data; see what status reports, and run the purge again`,
      );
  }
  await refreshCatalog(store, names);
  await eraseCopies(store, { names, days, jobs, uploads: purge.uploads });
  await pMap(originals, (sha256) => eraseUnneededOriginal(archive, sha256), CONCURRENCY);
  await store.eraseVersions(purgeKey(purge.id), () => true);
}

function daysOf(names: readonly string[]): StreamDay[] {
  const days = names.flatMap((name) =>
    daysTouchedBy(periodOfName(name)).map((day) => ({ stream: streamOf(name), day })),
  );
  return [...new Map(days.map((day) => [manifestKey(day), day])).values()];
}

function navigationDaysOf(days: readonly StreamDay[]): Set<number> {
  return new Set(days.flatMap(({ stream, day }) => (parseStream(stream).type === "nav" ? day : [])));
}

/** Returns the purged names and those of all products that may have been made from them, in both forms. */
async function findAffectedNames(
  store: Store,
  purged: readonly string[],
  days: readonly StreamDay[],
): Promise<string[]> {
  const made = days.flatMap((day) => {
    const daily = dailyName(day);
    return [daily, sampledName(day) ?? [], isSplittableIntoHours(daily) ? hourlyNames(daily) : []].flat();
  });
  const merged = await pMap(
    navigationDaysOf(days),
    (day) => listClaimedNames(store, day, BROADCAST_PREFIX),
    CONCURRENCY,
  );
  return [...new Set([...purged, ...made, ...merged.flat()].flatMap(nameFormsOf))];
}

/** Does at once what the workflow would do within the next quarter of an hour. */
async function makeAgain(archive: Archive, days: readonly StreamDay[], names: readonly string[]): Promise<void> {
  const { store } = archive;
  for (const day of days) {
    if (isSplittableIntoHours(dailyName(day))) await splitIntoHours(archive, dailyName(day));
    const manifest = await readManifest(store, day);
    if (manifest && isSpliceDue(manifest)) await spliceDay(archive, day);
  }
  await refreshCatalog(store, names);
  for (const day of navigationDaysOf(days)) await mergeNetworkNavigation(archive, { kind: "network", day });
}

/** Returns a published file that is made from a purged original. A merged file only knows its parts. */
async function findNameWithPurgedData(
  store: Store,
  names: readonly string[],
  originals: ReadonlySet<string>,
): Promise<string | undefined> {
  const hasPurgedData = async (name: string): Promise<boolean> => {
    const record = await readRecord({ store }, name);
    if (record?.madeBy.kind !== "network") return record?.originals.some((sha256) => originals.has(sha256)) ?? false;
    const current = await pMap(record.parts, (part) => readRecord({ store }, part.name), CONCURRENCY);
    return record.parts.some(({ sha256 }, index) => current[index]?.sha256 !== sha256);
  };
  const found = await pMap(names, hasPurgedData, CONCURRENCY);
  return names[found.indexOf(true)];
}
