// Reacts to changes in the archive bucket. A changed index record updates the catalog, may request a merge or an orbit
// comparison, and may show that a silent station has resumed.

import { nameOfRecordKey } from "../bucket/keys.ts";
import { refreshCatalog } from "../catalog/update.ts";
import { flushOutbox, isStandaloneOutbox } from "../documents/outbox.ts";
import { requestOrbitWork } from "../orbits/request-work.ts";
import { type Archive, skipIfLost } from "../runtime/archive.ts";
import { checkForResumedStations } from "../watch/silence.ts";

/**
 * Handles the keys of objects that were written or removed: index records, and outboxes with events for the log. It can
 * be repeated.
 */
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
