// All that follows from the index: the catalogs, the work that waits for what they list, and the watch on stations.

import { nameOfRecordKey } from "../bucket/keys.ts";
import { refreshCatalog } from "../catalog/update.ts";
import { flushOutbox, isStandaloneOutbox } from "../documents/outbox.ts";
import { requestOrbitWork } from "../orbits/request-work.ts";
import { type Archive, skipIfLost } from "../runtime/archive.ts";
import { checkForResumedStations } from "../watch/silence.ts";

/** Follows objects that have been written or removed: records, and events that wait for the log. It can be repeated. */
export async function handleChangedObjects(archive: Archive, keys: readonly string[]): Promise<void> {
  await skipIfLost(archive, flushOutbox(archive.store, [...new Set(keys.filter(isStandaloneOutbox))]));
  const names = keys.flatMap((key) => nameOfRecordKey(key) ?? []);
  if (names.length > 0) await handleChangedRecords(archive, names);
}

export async function handleChangedRecords(archive: Archive, names: readonly string[]): Promise<void> {
  const changes = await refreshCatalog(archive.store, names);
  await requestOrbitWork(archive, changes);
  await skipIfLost(archive, checkForResumedStations(archive.store));
}
