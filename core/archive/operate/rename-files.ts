// The workflow's part of a rename (see rename.ts). It runs as a chain of executions, each of which requests the next
// before it removes its own work marker:
//
// 1. The first, whose request has no `day`, moves the reference positions.
// 2. Each later one has a task for each of the station's days among the `DAYS_PER_EXECUTION` days up to its `day`.
//
// A task finds the uploads by their claims, since only those also show the superseded, held and withdrawn ones. It
// ingests each again, which moves its products, its decisions and its split hours. Then it has the days spliced.
//
// The newest days come first. Users mostly want those, and monitoring then sees the station's current state at once.

import pMap from "p-map";
import { DAY, startOfDay } from "../../rinex/time.ts";
import { catchLostDocument, readDocument } from "../bucket/json.ts";
import { dayPath, PREFIX, stemOfKey } from "../bucket/keys.ts";
import { type StreamDay, withStation } from "../bucket/names.ts";
import type { Store } from "../bucket/store.ts";
import { currentIdOf } from "../documents/aliases.ts";
import { type Claim, type Claims, claimsSchema } from "../documents/claims.ts";
import { readDayDecision, recordDayDecision } from "../documents/decisions.ts";
import { addExpiredFiles, readExpiredFiles } from "../documents/expiry.ts";
import { type Manifest, readManifest } from "../documents/manifest.ts";
import { movePositions } from "../documents/positions.ts";
import { candidatesBestFirst, isUploadClaim } from "../documents/ranking.ts";
import { readReceipt } from "../documents/receipt-store.ts";
import type { Request } from "../documents/request.ts";
import { readStationSettings } from "../documents/station-settings.ts";
import { ingestAgain } from "../ingest/ingest.ts";
import type { Archive } from "../runtime/archive.ts";
import { requestDebounced, requestDueSplices, requestWork } from "../runtime/work.ts";

type RenameRequest = Extract<Request, { kind: "rename" }>;

/** This is below `MAX_TASKS_PER_EXECUTION`. */
const DAYS_PER_EXECUTION = 180;

async function listNumberedFolders(store: Store, prefix: string): Promise<number[]> {
  const numbers: number[] = [];
  for await (const { key } of store.list(prefix, undefined, "/"))
    if (/^\d+\/$/.test(key.slice(prefix.length))) numbers.push(Number.parseInt(key.slice(prefix.length), 10));
  return numbers.sort((a, b) => b - a);
}

/** Yields the days up to `last` on which any station has claims, the newest first. */
async function* daysWithClaims(store: Store, last: number): AsyncIterable<number> {
  for (const year of await listNumberedFolders(store, PREFIX.claims)) {
    if (startOfDay(year, 1) > last) continue;
    const days = await listNumberedFolders(store, `${PREFIX.claims}${year}/`);
    yield* days.map((dayOfYear) => startOfDay(year, dayOfYear)).filter((day) => day <= last);
  }
}

function claimsPrefixOf(station: string, day: number): string {
  return `${PREFIX.claims}${dayPath(day)}/${station}`;
}

export async function divideRename(store: Store, request: RenameRequest): Promise<RenameRequest[]> {
  if (request.day === undefined) return [request];
  const days: number[] = [];
  for await (const day of daysWithClaims(store, request.day)) {
    if (day <= request.day - DAYS_PER_EXECUTION * DAY) break;
    days.push(day);
  }
  const taskOf = async (day: number): Promise<RenameRequest[]> =>
    (await store.listAll(claimsPrefixOf(request.station, day), 1)).map(() => ({ ...request, day }));
  return (await pMap(days, taskOf, { concurrency: 16 })).flat();
}

/** Requests the execution for the days before those of `request`, if there are any. */
export async function continueRename(archive: Archive, request: RenameRequest): Promise<void> {
  const last = request.day === undefined ? Infinity : request.day - DAYS_PER_EXECUTION * DAY;
  for await (const day of daysWithClaims(archive.store, last)) return requestWork(archive, { ...request, day });
}

export async function runRenameTask(archive: Archive, { station, day }: RenameRequest): Promise<void> {
  const { store } = archive;
  const current = currentIdOf(await readStationSettings(store), station);
  // The request that was to store the rename has failed.
  if (current === station) return;
  if (day === undefined) {
    await movePositions(store, station, current);
    return;
  }
  await copyExpiries(store, station, current, day);
  const listed = await store.listAll(claimsPrefixOf(station, day));
  const documents = await pMap(listed, ({ key }) => readDocument(store, key, claimsSchema), { concurrency: 16 });
  const claims = documents.flatMap((all) => (all ? uploadClaimsBestFirst(all) : []));
  const manifests: Manifest[] = [];
  const moved = new Set<string>();
  for (const claim of claims) {
    if (moved.has(claim.by) || (await hasMoved(store, claim))) continue;
    moved.add(claim.by);
    manifests.push(
      ...(await ingestAgain(archive, { receipt: claim.by, original: claim.original ?? undefined }, "its own rules")),
    );
  }
  await requestDueSplices(archive, manifests);
  for (const touched of new Set(claims.flatMap(({ days }) => days)))
    for (const { key } of await store.listAll(`${PREFIX.manifests}${dayPath(touched)}/${station}`))
      await moveDay(archive, { stream: stemOfKey(key), day: touched }, current);
}

/** Marks the expired parts as expired under the new ID too, so that moving their uploads does not publish them again. */
async function copyExpiries(store: Store, station: string, current: string, day: number): Promise<void> {
  for (const { key } of await store.listAll(`${PREFIX.expiries}${dayPath(day)}/${station}`)) {
    const stream = stemOfKey(key);
    const files = await readExpiredFiles(store, { stream, day });
    // A high-rate day has nothing left to move. If its expiry was interrupted, the next one takes over its list.
    if (files.some(({ original }) => original)) continue;
    const renamed = files.map((file) => ({ ...file, name: withStation(file.name, current) }));
    await addExpiredFiles(store, { stream: withStation(stream, current), day }, renamed);
  }
}

/** The winner is moved first, so that no superseded upload is published under the new name for a moment. */
function uploadClaimsBestFirst(all: Claims): Claim[] {
  return [...new Set([...candidatesBestFirst(all), ...all.claims])].filter(isUploadClaim);
}

/**
 * Whether an earlier task has moved an upload completely, which its receipt is the last to show. Without this check, a
 * tar with a year of files would be ingested again for each of its days.
 */
async function hasMoved(store: Store, { state, by, revision }: Claim): Promise<boolean> {
  if (state !== "gone") return false;
  const receipt = await catchLostDocument(readReceipt(store, by), undefined);
  return receipt !== undefined && receipt.revision >= Number(revision);
}

/** Has a day spliced under the new ID as it was under the old one, and has the old daily files removed. */
async function moveDay(archive: Archive, old: StreamDay, station: string): Promise<void> {
  const { store } = archive;
  const renamed = { stream: withStation(old.stream, station), day: old.day };
  const [before, after, decision] = await Promise.all([
    readManifest(store, old),
    readManifest(store, renamed),
    readDayDecision(store, old),
  ]);
  if (decision && after && after.parts.length > 0 && (decision.sampled || !after.covered)) {
    await recordDayDecision(store, renamed, decision.sampled);
    await requestDebounced(archive, { kind: "day", ...renamed }, 0);
  }
  await requestDueSplices(
    archive,
    [after, before].filter((manifest) => manifest !== undefined),
  );
}
