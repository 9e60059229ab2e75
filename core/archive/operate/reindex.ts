// Rebuilds the catalog from the index records alone, while the archive keeps working. The work is divided into short
// steps, so that each step fits into the time limit of a Lambda function. There are two phases:
//
// 1. The steps go through the shards, and remove the rows that have no index record.
// 2. The steps go through the index records, and add or update their rows.
//
// The cursor is the last key that was processed, so its prefix shows the phase. Any step can be repeated.

import pMap from "p-map";
import { catchLostDocument, readDocument } from "../bucket/json.ts";
import { nameOfRecordKey, PREFIX, recordKey } from "../bucket/keys.ts";
import type { Store } from "../bucket/store.ts";
import { parseShardKey, shardSchema } from "../catalog/shards.ts";
import type { Archive } from "../runtime/archive.ts";
import { handleChangedRecords } from "./changed-objects.ts";

const NAMES_PER_STEP = 2000;
const SHARDS_PER_STEP = 200;

export interface ReindexStep {
  /** The number of index records that this step has read. */
  records: number;
  /** The cursor for the next step. It is absent after the last step. */
  cursor?: string;
}

/** Runs all steps, and returns the number of index records. */
export async function reindex(archive: Archive): Promise<number> {
  let records = 0;
  let cursor: string | undefined;
  do {
    const step = await reindexStep(archive, cursor);
    records += step.records;
    cursor = step.cursor;
  } while (cursor);
  return records;
}

/** Runs the step that follows `cursor`, or the first step if there is no cursor. */
export function reindexStep(archive: Archive, cursor?: string, size = NAMES_PER_STEP): Promise<ReindexStep> {
  return cursor?.startsWith(PREFIX.records)
    ? addRecords(archive, cursor, size)
    : removeOrphanRows(archive, cursor, size);
}

async function removeOrphanRows(archive: Archive, after: string | undefined, size: number): Promise<ReindexStep> {
  const { store } = archive;
  const names = new Set<string>();
  // If the listing of the shards ends, this cursor starts the second phase.
  let cursor: string = PREFIX.records;
  let shards = 0;
  for await (const { key } of store.list(PREFIX.catalog, after)) {
    for (const name of await namesInShard(store, key)) names.add(name);
    if (names.size < size && ++shards < SHARDS_PER_STEP) continue;
    cursor = key;
    break;
  }
  const ifOrphan = async (name: string): Promise<string[]> => ((await store.head(recordKey(name))) ? [] : [name]);
  const orphans = (await pMap(names, ifOrphan, { concurrency: 32 })).flat();
  if (orphans.length > 0) await handleChangedRecords(archive, orphans);
  return { records: 0, cursor };
}

/** Returns the names of a shard's rows. A damaged shard is removed, and the second phase fills it again. */
async function namesInShard(store: Store, key: string): Promise<string[]> {
  const shard =
    parseShardKey(key) && (await catchLostDocument(readDocument(store, key, shardSchema), "damaged" as const));
  if (shard !== "damaged") return shard?.rows.map(({ name }) => name) ?? [];
  await store.remove(key);
  return [];
}

async function addRecords(archive: Archive, after: string, size: number): Promise<ReindexStep> {
  const keys = (await archive.store.listAll(PREFIX.records, size, after)).map(({ key }) => key);
  const names = keys.flatMap((key) => nameOfRecordKey(key) ?? []);
  if (names.length > 0) await handleChangedRecords(archive, names);
  return { records: names.length, cursor: keys.length < size ? undefined : keys.at(-1) };
}
