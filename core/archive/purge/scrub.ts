// Erases the copies of purged data that are not products: cached files, the outputs of jobs, the old versions that a
// versioned bucket keeps, and the damaged documents that a repair has put aside. Old versions of documents and the messages of events
// count too, because they quote headers and lines of the data.

import pMap from "p-map";
import { readDocument, updateDocument } from "../bucket/json.ts";
import {
  claimsKey,
  jobKey,
  jobOfKey,
  LATEST_PAGE_KEY,
  manifestKey,
  PREFIX,
  positionsKey,
  productKey,
  receiptKey,
  recordKey,
  uploadRecordKey,
} from "../bucket/keys.ts";
import { parseProductName, type StreamDay, siteOf } from "../bucket/names.ts";
import type { Store } from "../bucket/store.ts";
import { STATIONS_KEY, shardKeysOf } from "../catalog/shards.ts";
import { siteKey } from "../catalog/site.ts";
import type { ArchiveEvent } from "../documents/event.ts";
import { logPageSchema } from "../documents/event-log.ts";
import { listMarkers } from "../documents/work-markers.ts";
import { jobTaskSchema } from "../jobs/divide.ts";
import { removeJob } from "../jobs/expiry.ts";
import type { PurgedUpload } from "./plan.ts";

const CONCURRENCY = { concurrency: 16 };

/** Returns the IDs of the jobs that have one of these files among their inputs. */
export async function findJobsThatRead(store: Store, names: readonly string[]): Promise<string[]> {
  const wanted = new Set(names);
  const tasks = (await store.listAll(PREFIX.jobs)).filter(({ key }) => key.includes("/tasks/"));
  const readsWanted = async ({ key }: { key: string }): Promise<string[]> => {
    const units = (await readDocument(store, key, jobTaskSchema))?.units ?? [];
    return units.some((unit) => "files" in unit && unit.files.some((name) => wanted.has(name))) ? [jobOfKey(key)] : [];
  };
  return [...new Set((await pMap(tasks, readsWanted, CONCURRENCY)).flat())];
}

/** A job that is still running could store another output after its folder has been erased. */
export async function hasUnfinishedJob(store: Store, ids: readonly string[]): Promise<boolean> {
  const markers = await listMarkers(store, `${PREFIX.work}job/`);
  const unfinished = markers.flatMap(({ request }) =>
    request.kind === "job" && ids.includes(request.id) ? request.id : [],
  );
  const failures = await pMap(unfinished, (id) => store.head(jobKey(id, "failure.json")), CONCURRENCY);
  return failures.includes(undefined);
}

interface Affected {
  names: readonly string[];
  days: readonly StreamDay[];
  jobs: readonly string[];
  uploads: readonly PurgedUpload[];
}

/** Returns the keys of all objects that had purged data in an earlier version. */
function keysOf({ names, days, uploads }: Affected): Set<string> {
  const stations = new Set(names.map((name) => parseProductName(name).station));
  return new Set([
    ...names.flatMap((name) => [productKey(name), recordKey(name), claimsKey(name), ...shardKeysOf(name)]),
    ...days.map(manifestKey),
    ...[...stations].flatMap((station) => [positionsKey(station), siteKey(siteOf(station))]),
    ...uploads.flatMap(({ receipt, original }) => [receiptKey(receipt), uploadRecordKey(receipt, original)]),
    STATIONS_KEY,
  ]);
}

/**
 * Removes the messages of the events that may quote purged data. The events themselves stay, since cursors count them.
 * A change of equipment quotes the header before it too, so all such messages of the stations are removed.
 */
async function eraseEventMessages(store: Store, { names, uploads }: Affected): Promise<void> {
  const stations = new Set(names.map((name) => parseProductName(name).station));
  const receipts = new Set(uploads.map(({ receipt }) => receipt));
  const mayQuote = ({ kind, station, receipt, message }: ArchiveEvent): boolean =>
    message !== undefined &&
    (receipts.has(receipt ?? "") ||
      ((kind === "equipment-changed" || kind === "metadata-invalid") && stations.has(station ?? "")));
  const erase = async (key: string): Promise<void> => {
    await updateDocument(store, key, logPageSchema, (page) =>
      page?.events.some(mayQuote)
        ? { ...page, events: page.events.map((event) => (mayQuote(event) ? { ...event, message: undefined } : event)) }
        : undefined,
    );
  };
  // The latest page comes first, because it may become a full page at any moment.
  await erase(LATEST_PAGE_KEY);
  await pMap(store.list(PREFIX.logPages), ({ key }) => erase(key), CONCURRENCY);
  for (const prefix of [LATEST_PAGE_KEY, PREFIX.logPages]) await store.eraseVersions(prefix, ({ current }) => !current);
}

export async function eraseCopies(store: Store, affected: Affected): Promise<void> {
  await eraseEventMessages(store, affected);
  // Nothing says which data a cached file has. All of the cache is erased, and is made again on request.
  await store.eraseVersions(PREFIX.cache, () => true);
  for (const id of affected.jobs) await removeJob(store, id);
  await store.eraseVersions(PREFIX.jobs, ({ current }) => !current);
  const keys = keysOf(affected);
  await pMap(
    keys,
    (key) => store.eraseVersions(key, (version) => version.key === key && !version.current),
    CONCURRENCY,
  );
  await store.eraseVersions(PREFIX.damaged, ({ key }) => keys.has(key.slice(PREFIX.damaged.length)));
}
