// Finds the site log of a station, and lists its versions. site-log-changes.ts stores and removes logs.
//
// `Settings.files` has two entries for a station: `ID.log` for the log in force, and `ID.json` for the list of all its
// versions. The ID has nine characters, with two exceptions:
//
// - A log in the old layout has only four. It is stored under these while nothing shows which station it is of.
// - Earlier releases stored every log under four characters, and without a list. The rules in their upload records
//   still do. Such a log belongs to the station that its text names.

import * as z from "zod";
import { UsageError } from "../../rinex/errors.ts";
import { decodeTextFile } from "../../rinex/input/encoding.ts";
import { parseSiteLog } from "../../toolbox/index.ts";
import { PREFIX, stemOfKey } from "../bucket/keys.ts";
import { lacksCountry, siteOf } from "../bucket/names.ts";
import type { Store } from "../bucket/store.ts";
import { type ConfigFile, type ConfigFiles, readConfigFile, readConfigVersion, readSettings } from "./config.ts";
import { readConfigDocument } from "./config-document.ts";
import {
  newVersion,
  type StoredVersion,
  storedVersionSchema,
  versionIdOf,
  versionInForce,
  versionListOf,
} from "./site-log-versions.ts";

/** The place of a station's logs. */
export interface LogOwner {
  /** The station, in nine characters if they are known. */
  station: string;
  /** The ID in the keys of its log and its list. */
  storedAs: string;
}

/** A site log, with the station that it is the log of. */
export type StationLog = ConfigFile & Pick<LogOwner, "station">;

export const siteLogVersionSchema = storedVersionSchema.extend({
  version: z.string().describe("the ID by which this version is fetched or removed"),
  inForce: z.boolean(),
});
export type SiteLogVersion = z.infer<typeof siteLogVersionSchema>;

/** Returns the key of the readable copy of a log in force. It is also the log's key in `Settings.files`. */
export function siteLogKey(storedAs: string): string {
  return `${PREFIX.siteLogs}${storedAs}.log`;
}

/** Returns the keys of the logs in force of all stations at a station's site. */
export function siteLogKeysAt(files: ConfigFiles, station: string): string[] {
  const prefix = PREFIX.siteLogs + siteOf(station);
  return Object.keys(files).filter((key) => key.startsWith(prefix) && key.endsWith(".log"));
}

export async function readLogOwner(store: Store, files: ConfigFiles, storedAs: string): Promise<LogOwner> {
  const log = storedAs.length === 4 ? await readConfigFile(store, files, siteLogKey(storedAs)) : undefined;
  return { station: log ? parseSiteLog(log).station : storedAs, storedAs };
}

/** Returns the stations at a station's site that have a log in force. */
export function listLogOwners(store: Store, files: ConfigFiles, station: string): Promise<LogOwner[]> {
  return Promise.all(siteLogKeysAt(files, station).map((key) => readLogOwner(store, files, stemOfKey(key))));
}

/** Whether an ID has the first monument and receiver, which four characters usually mean. */
export function isFirstMonument(station: string): boolean {
  return station.slice(4, 6) === "00";
}

/**
 * Returns whose log applies to the files of a station. For an ID without a country, it is the only station of the site
 * that has a log, or else the only one with the first monument. A log with four characters applies if no other does.
 */
export function chooseLogOwner(owners: readonly LogOwner[], id: string): LogOwner | undefined {
  const exact = owners.find(({ station }) => station === id && id.length === 9);
  const complete = id.length === 4 || lacksCountry(id) ? owners.filter(({ station }) => station.length === 9) : [];
  const likely = complete.length > 1 ? complete.filter(({ station }) => isFirstMonument(station)) : complete;
  return exact ?? (likely.length === 1 ? likely[0] : owners.find(({ station }) => station.length === 4));
}

/** Returns the site log that applies to the files of a station, or undefined if there is none. */
export async function readSiteLog(store: Store, files: ConfigFiles, station: string): Promise<StationLog | undefined> {
  const owner = chooseLogOwner(await listLogOwners(store, files, station), station);
  const log = owner && (await readConfigFile(store, files, siteLogKey(owner.storedAs)));
  return log && { ...log, station: owner.station };
}

/**
 * Returns the owner of the logs that a user asks for, who may have no log in force. Unlike `chooseLogOwner`, it does not
 * guess: it throws if four characters can mean several stations.
 */
export async function findLogOwner(store: Store, files: ConfigFiles, given: string): Promise<LogOwner | undefined> {
  const id = given.toUpperCase();
  const inForce = await listLogOwners(store, files, id);
  const listed = Object.keys(files)
    .filter((key) => key.startsWith(PREFIX.siteLogs + siteOf(id)))
    .map((key) => ({ station: stemOfKey(key), storedAs: stemOfKey(key) }));
  if (id.length === 9) {
    const isOwn = ({ station }: LogOwner): boolean => station === id;
    return inForce.find(isOwn) ?? listed.find(isOwn) ?? inForce.find(({ station }) => station.length === 4);
  }
  const candidates = inForce.length > 0 ? inForce : listed;
  const unassigned = candidates.find(({ station }) => station === id);
  if (unassigned || candidates.length <= 1) return unassigned ?? candidates[0];
  const stations = candidates.map(({ station }) => station).sort();
  throw new UsageError(`${id} may be ${stations.join(" or ")}; give all nine characters`);
}

/** Returns the list that is stored under an ID. A log that an earlier release stored without a list is its only entry. */
export async function readVersions(store: Store, files: ConfigFiles, storedAs: string): Promise<StoredVersion[]> {
  const { versions } = await readConfigDocument(store, files, versionListOf(storedAs));
  const sha256 = files[siteLogKey(storedAs)];
  if (sha256 === undefined || versions.some((each) => each.sha256 === sha256)) return versions;
  const log = await readVersionText(store, storedAs, sha256);
  return [...versions, { ...newVersion(log, parseSiteLog(log), undefined), sha256, storedAt: null }];
}

export async function readVersionText(store: Store, storedAs: string, sha256: string): Promise<ConfigFile> {
  return { name: siteLogKey(storedAs), text: decodeTextFile(await readConfigVersion(store, sha256)) };
}

/** Returns every version of a station's site log, in the order in which they were stored. */
export async function listSiteLogVersions(store: Store, station: string): Promise<SiteLogVersion[]> {
  const { files } = await readSettings(store);
  const owner = await findLogOwner(store, files, station);
  const versions = owner ? await readVersions(store, files, owner.storedAs) : [];
  const inForce = versionInForce(versions);
  return versions.map((each) => ({ version: versionIdOf(each), ...each, inForce: each === inForce }));
}

/** Returns the version that has an ID, or a complete checksum. */
export function findVersion(versions: readonly StoredVersion[], given: string): StoredVersion | undefined {
  const id = given.toLowerCase();
  return versions.find((each) => versionIdOf(each) === id || each.sha256 === id);
}

/** Returns the log in force of the station that a user names, or the given version of it. */
export async function readRequestedLog(
  store: Store,
  station: string,
  version?: string,
): Promise<StationLog | undefined> {
  const { files } = await readSettings(store);
  const owner = await findLogOwner(store, files, station);
  if (!owner) return undefined;
  const sha256 =
    version === undefined
      ? files[siteLogKey(owner.storedAs)]
      : findVersion(await readVersions(store, files, owner.storedAs), version)?.sha256;
  return sha256 ? { ...(await readVersionText(store, owner.storedAs, sha256)), station: owner.station } : undefined;
}
