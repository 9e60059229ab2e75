// Finds the days that have something due, for the sweep and for its dry run.
//
// Reading ten years of the catalog at every sweep would be too slow. So the sweep remembers, for each day, the state of
// its shards and the time at which more of it becomes due. It reads a day again only if either calls for that. These
// notes are a cache: without them, every day is read once more.

import pMap from "p-map";
import * as z from "zod";
import { UsageError } from "../../rinex/errors.ts";
import { DAY, floorTo } from "../../rinex/time.ts";
import { CURRENT_FORMAT, catchLostDocument, readDocument, schemaVersion, writeDocument } from "../bucket/json.ts";
import { PREFIX, RETENTION_NOTES_KEY, sha256Prefix } from "../bucket/keys.ts";
import type { ListedObject, Store } from "../bucket/store.ts";
import { DAY_SHARDS_PREFIX, parseShardKey, shardSchema } from "../catalog/shards.ts";
import { readSettings } from "../documents/config.ts";
import { listMarkers } from "../documents/work-markers.ts";
import type { Archive } from "../runtime/archive.ts";
import { requestDebounced } from "../runtime/work.ts";
import { type DueFiles, dueTimeOf, findDueFiles, type RetentionSettings } from "./due.ts";

/** One sweep stops after this many requests, or after it has read this many days. The next sweep goes on. */
const MAX_REQUESTS = 1000;
const MAX_DAYS_READ = 400;
/** A page of the dry run ends after the day with which it reaches this many files. */
const MAX_LISTED_FILES = 5000;

export const retentionNotesSchema = z.object({
  schemaVersion,
  /** By the start of each day: a hash of its shards and the settings, and the time at which to read it again. */
  days: z.record(z.string(), z.object({ state: z.string(), againAt: z.number().nullable() })),
});
type DayNote = z.infer<typeof retentionNotesSchema>["days"][string];

/** Lists the day shards of the days that are old enough for one of the settings, by the start of the day. */
async function listOldDays(
  store: Store,
  settings: RetentionSettings,
  now: number,
): Promise<Map<number, ListedObject[]>> {
  const days = new Map<number, ListedObject[]>();
  const isOld = (day: number): boolean =>
    now >= Math.min(dueTimeOf(day + DAY, settings.keepPartsDays), dueTimeOf(day + DAY, settings.keepHighRateDays));
  if (!isOld(0)) return days;
  for await (const shard of store.list(DAY_SHARDS_PREFIX)) {
    const from = parseShardKey(shard.key)?.from;
    if (from === undefined) continue;
    const day = floorTo(from, DAY);
    if (!isOld(day)) break;
    days.set(day, [...(days.get(day) ?? []), shard]);
  }
  return days;
}

async function readDueFiles(
  store: Store,
  shards: readonly ListedObject[],
  settings: RetentionSettings,
): Promise<DueFiles[]> {
  const documents = await pMap(shards, ({ key }) => readDocument(store, key, shardSchema));
  return findDueFiles(
    documents.flatMap((document) => document?.rows ?? []),
    settings,
  );
}

/** Requests the expiry of every stream's day that is due at the time `now`, in seconds. Returns how many it requested. */
export async function requestDueExpiries(archive: Archive, settings: RetentionSettings, now: number): Promise<number> {
  const { store } = archive;
  const days = await listOldDays(store, settings, now);
  if (days.size === 0) return 0;
  const stored = await catchLostDocument(readDocument(store, RETENTION_NOTES_KEY, retentionNotesSchema), undefined);
  const notes = { ...stored?.days };
  const markers = await listMarkers(store, `${PREFIX.work}expire/`);
  const busyDays = new Set(markers.flatMap(({ request }) => ("day" in request ? request.day : [])));
  let requested = 0;
  let daysRead = 0;
  for (const [day, shards] of days) {
    const facts = [
      settings.keepPartsDays,
      settings.keepHighRateDays,
      shards.map(({ key, size, modified }) => [key, size, modified]),
    ];
    const state = sha256Prefix(JSON.stringify(facts), 12);
    const note: DayNote | undefined = notes[day];
    if (busyDays.has(day) || (note?.state === state && now < (note.againAt ?? Infinity))) continue;
    if (requested >= MAX_REQUESTS || daysRead++ >= MAX_DAYS_READ) break;
    const all = await catchLostDocument(readDueFiles(store, shards, settings), undefined);
    if (!all) continue;
    const streams = new Set(all.filter(({ dueAt }) => dueAt <= now).map(({ stream }) => stream));
    await pMap(streams, (stream) => requestDebounced(archive, { kind: "expire", stream, day }, 0), { concurrency: 8 });
    requested += streams.size;
    // A day that has to wait for something outside its own rows, such as a younger upload, is tried again a day later.
    const againAt = all.reduce((earliest, { dueAt }) => Math.min(earliest, dueAt > now ? dueAt : now + DAY), Infinity);
    notes[day] = { state, againAt: againAt < Infinity ? againAt : null };
  }
  if (daysRead > 0) await writeDocument(store, RETENTION_NOTES_KEY, { schemaVersion: CURRENT_FORMAT, days: notes });
  return requested;
}

export const dueFilesPageSchema = z.object({
  files: z.array(z.object({ name: z.string(), size: z.int(), setting: z.enum(["keepPartsDays", "keepHighRateDays"]) })),
  cursor: z.string().optional().describe("present if there are more days to look at"),
});
export type DueFilesPage = z.infer<typeof dueFilesPageSchema>;

/**
 * Returns a page of the published files that are due now. `assumed` replaces the archive's settings. The cursor is the
 * start of the next day, in seconds.
 */
export async function listDueFiles(
  store: Store,
  assumed: Partial<RetentionSettings>,
  cursor = "0",
): Promise<DueFilesPage> {
  if (!/^\d{1,11}$/.test(cursor))
    throw new UsageError("this is not a cursor that this route returned", { option: "cursor" });
  const stored = await readSettings(store);
  const settings = {
    keepPartsDays: assumed.keepPartsDays ?? stored.keepPartsDays,
    keepHighRateDays: assumed.keepHighRateDays ?? stored.keepHighRateDays,
  };
  const now = Date.now() / 1000;
  const days = [...(await listOldDays(store, settings, now))].filter(([day]) => day >= Number(cursor));
  const files = new Map<string, DueFilesPage["files"][number]>();
  for (const [index, [day, shards]] of days.entries()) {
    if (files.size >= MAX_LISTED_FILES || index >= MAX_DAYS_READ)
      return { files: [...files.values()], cursor: String(day) };
    for (const { rows, setting, dueAt } of await readDueFiles(store, shards, settings))
      for (const { name, size } of dueAt <= now ? rows : [])
        if (!files.has(name)) files.set(name, { name, size, setting });
  }
  return { files: [...files.values()] };
}
