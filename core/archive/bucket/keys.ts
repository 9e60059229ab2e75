// The layout of the archive bucket. Whatever a user chose reaches a key only as a checked name or as a hash.

import { createHash } from "node:crypto";
import { baseName, parseFileName } from "../../rinex/file-name.ts";
import { calendar, DAY, floorTo, HOUR, type Period, pad } from "../../rinex/time.ts";

export const PRODUCT_NAME = /^[A-Z0-9]{4}\d\d[A-Z]{3}_[RSU]_\d{11}_\d\d[A-Z](_\d\d[A-Z])?_[A-Z][ONM]\.(crx|rnx)\.gz$/;
export const STATION = /^[A-Z0-9]{4}(\d\d[A-Z]{3})?$/i;
export const JOB_ID = /^[a-z0-9][a-z0-9-]{3,63}$/;

export const PREFIX = {
  data: "data/",
  originals: "originals/",
  receipts: "receipts/",
  taken: "taken/",
  claims: "claims/",
  manifests: "manifests/",
  records: "index/files/",
  catalog: "index/catalog/",
  positions: "positions/",
  changes: "changes/",
  watch: "watch/",
  config: "config/",
  jobs: "jobs/",
  openDays: "status/open-days/",
  requests: "status/requests/",
  refusals: "status/refusals/",
  held: "status/held/",
  damaged: "damaged/",
  plain: "cache/plain/",
  cuts: "cache/cuts/",
  pages: "cache/quality/",
} as const;

/** Says how far the archive has been brought to today's format. */
export const FORMAT_KEY = "format.json";

/** The newest changes. Writing it has them sent on. Full pages of older ones lie under `CHANGE_PAGES`. */
export const LATEST_CHANGES = `${PREFIX.changes}latest.json`;
export const CHANGE_PAGES = `${PREFIX.changes}pages/`;
export const WATCH_KEY = `${PREFIX.watch}stations.json.gz`;
export const DELIVERED_KEY = `${PREFIX.watch}delivered.json`;

/** A stream's day: `stream` as in `POTS00DEU_R_30S_MO`, `day` in seconds. */
export interface StreamDay {
  stream: string;
  day: number;
}

export function digest(text: string, length: number): string {
  return createHash("sha256").update(text).digest("hex").slice(0, length);
}

/** As in `2025/001`. */
export function dayPath(second: number, separator = "/"): string {
  const { year, dayOfYear } = calendar(second);
  return `${year}${separator}${pad(dayOfYear, 3)}`;
}

/** The period that a product's name states. An unknown one counts as a second. */
export function periodOfName(name: string): Period {
  const claims = PRODUCT_NAME.test(name) ? parseFileName(name) : undefined;
  if (!claims) throw new RangeError(`${name} is no product's name`);
  return { start: claims.start, duration: claims.period ?? 1 };
}

export function isProductName(name: string): boolean {
  return PRODUCT_NAME.test(name) && parseFileName(name) !== undefined;
}

/** The product's names that a user may mean, whatever the case and extension. */
export function formsOf(given: string): string[] {
  const stem = stemOf(given).toUpperCase();
  return [`${stem}.crx.gz`, `${stem}.rnx.gz`].slice(stem.endsWith("O") ? 0 : 1).filter(isProductName);
}

export function streamOf(name: string): string {
  return name.replace(/_\d{11}_\d\d[A-Z]/, "").replace(/\..*/, "");
}

/** The name of a stream's day, in the form that it has as a rule. */
export function dailyName({ stream, day }: StreamDay): string {
  const stem = stream.replace(/^(\w{9}_\w)_/, `$1_${dayPath(day, "")}0000_01D_`);
  return `${stem}.${stream.endsWith("O") ? "crx" : "rnx"}.gz`;
}

/** The stations' merged navigation data, like that of other centres, is named as a station of this name. */
export const BROADCAST = "BRDC00";

export function networkName(network: string, day: number): string {
  return dailyName({ stream: `${BROADCAST}${network}_R_MN`, day });
}

export function dayOf(name: string): StreamDay {
  return { stream: streamOf(name), day: floorTo(periodOfName(name).start, DAY) };
}

export function isNavigation(name: string): boolean {
  return name.includes("N.rnx");
}

export function hasHours(name: string): boolean {
  return name.includes("_01D_") && !isNavigation(name);
}

export function hourlyNames(daily: string): string[] {
  return Array.from({ length: 24 }, (_, hour) => daily.replace("0000_01D_", `${pad(hour)}00_01H_`));
}

export function productKey(name: string): string {
  const { start, duration } = periodOfName(name);
  if (duration >= DAY) return `${PREFIX.data}daily/${dayPath(start)}/${name}`;
  return `${PREFIX.data}${duration >= HOUR ? "hourly" : "highrate"}/${dayPath(start)}/${pad(calendar(start).hour)}/${name}`;
}

export function recordKey(name: string): string {
  return `${PREFIX.records}year=${dayPath(periodOfName(name).start, "/doy=")}/${name}.json`;
}

export function nameOfRecordKey(key: string): string | undefined {
  const name = key.slice(key.lastIndexOf("/") + 1, -".json".length);
  return isProductName(name) && recordKey(name) === key ? name : undefined;
}

export function originalKey(sha256: string): string {
  return PREFIX.originals + sha256;
}

/** A name without its extension. The compact and the plain form of a product compete for it. */
export function stemOf(name: string): string {
  return name.split(".")[0];
}

export function claimsKey(name: string): string {
  return `${PREFIX.claims}${dayPath(periodOfName(name).start)}/${stemOf(name)}.json`;
}

export function manifestKey({ stream, day }: StreamDay): string {
  return `${PREFIX.manifests}${dayPath(day)}/${stream}.json`;
}

/** All uploads to one key of the drop bucket share this start of their ids. */
export function uploadsTo(dropKey: string): string {
  return digest(dropKey, 24);
}

/** Of a key in the drop bucket only the file's name counts. */
export function takenKey(sha256: string, dropKey: string): string {
  return `${PREFIX.taken}${sha256}-${digest(baseName(dropKey), 16)}.json`;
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
