// Stores and removes site logs. One write of the settings changes both a station's list of versions and its log in
// force, so the two always agree. The versions are stored before that write, and the readable copies after it.

import { UsageError } from "../../rinex/errors.ts";
import { DAY } from "../../rinex/time.ts";
import { parseSiteLog, parseStationTable } from "../../toolbox/index.ts";
import { CURRENT_FORMAT } from "../bucket/json.ts";
import { PREFIX, stemOfKey } from "../bucket/keys.ts";
import { siteOf } from "../bucket/names.ts";
import type { Store } from "../bucket/store.ts";
import { currentIdOf, renamedStationsFor } from "./aliases.ts";
import type { Attribution } from "./audit.ts";
import {
  type ConfigFile,
  type ConfigFiles,
  configKey,
  configVersionKey,
  readConfigFile,
  readSettings,
  reviseSettings,
  storeVersion,
} from "./config.ts";
import { storeDocumentVersion, updateCopy } from "./config-document.ts";
import {
  describeDate,
  mergeVersions,
  newVersion,
  type StoredVersion,
  versionIdOf,
  versionInForce,
  versionListOf,
  withVersion,
} from "./site-log-versions.ts";
import {
  chooseLogOwner,
  findLogOwner,
  findVersion,
  isFirstMonument,
  type LogOwner,
  listLogOwners,
  readLogOwner,
  readVersions,
  siteLogKey,
} from "./site-logs.ts";
import { readStationSettings } from "./station-settings.ts";

/** The versions of a station's log, and the IDs under which they are stored now. */
export interface LogHistory {
  station: string;
  storedAs: string[];
  versions: StoredVersion[];
}

/**
 * Returns the history that a log with the ID `named` joins. Four characters are completed by the station table, or by
 * the logs that are there. A log that is stored under four characters is included if it is of the same station.
 */
export async function readHistoryFor(
  store: Store,
  files: ConfigFiles,
  named: string,
  file: string,
): Promise<LogHistory> {
  const site = siteOf(named);
  const inTable = parseStationTable((await readConfigFile(store, files, configKey("stations"))) ?? "").get(site);
  const owners = await listLogOwners(store, files, site);
  const aliases = await readStationSettings(store, files);
  const renamed = renamedStationsFor(aliases, site);
  const formerSite = owners.length === 0 && renamed.length === 1 ? renamed[0] : undefined;
  const station = named.length === 9 ? named : (inTable ?? chooseLogOwner(owners, site)?.station ?? formerSite ?? site);
  const current = currentIdOf(aliases, station);
  if (current !== station) return readHistoryFor(store, files, current, file);
  if (station.length === 4 && owners.some((owner) => owner.station.length === 9)) {
    const choices = owners.map((owner) => owner.station).join(" or ");
    throw new UsageError(`${site} may be ${choices}; say which in the station table`, { file });
  }
  const isMeantBySite = inTable ? inTable === station : isFirstMonument(station);
  const isSame = (owner: LogOwner): boolean => owner.station === station || (owner.station === site && isMeantBySite);
  const storedAs = [...new Set([station, ...owners.filter(isSame).map((owner) => owner.storedAs)])];
  const lists = await Promise.all(storedAs.map((id) => readVersions(store, files, id)));
  return { station, storedAs, versions: lists.reduce(mergeVersions) };
}

function keysOf(storedAs: readonly string[]): string[] {
  return storedAs.flatMap((id) => [siteLogKey(id), versionListOf(id).key]);
}

/** Stores a list, and returns `files` with that list and its log in force under the station's ID alone. */
export async function withHistory(store: Store, files: ConfigFiles, history: LogHistory): Promise<ConfigFiles> {
  const { station, storedAs, versions } = history;
  const replaced = keysOf(storedAs);
  const inForce = versionInForce(versions);
  return {
    ...Object.fromEntries(Object.entries(files).filter(([key]) => !replaced.includes(key))),
    [versionListOf(station).key]: await storeDocumentVersion(store, { schemaVersion: CURRENT_FORMAT, versions }),
    ...(inForce && { [siteLogKey(station)]: inForce.sha256 }),
  };
}

/** Makes the readable copies under these IDs agree with `files`. */
export async function updateLogCopies(store: Store, files: ConfigFiles, storedAs: readonly string[]): Promise<void> {
  for (const key of keysOf([...new Set(storedAs)])) await updateCopy(store, key, files[key]);
}

/** Explains why a log is not in force, and warns of a date that would keep later logs out. */
export function describeVersion(file: string, added: StoredVersion, { station, versions }: LogHistory): string[] {
  const inForce = versionInForce(versions) ?? added;
  const remedy = `to take that log back, run: config remove site-log ${station} ${versionIdOf(inForce)}`;
  if (inForce.sha256 !== added.sha256) {
    const cause = `it is ${describeDate(added)}, and the log in force of ${station} is ${describeDate(inForce)}`;
    return [`${file}: this log is not in force, since ${cause}; ${remedy}`];
  }
  // In the east, a log can be prepared on a day that has not begun in UTC.
  if (Date.parse(added.datePrepared ?? "") <= Date.now() + DAY * 1000 || !added.datePrepared) return [];
  return [
    `${file}: its Date Prepared, ${added.datePrepared}, is in the future, so no log with an earlier date can replace it; ${remedy}`,
  ];
}

/** Returns the entry of a log if the archive lists the same bytes, whether they are in force, outdated or taken back. */
export async function findListedLog(store: Store, file: ConfigFile): Promise<ListedSiteLog | undefined> {
  const log = parseSiteLog(file);
  const { sha256 } = newVersion(file, log, undefined);
  const { files } = await readSettings(store);
  // All lists of the site are searched, because one without a log in force is not part of any station's history.
  const renamed = renamedStationsFor(await readStationSettings(store, files), siteOf(log.station));
  const prefixes = [log.station, ...renamed].map((station) => PREFIX.siteLogs + siteOf(station));
  const keys = Object.keys(files).filter((key) => prefixes.some((prefix) => key.startsWith(prefix)));
  for (const storedAs of new Set(keys.map(stemOfKey))) {
    const listed = (await readVersions(store, files, storedAs)).find((each) => each.sha256 === sha256);
    if (!listed) continue;
    const { station } = await readLogOwner(store, files, storedAs);
    const inForce = files[siteLogKey(storedAs)] === sha256;
    return {
      station,
      version: versionIdOf(listed),
      inForce,
      skipped: listed.removed ? "removed" : "listed",
      warnings: [],
    };
  }
  return undefined;
}

export interface ListedSiteLog extends StoredSiteLog {
  skipped: "listed" | "removed";
}

export interface StoredSiteLog {
  station: string;
  version: string;
  inForce: boolean;
  /** The remarks on the log's place among the versions. Those on its content come from `parseSiteLog`. */
  warnings: string[];
}

/** Validates a site log, and adds it to the versions of its station. It is put in force if it was prepared last. */
export async function storeSiteLog(
  store: Store,
  file: ConfigFile,
  attribution: Attribution = {},
): Promise<StoredSiteLog> {
  const log = parseSiteLog(file);
  const added = newVersion(file, log, attribution.actor);
  // The version is written before the old log is read, so that storing the same file again restores a lost version.
  await storeVersion(store, Buffer.from(file.text));
  const touched: string[] = [];
  const { files } = await reviseSettings(store, attribution, async (settings) => {
    const before = await readHistoryFor(store, settings.files, log.station, file.name);
    const after = { ...before, versions: withVersion(before.versions, added) };
    const isInForce = versionInForce(after.versions)?.sha256 === added.sha256;
    touched.push(...before.storedAs);
    return {
      fields: { files: await withHistory(store, settings.files, after) },
      action: "config-store",
      subject: siteLogKey(after.station),
      detail: `${file.name}, stored as ${configVersionKey(added.sha256)}${isInForce ? "" : ", not in force"}`,
      stations: [after.station],
    };
  });
  await updateLogCopies(store, files, touched);

  const history = await readHistoryFor(store, files, log.station, file.name);
  const { station } = history;
  const warnings = describeVersion(file.name, added, history);
  const site = siteOf(station);
  const table = parseStationTable((await readConfigFile(store, files, configKey("stations"))) ?? "");
  if (!table.has(site) && !chooseLogOwner(await listLogOwners(store, files, site), site))
    warnings.push(
      `several stations of ${site} have a log, so a file that only says ${site} gets no country; add the station that it means to the station table`,
    );
  return { station, version: versionIdOf(added), inForce: files[siteLogKey(station)] === added.sha256, warnings };
}

export interface RemovedSiteLog {
  station: string;
  /** The version that is in force afterwards, if there is one. */
  versionInForce?: string;
}

/** Takes back one version of a station's log, or all of them. They stay listed, and stored for the uploads that used them. */
export async function removeSiteLog(
  store: Store,
  given: string,
  version: string | undefined,
  attribution: Attribution = {},
): Promise<RemovedSiteLog> {
  const current = (await readSettings(store)).files;
  const owner = await findLogOwner(store, current, given);
  if (!owner || !current[siteLogKey(owner.storedAs)])
    throw new UsageError(`no site log of ${given.toUpperCase()} is stored`);
  const { station } = owner;
  // A log with four characters applies to every station of its site, so it is not one station's to remove.
  if (given.length > station.length)
    throw new UsageError(
      `${given.toUpperCase()} has no log of its own; to remove the log of its site, give ${station}`,
    );
  const storedAs = [...new Set([station, owner.storedAs])];
  const { files } = await reviseSettings(store, attribution, async (settings) => {
    const lists = await Promise.all(storedAs.map((id) => readVersions(store, settings.files, id)));
    const before = lists.reduce(mergeVersions);
    const chosen = version === undefined ? undefined : findVersion(before, version);
    if (version !== undefined && !chosen) {
      const known = before.map((each) => `${versionIdOf(each)} (${describeDate(each)})`).join(", ");
      throw new UsageError(`the site log of ${station} has no version "${version}"; it has ${known}`);
    }
    const versions = before.map((each) => (!chosen || each === chosen ? { ...each, removed: true } : each));
    return {
      fields: { files: await withHistory(store, settings.files, { station, storedAs, versions }) },
      action: "config-remove",
      subject: siteLogKey(station),
      detail: chosen ? `it remains stored as ${configVersionKey(chosen.sha256)}` : "all versions; they remain stored",
      stations: [station],
    };
  });
  await updateLogCopies(store, files, storedAs);
  const sha256 = files[siteLogKey(station)];
  return { station, versionInForce: sha256 && versionIdOf({ sha256 }) };
}
