// All that follows from the index: the catalogs, the work that waits for what they list, and the watch on stations.

import { nameOfRecordKey } from "../bucket/keys.ts";
import { refresh } from "../catalog/update.ts";
import { flushOutbox, isOwnOutbox } from "../documents/outbox.ts";
import { type Archive, skipIfLost } from "../runtime/archive.ts";
import { requestSkyWork } from "../sky/due.ts";
import { lookForReturns } from "../watch/silence.ts";

/** Follows objects that have been written or removed: records, and events that wait for the log. It can be repeated. */
export async function followObjects(archive: Archive, keys: readonly string[]): Promise<void> {
  await skipIfLost(archive, flushOutbox(archive.store, [...new Set(keys.filter(isOwnOutbox))]));
  const names = keys.flatMap((key) => nameOfRecordKey(key) ?? []);
  if (names.length > 0) await followRecords(archive, names);
}

export async function followRecords(archive: Archive, names: readonly string[]): Promise<void> {
  const changes = await refresh(archive.store, names);
  await requestSkyWork(archive, changes);
  await skipIfLost(archive, lookForReturns(archive.store));
}
