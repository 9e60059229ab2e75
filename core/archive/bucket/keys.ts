// The keys of the archive bucket. Whatever a user chose reaches a key only as a checked name or as a hash.
// state/kinds.ts says what is stored under each.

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

/** Says which format the archive has, and how far a migration has come. */
export const FORMAT_KEY = "format.json";
export const SETTINGS_KEY = `${PREFIX.config}settings.json`;
export const RETIREMENTS_KEY = "decisions/stations.json";
/** The newest page of the event log. Each write of it starts a delivery. */
export const LATEST_PAGE_KEY = "changes/latest.json";
export const ALERTS_KEY = "changes/alerts.json";

export function sha256Prefix(content: string | Uint8Array, length: number): string {
  return createHash("sha256").update(content).digest("hex").slice(0, length);
}

/** As in `2025/001`. */
export function dayPath(second: number, separator = "/"): string {
  const { year, dayOfYear } = calendarOf(second);
  return `${year}${separator}${pad(dayOfYear, 3)}`;
}

export function productKey(name: string): string {
  const { start, duration } = periodOfName(name);
  if (duration >= DAY) return `${PREFIX.data}daily/${dayPath(start)}/${name}`;
  return `${PREFIX.data}${duration >= HOUR ? "hourly" : "highrate"}/${dayPath(start)}/${pad(calendarOf(start).hour)}/${name}`;
}

/** Returns the prefix of the records of all products that start on the day of this second. */
export function recordPrefixOfDay(second: number): string {
  return `${PREFIX.records}year=${dayPath(second, "/doy=")}/`;
}

export function recordKey(name: string): string {
  return `${recordPrefixOfDay(periodOfName(name).start)}${name}.json`;
}

export function nameOfRecordKey(key: string): string | undefined {
  const name = key.slice(key.lastIndexOf("/") + 1, -".json".length);
  return isProductName(name) && recordKey(name) === key ? name : undefined;
}

export function originalKey(sha256: string): string {
  return PREFIX.originals + sha256;
}

export function claimsKey(name: string): string {
  return `${PREFIX.claims}${dayPath(periodOfName(name).start)}/${stemOf(name)}.json`;
}

export function manifestKey({ stream, day }: StreamDay): string {
  return `${PREFIX.manifests}${dayPath(day)}/${stream}.json`;
}

/** All uploads to one key of the drop bucket share this start of their ids. */
export function uploadIdPrefix(dropKey: string): string {
  return sha256Prefix(dropKey, 24);
}

/** An upload that vanished before it was read has no checksum. */
const NO_SHA256 = "0".repeat(64);

/** The checksum comes first, so that one listing finds all uploads of the same bytes. */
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
  if (!JOB_ID.test(id)) throw new RangeError(`${id} is no job's id`);
  return `${PREFIX.jobs}${id}/${rest}`;
}
