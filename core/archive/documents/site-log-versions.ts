// The list of a station's site logs, and the rule for which of them is in force. Each list is a configuration document
// (see config-document.ts), and each log in it is a version under `config/versions/`.

import * as z from "zod";
import type { SiteLog } from "../../toolbox/index.ts";
import { CURRENT_FORMAT, schemaVersion } from "../bucket/json.ts";
import { PREFIX, sha256Prefix } from "../bucket/keys.ts";
import type { ConfigFile } from "./config.ts";
import type { ConfigDocument } from "./config-document.ts";

/** Users name a version by this many hex digits of its checksum. */
const VERSION_ID_LENGTH = 12;

export const storedVersionSchema = z.object({
  sha256: z.string().regex(/^[0-9a-f]{64}$/),
  datePrepared: z.string().nullable().describe("the log's Date Prepared, as in 2025-01-31; null if it gives none"),
  lastInstalled: z.string().nullable().describe("the last day before it was stored on which equipment was installed"),
  storedAt: z.string().nullable().describe("null for a log that was stored before versions were listed"),
  storedBy: z.string().nullable().describe("null if it was not recorded, and for callers below the operator"),
  removed: z.boolean().describe("true if the log was taken back, so that it cannot be in force"),
});
export type StoredVersion = z.infer<typeof storedVersionSchema>;

/** The versions are in the order in which they were stored. */
const versionListSchema = z.object({ schemaVersion, versions: z.array(storedVersionSchema) });
export type VersionList = z.infer<typeof versionListSchema>;

const LIST_EXTENSION = ".json";

export function versionListOf(station: string): ConfigDocument<VersionList> {
  const key = PREFIX.siteLogs + station + LIST_EXTENSION;
  return { key, schema: versionListSchema, empty: { schemaVersion: CURRENT_FORMAT, versions: [] } };
}

export function isVersionListKey(key: string): boolean {
  return key.startsWith(PREFIX.siteLogs) && key.endsWith(LIST_EXTENSION);
}

export function versionIdOf({ sha256 }: Pick<StoredVersion, "sha256">): string {
  return sha256.slice(0, VERSION_ID_LENGTH);
}

function formatDay(second: number): string {
  return new Date(second * 1000).toISOString().slice(0, 10);
}

/** Returns the entry for a log that is stored now. */
export function newVersion({ text }: ConfigFile, log: SiteLog, actor: string | undefined): StoredVersion {
  const now = new Date();
  const installed = [...log.receivers, ...log.antennas]
    .map(({ from }) => from)
    .filter((second) => second * 1000 <= now.getTime());
  return {
    sha256: sha256Prefix(text, 64),
    datePrepared: log.prepared === undefined ? null : formatDay(log.prepared),
    lastInstalled: installed.length > 0 ? formatDay(Math.max(...installed)) : null,
    storedAt: now.toISOString(),
    storedBy: actor ?? null,
    removed: false,
  };
}

/** A log without a Date Prepared cannot be older than the last change of equipment that it reports. */
function dateOf({ datePrepared, lastInstalled }: StoredVersion): string {
  return datePrepared ?? lastInstalled ?? "";
}

/** Returns the version that was prepared last. Of several with the same date, it is the one that was stored last. */
export function versionInForce(versions: readonly StoredVersion[]): StoredVersion | undefined {
  return versions
    .filter(({ removed }) => !removed)
    .sort((a, b) => dateOf(a).localeCompare(dateOf(b), "en"))
    .at(-1);
}

/**
 * Adds a version to a list. A log that is already listed keeps its entry, unless it was removed, or unless storing it
 * again puts it in force in the place of another log of the same date.
 */
export function withVersion(versions: readonly StoredVersion[], added: StoredVersion): StoredVersion[] {
  const known = versions.find(({ sha256 }) => sha256 === added.sha256);
  const extended = [...versions.filter((each) => each !== known), added];
  const changesNothing =
    known?.removed === false && versionInForce(extended)?.sha256 === versionInForce(versions)?.sha256;
  return changesNothing ? [...versions] : extended;
}

/** Joins the lists of two IDs of one station. A log that is in both keeps the entry that was stored last. */
export function mergeVersions(first: readonly StoredVersion[], second: readonly StoredVersion[]): StoredVersion[] {
  const all = [...first, ...second].sort((a, b) => (a.storedAt ?? "").localeCompare(b.storedAt ?? "", "en"));
  return all.filter((each, index) => all.findLastIndex(({ sha256 }) => sha256 === each.sha256) === index);
}

/** Describes the date of a version for a message. */
export function describeDate({ datePrepared, lastInstalled }: StoredVersion): string {
  if (datePrepared) return `prepared on ${datePrepared}`;
  return lastInstalled ? `undated, with equipment of ${lastInstalled}` : "undated";
}
