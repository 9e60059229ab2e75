// Rebuilds derived objects for repair.ts. Most are rebuilt by requesting the work that generated them, since all work
// can be repeated.

import pMap from "p-map";
import { baseName } from "../../rinex/file-name.ts";
import { groupBy } from "../../toolbox/index.ts";
import { nameOfRecordKey, PREFIX, stemOfKey } from "../bucket/keys.ts";
import {
  dailyName,
  isSplittableIntoHours,
  nameFormsOf,
  parseProductName,
  type StreamDay,
  streamDayOf,
} from "../bucket/names.ts";
import type { Store } from "../bucket/store.ts";
import { parseShardKey, STATIONS_KEY } from "../catalog/shards.ts";
import { rebuildSites } from "../catalog/update.ts";
import { relistPart } from "../days/expired-parts.ts";
import { hasHourlyClaim } from "../documents/claims.ts";
import { readSettings } from "../documents/config.ts";
import { readDayDecision } from "../documents/decisions.ts";
import { isSpliceDue, quietPeriodEnd, raiseRevisionAbove, readManifest } from "../documents/manifest.ts";
import { mergePositions, type RecordedPosition, underCurrentIds, updatePositions } from "../documents/positions.ts";
import type { Request } from "../documents/request.ts";
import { forEachUpload, readUploadRecord } from "../documents/upload-record.ts";
import { markerPrefixOf } from "../documents/work-markers.ts";
import { reviewPositions } from "../ingest/locate.ts";
import { readNameState, storeAdoptedClaims } from "../publish/name-state.ts";
import { writeReceiptFor } from "../publish/write-receipt.ts";
import { type Archive, skipIfLost } from "../runtime/archive.ts";
import { markDayOpen, requestDebounced, requestWork } from "../runtime/work.ts";
import type { Problem } from "./check.ts";
import { reindex } from "./reindex.ts";

/** The repair starts this many executions, and then waits for them before it starts more. */
const REQUESTS_PER_BATCH = 500;
const CONCURRENCY = { concurrency: 8 };

/** Resolves when the workflow and the catalog have nothing left to do. */
export type WaitUntilIdle = () => Promise<void>;

/**
 * Requests the work that regenerates products, index records, claims and receipts. The caller must repair products
 * before any products that are built from them.
 */
export async function regenerate(
  archive: Archive,
  problems: readonly Problem[],
  waitUntilIdle: WaitUntilIdle,
): Promise<void> {
  const bySubject = groupBy(problems, (problem) => markerPrefixOf(requestFor(problem)));
  const groups = [...bySubject.values()];
  for (let from = 0; from < groups.length; from += REQUESTS_PER_BATCH) {
    await pMap(
      groups.slice(from, from + REQUESTS_PER_BATCH),
      (group) => skipIfLost(archive, regenerateSubject(archive, group)),
      CONCURRENCY,
    );
    await waitUntilIdle();
  }
}

/** Returns the request that repairs a problem. Without `madeBy`, it is the request that reconciles the name. */
function requestFor({ key, madeBy }: Problem): Request {
  return madeBy ?? { kind: "name", name: nameOfRecordKey(key) ?? baseName(key) };
}

/** Repairs a group of problems that have the same request. */
async function regenerateSubject(archive: Archive, problems: readonly Problem[]): Promise<void> {
  const { store } = archive;
  const request = requestFor(problems[0]);
  if (request.kind === "upload") {
    const record = (await readUploadRecord(store, request.receipt, request.original ?? null))?.record;
    if (!record) return;
    const { original, intake, removed } = record;
    if (removed) return requestWork(archive, request);
    // An upload that could not be read is not tried again, since it may crash the process. Only its receipt is
    // rewritten.
    if (intake && !intake.rules) {
      await writeReceiptFor(store, record);
      return;
    }
    // Without an intact original the files cannot be regenerated, so nothing may be removed.
    if (!original || (await store.checksums(original.key))?.sha256 !== original.sha256) return;
  }
  for (const { kind, key } of problems) {
    if (kind === "wrong-checksum") await store.remove(key);
    if (key.startsWith(PREFIX.claims)) await rebuildClaims(archive, stemOfKey(key));
  }
  await requestWork(archive, request);
}

/**
 * Rebuilds the claims to a name from its published file. An hour that was split from a daily file and then superseded
 * was recorded only in the lost claims. So for an hourly name, this may also request that the daily file is split
 * again.
 */
async function rebuildClaims(archive: Archive, stem: string): Promise<void> {
  const forms = nameFormsOf(stem);
  for (const name of forms) await storeAdoptedClaims(archive.store, name);
  const daily = dailyName(streamDayOf(forms[0]));
  if (parseProductName(forms[0]).period !== "01H" || !isSplittableIntoHours(daily)) return;
  if (hasHourlyClaim((await readNameState(archive.store, daily)).claims))
    await requestWork(archive, { kind: "hours", name: daily });
}

/**
 * Rebuilds a day's manifest from the index records of its parts. The day stays open only if it was never spliced and is
 * still waiting for parts. Otherwise its splice is requested.
 */
export async function rebuildDay(archive: Archive, day: StreamDay, parts: readonly string[]): Promise<void> {
  const { store } = archive;
  for (const name of parts) await relistPart(archive, name, day.day);
  const { claims } = await readNameState(store, dailyName(day));
  const spliced = claims.claims.find(({ by, state }) => by === day.stream && state === "standing");
  await raiseRevisionAbove(store, day, claims.claims.find(({ by }) => by === day.stream)?.revision ?? "");
  const manifest = await readManifest(store, day);
  const { quietMinutes } = await readSettings(store);
  const isOverdue = manifest && Date.now() >= quietPeriodEnd(manifest, quietMinutes);
  if (!manifest || isSpliceDue(manifest) || spliced || isOverdue || (await readDayDecision(store, day)))
    await requestDebounced(archive, { kind: "day", stream: day.stream, day: day.day }, 0);
  else await markDayOpen(store, manifest);
}

/** Rebuilds the positions of these stations from the upload records, in their original order. */
export async function rebuildPositions(store: Store, stations: ReadonlySet<string>): Promise<void> {
  const recorded: RecordedPosition[] = [];
  await forEachUpload(store, ({ intake }) => recorded.push(...(intake?.fixes ?? [])));
  const current = await underCurrentIds(store, recorded);
  for (const station of stations) {
    const stationFixes = current
      .filter(({ name }) => parseProductName(name).station === station)
      .sort((a, b) => a.order - b.order || a.since - b.since)
      .map(({ order: _order, ...fix }) => ({ ...fix, void: false }));
    const fixes = await updatePositions(store, station, (known) => mergePositions(stationFixes, known));
    for (const name of new Set(fixes.map((fix) => fix.name))) await reviewPositions(store, name);
  }
}

/**
 * Repairs the catalog. Shards are corrected row by row. The affected site documents and the summary are removed, so
 * that they are rebuilt completely.
 */
export async function rebuildCatalog(archive: Archive, problems: readonly Problem[]): Promise<void> {
  const { store } = archive;
  const keys = new Set(problems.map(({ key }) => key).filter((key) => !parseShardKey(key)));
  for (const key of keys) await store.remove(key);
  if (keys.size > 0) await store.remove(STATIONS_KEY);
  await reindex(archive);
  // `reindex` does not reach a site whose files have all been withdrawn, since that site has no index records.
  await rebuildSites(store, [...keys].filter((key) => key.startsWith(PREFIX.watch)).map(stemOfKey));
}
