// Builds the keys of the archive bucket. Text that a user has chosen enters a key only as a validated name or as a
// hash. state/kinds.ts lists what is stored under each key.

import { createHash } from "node:crypto";
import { calendarOf, DAY, HOUR, pad } from "../../rinex/time.ts";
import type { StreamDay } from "./names.ts";
import { isProductName, periodOfName, stemOf } from "./names.ts";

export const JOB_ID = /^[a-z0-9][a-z0-9-]{3,63}$/;

export const PREFIX = {
  data: "data/",
  originals: "originals/",
  uploads: "uploads/",
  receipts: "receipts/",
  claims: "claims/",
  manifests: "manifests/",
  records: "index/files/",
  catalog: "index/catalog/",
  positions: "positions/",
  watch: "watch/stations/",
  config: "config/",
  configVersions: "config/versions/",
  siteLogs: "config/site-logs/",
  nameDecisions: "decisions/names/",
  uploadDecisions: "decisions/uploads/",
  dayDecisions: "decisions/days/",
  expiries: "decisions/expired/",
  purges: "decisions/purges/",
  tombstones: "purged/",
  audit: "audit/",
  logPages: "changes/pages/",
  outbox: "changes/outbox/",
  consumers: "changes/consumers/",
  jobs: "jobs/",
  work: "work/",
  refusals: "status/refusals/",
  held: "status/held/",
  damaged: "damaged/",
  cache: "cache/",
} as const;

/** The document with the archive's format version and the progress of a migration. */
export const FORMAT_KEY = "format.json";
export const SETTINGS_KEY = `${PREFIX.config}settings.json`;
export const API_KEYS_KEY = `${PREFIX.config}keys.json`;
export const STATION_SETTINGS_KEY = `${PREFIX.config}station-settings.json`;
export const RETIREMENTS_KEY = "decisions/stations.json";
/** The newest page of the event log. Each write to this key triggers a delivery to the consumers. */
export const LATEST_PAGE_KEY = "changes/latest.json";
export const RETENTION_NOTES_KEY = `${PREFIX.cache}retention.json.gz`;
export const ALERTS_KEY = "changes/alerts.json";

/** Returns the first `length` hex digits of the content's SHA-256. A length of 64 gives the whole checksum. */
export function sha256Prefix(content: string | Uint8Array, length: number): string {
  return createHash("sha256").update(content).digest("hex").slice(0, length);
}

/** Returns the year and the day of the year of a time, as in `2025/001`. */
export function dayPath(second: number, separator = "/"): string {
  const { year, dayOfYear } = calendarOf(second);
  return `${year}${separator}${pad(dayOfYear, 3)}`;
}

export function productKey(name: string): string {
  const { start, duration } = periodOfName(name);
  if (duration >= DAY) return `${PREFIX.data}daily/${dayPath(start)}/${name}`;
  const folder = duration >= HOUR ? "hourly" : "highrate";
  return `${PREFIX.data}${folder}/${dayPath(start)}/${pad(calendarOf(start).hour)}/${name}`;
}

/** Returns the prefix of the index records of all products that start on the same day as `second`. */
export function recordPrefixOfDay(second: number): string {
  return `${PREFIX.records}year=${dayPath(second, "/doy=")}/`;
}

/** Returns the key of a product's index record. */
export function recordKey(name: string): string {
  return `${recordPrefixOfDay(periodOfName(name).start)}${name}.json`;
}

/** Returns the product name in the key of an index record, or undefined for any other key. */
export function nameOfRecordKey(key: string): string | undefined {
  const name = key.slice(key.lastIndexOf("/") + 1, -".json".length);
  return isProductName(name) && recordKey(name) === key ? name : undefined;
}

export function originalKey(sha256: string): string {
  return PREFIX.originals + sha256;
}

/** Returns the key of a name's claims. The key omits the extension, so `.crx.gz` and `.rnx.gz` share one document. */
export function claimsKey(name: string): string {
  return `${PREFIX.claims}${dayPath(periodOfName(name).start)}/${stemOf(name)}.json`;
}

export function manifestKey({ stream, day }: StreamDay): string {
  return `${PREFIX.manifests}${dayPath(day)}/${stream}.json`;
}

/** Returns the prefix that the IDs of all uploads to one key of the drop bucket share. */
export function uploadIdPrefix(dropKey: string): string {
  return sha256Prefix(dropKey, 24);
}

/** The placeholder for the checksum of an upload that was deleted before it could be read. */
const NO_SHA256 = "0".repeat(64);

/**
 * Returns the key of an upload record. The checksum comes first, so that one listing finds all uploads of the same
 * bytes.
 */
export function uploadRecordKey(id: string, sha256: string | null | undefined): string {
  return `${PREFIX.uploads}${sha256 ?? NO_SHA256}-${id}.json`;
}

export function nameDecisionsKey(name: string): string {
  return PREFIX.nameDecisions + claimsKey(name).slice(PREFIX.claims.length);
}

export function uploadDecisionsKey(id: string): string {
  return `${PREFIX.uploadDecisions}${id}.json`;
}

export function dayDecisionKey(day: StreamDay): string {
  return PREFIX.dayDecisions + manifestKey(day).slice(PREFIX.manifests.length);
}

export function expiryKey(day: StreamDay): string {
  return PREFIX.expiries + manifestKey(day).slice(PREFIX.manifests.length);
}

/** Returns the name in a key without its folders and its extensions. */
export function stemOfKey(key: string): string {
  return stemOf(key.slice(key.lastIndexOf("/") + 1));
}

export function receiptKey(id: string): string {
  return `${PREFIX.receipts}${id}.json`;
}

export function positionsKey(station: string): string {
  return `${PREFIX.positions}${station}.json`;
}

export function jobKey(id: string, rest: string): string {
  if (!JOB_ID.test(id)) throw new RangeError(`${id} is not a valid job ID`);
  return `${PREFIX.jobs}${id}/${rest}`;
}

/** Returns the ID of the job that an object or a folder under `jobs/` belongs to. */
export function jobOfKey(key: string): string {
  return key.split("/")[1];
}
