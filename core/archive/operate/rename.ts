// Renames a station, in this order:
//
// 1. Store the work marker.
// 2. Copy the retirement to the new ID, and note the rename in the alerts. Neither matters if step 3 does not follow.
// 3. In one write of the settings, make the old ID an alias, and give the new ID the station's settings and site logs.
//    From then on, both IDs have the same access, and new uploads get the new ID.
// 4. The workflow moves the files: see rename-files.ts.
//
// The marker is older than the alias, so the sweep finishes a rename after a crash at any point. An upload that was
// being ingested during step 3 notices the alias itself, after it has stored its claims (see ingest/commit.ts).

import * as z from "zod";
import { UsageError } from "../../rinex/errors.ts";
import { NotFoundError } from "../bucket/errors.ts";
import { CURRENT_FORMAT } from "../bucket/json.ts";
import { PREFIX, RETIREMENTS_KEY, STATION_SETTINGS_KEY } from "../bucket/keys.ts";
import { BROADCAST_PREFIX, isAmongStations, STATION_NAME, siteOf } from "../bucket/names.ts";
import type { Store } from "../bucket/store.ts";
import { listKnownStations, resolveStation } from "../catalog/known-stations.ts";
import { countMatches } from "../catalog/search.ts";
import { updateAlerts } from "../documents/alerts.ts";
import { aliasesMatching, currentIdOf, isAlias, withAllIds } from "../documents/aliases.ts";
import { readApiKeys, stateOfKey } from "../documents/api-keys.ts";
import { type Attribution, updateAudited } from "../documents/audit.ts";
import { evictSite } from "../documents/cache.ts";
import { type ConfigFiles, readSettings, reviseSettings } from "../documents/config.ts";
import { storeDocumentVersion, updateCopy } from "../documents/config-document.ts";
import { readRetirements, retirementsSchema } from "../documents/decisions.ts";
import { readReviewList } from "../documents/receipt-store.ts";
import { type LogHistory, readHistoryFor, updateLogCopies, withHistory } from "../documents/site-log-changes.ts";
import { mergeVersions } from "../documents/site-log-versions.ts";
import {
  readStationSettings,
  type SettingsByStation,
  settingsOfStation,
  stationSettingsSchema,
  withRename,
} from "../documents/station-settings.ts";
import { listMarkers } from "../documents/work-markers.ts";
import type { Archive } from "../runtime/archive.ts";
import { requestWork } from "../runtime/work.ts";

const fileCountSchema = z.object({ count: z.int(), complete: z.boolean().describe("false if there are more") });

export const renameSchema = z.object({
  from: z.string(),
  to: z.string(),
  isRepeat: z
    .boolean()
    .describe("true if the old ID already is an alias of the new one; any files that are left are moved"),
  files: fileCountSchema.describe("the published files of the old ID"),
  existingFiles: fileCountSchema.describe("the published files that the new ID already has; with any, this is a merge"),
  siteLogs: z.int().describe("the number of versions of the site log that the new ID has afterwards"),
  settings: stationSettingsSchema.describe("the settings that the new ID has afterwards"),
  keys: z.array(z.string()).describe("the active keys that have a right to only one of the IDs, and get it to both"),
});
export type Rename = z.infer<typeof renameSchema>;

/** Validates a rename, and describes it. It changes nothing. */
export async function planRename(store: Store, givenFrom: string, givenTo: string): Promise<Rename> {
  const { files } = await readSettings(store);
  const [all, known] = await Promise.all([readStationSettings(store, files), listKnownStations(store)]);
  const to = givenTo.toUpperCase();
  if (to.length !== 9 || !STATION_NAME.test(to))
    throw new UsageError(`"${givenTo}" is not an ID of nine characters, such as POTS00DEU`);
  // Four characters mean the other station of the site, as in a merge of POTS00XXX into POTS00DEU.
  const candidates = [...known, ...aliasesMatching(all, "").filter((alias) => currentIdOf(all, alias) === to)];
  const others = candidates.filter((id) => id !== to);
  const from = resolveStation(
    givenFrom,
    others.some((id) => id.startsWith(givenFrom.toUpperCase())) ? others : candidates,
  );
  validateIds(all, from, to);
  const isRepeat = isAlias(all, from);
  if (!isRepeat) await refuseIfUnfinished(store, all, [from, to]);

  const history = await readJoinedHistory(store, files, from, to);
  const hasOwnLogs = (await readHistoryFor(store, files, from, from)).versions.length > 0;
  if (!isRepeat && !known.includes(from) && !hasOwnLogs && !(await hasHeldFiles(store, from)))
    throw new NotFoundError(`there is no station ${from}`);
  const hasRight = (ids: readonly string[], station: string): boolean => isAmongStations(station, withAllIds(all, ids));
  const keys = (await readApiKeys(store, files)).filter(
    (key) => stateOfKey(key) === "active" && hasRight(key.stations, from) !== hasRight(key.stations, to),
  );
  return {
    from,
    to,
    isRepeat,
    files: await countMatches(store, { station: [from] }),
    existingFiles: await countMatches(store, { station: [to] }),
    siteLogs: history.versions.length,
    settings: settingsOfStation(withRename(all, from, to, known), to),
    keys: keys.map(({ name }) => name),
  };
}

function validateIds(all: SettingsByStation, from: string, to: string): void {
  if (from === to) throw new UsageError(`${from} already has this ID`);
  const reserved = [from, to].find((id) => id.startsWith(BROADCAST_PREFIX));
  if (reserved)
    throw new UsageError(`${reserved} is an ID for merged navigation files, which the setting network names`);
  if (isAlias(all, from) && currentIdOf(all, from) !== to)
    throw new UsageError(
      `${from} is a former ID of ${currentIdOf(all, from)}; give that ID to rename the station again`,
    );
  if (isAlias(all, to) && currentIdOf(all, to) !== from)
    throw new UsageError(`${to} is a former ID of ${currentIdOf(all, to)}; to merge with that station, give that ID`);
}

/** Two renames of one station would move its days and its positions in opposite directions at the same time. */
async function refuseIfUnfinished(store: Store, all: SettingsByStation, ids: readonly string[]): Promise<void> {
  for (const { request } of await listMarkers(store, `${PREFIX.work}rename/`)) {
    if (request.kind !== "rename" || !isAlias(all, request.station)) continue;
    const current = currentIdOf(all, request.station);
    if (ids.includes(current))
      throw new UsageError(
        `${request.station} is still being renamed to ${current}; try again when status no longer shows it`,
      );
  }
}

async function hasHeldFiles(store: Store, station: string): Promise<boolean> {
  return (await readReviewList(store, "held")).some(({ held }) => held.some((file) => file.station === station));
}

async function readJoinedHistory(store: Store, files: ConfigFiles, from: string, to: string): Promise<LogHistory> {
  const old = await readHistoryFor(store, files, from, from);
  const existing = await readHistoryFor(store, files, to, to);
  return {
    station: to,
    storedAs: [...new Set([to, ...old.storedAs, ...existing.storedAs])],
    versions: mergeVersions(old.versions, existing.versions),
  };
}

/** Stores a rename, and starts moving the files. A repeated call only starts that work again. */
export async function renameStation(
  archive: Archive,
  givenFrom: string,
  givenTo: string,
  attribution: Attribution,
): Promise<Rename> {
  const { store } = archive;
  const rename = await planRename(store, givenFrom, givenTo);
  const { from, to, settings } = rename;
  const first = async (): Promise<void> => {
    if (rename.isRepeat) return;
    // In a merge, the station that already has the ID decides whether files are expected.
    if (rename.existingFiles.count === 0) await copyRetirement(store, from, to, attribution);
    await updateAlerts(store, (alerts) => {
      const now = Date.now() / 1000;
      alerts.renamedAt = { ...alerts.renamedAt, [from]: now, [to]: now };
      return [];
    });
    await storeRename(store, rename, attribution);
  };
  await requestWork(archive, { kind: "rename", station: from }, { first });

  const { files } = await readSettings(store);
  await updateCopy(store, STATION_SETTINGS_KEY, files[STATION_SETTINGS_KEY]);
  await updateLogCopies(store, files, [from, to, siteOf(from), siteOf(to)]);
  if (settings.access === "restricted" || settings.embargoDays > 0)
    for (const site of new Set([siteOf(from), siteOf(to)])) await evictSite(store, site);
  return rename;
}

async function copyRetirement(store: Store, from: string, to: string, { actor }: Attribution): Promise<void> {
  const before = await readRetirements(store);
  if (before[from]?.time === before[to]?.time) return;
  const attribution = { actor, reason: `${from} is renamed to ${to}` };
  await updateAudited(
    store,
    RETIREMENTS_KEY,
    retirementsSchema,
    attribution,
    ({ retired: { [to]: _own, ...others } }) => ({
      document: { schemaVersion: CURRENT_FORMAT, retired: others[from] ? { ...others, [to]: others[from] } : others },
      change: { action: others[from] ? "retire" : "unretire", subject: to, stations: [to] },
    }),
  );
}

async function storeRename(store: Store, { from, to, existingFiles }: Rename, attribution: Attribution): Promise<void> {
  const known = await listKnownStations(store);
  await reviseSettings(store, attribution, async (settings) => {
    const all = await readStationSettings(store, settings.files);
    validateIds(all, from, to);
    const history = await readJoinedHistory(store, settings.files, from, to);
    const files = history.versions.length > 0 ? await withHistory(store, settings.files, history) : settings.files;
    const document = { schemaVersion: CURRENT_FORMAT, stations: withRename(all, from, to, known) };
    return {
      fields: { files: { ...files, [STATION_SETTINGS_KEY]: await storeDocumentVersion(store, document) } },
      action: "station-rename",
      subject: from,
      detail: `to ${to}`,
      stations: [from, to],
      isMerge: existingFiles.count > 0,
    };
  });
}
