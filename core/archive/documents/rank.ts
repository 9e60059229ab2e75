// A rank breaks the tie between equally complete files of the same name. It is a string, and the greater string wins. A
// rank depends only on its own file, and not on other claims or on the order of processing.
//
// The first digit is the origin. For an upload, these follow: 1 for a native file or 0 for one converted from version
// 2, the upload time, the S3 sequencer, a tie-breaker, and the revision of the rules. For other products, a hash of
// their sources follows.

import { sha256Prefix } from "../bucket/keys.ts";

/** The origins, from the lowest rank to the highest. */
const ORIGINS = ["derived", "spliced", "upload"] as const;
export type Origin = (typeof ORIGINS)[number];

function hex(value: number, digits: number): string {
  return value.toString(16).padStart(digits, "0");
}

interface ProductTimes {
  uploadedAt: string;
  remadeAt?: string;
}

export interface UploadRankFields {
  /** Whether the file was converted from RINEX 2. */
  converted: boolean;
  /** The time of the upload, in ISO 8601. */
  time: string;
  /** S3's sequence number of the events on one key. It orders uploads within the same millisecond. */
  sequencer: string;
  /** Eight hex digits that break a remaining tie. */
  tie: string;
  /** The revision of the rules that the upload was ingested with. */
  rules: number;
  /** A file that the archive has sampled and then retained as an upload keeps the low rank of its origin. */
  retained?: boolean;
}

export function uploadRank({ converted, time, sequencer, tie, rules, retained }: UploadRankFields): string {
  const order = sequencer.toLowerCase().padStart(24, "0").slice(-24);
  return `${ORIGINS.indexOf(retained ? "derived" : "upload")}${converted ? 0 : 1}${hex(Date.parse(time), 12)}${order}${tie}${hex(rules, 6)}`;
}

/** Returns the rank of a product that is made from other products. Different sources give a different rank. */
export function rankFromSources(
  origin: Exclude<Origin, "upload">,
  sources: ReadonlyArray<{ rank: string; sha256: string }>,
): string {
  return `${ORIGINS.indexOf(origin)}${sha256Prefix(sources.map(({ rank, sha256 }) => rank + sha256).join(), 32)}`;
}

/** Returns the newest upload time of the sources. It counts as the upload time of a product that is made from them. */
export function newestUploadTime(sources: ReadonlyArray<{ uploadedAt: string }>): string {
  return sources.map(({ uploadedAt }) => uploadedAt).reduce((a, b) => (Date.parse(a) > Date.parse(b) ? a : b));
}

/** Returns the times of a product that is made from these sources. */
export function timesFromSources(sources: readonly ProductTimes[]): ProductTimes {
  const remadeAt = sources
    .flatMap((source) => source.remadeAt ?? [])
    .sort()
    .at(-1);
  return { uploadedAt: newestUploadTime(sources), ...(remadeAt && { remadeAt }) };
}

/** Returns the time since which a product has had its bytes, as far as its own sources show. */
export function modificationTimeOf({ uploadedAt, remadeAt }: ProductTimes): string {
  return remadeAt && Date.parse(remadeAt) > Date.parse(uploadedAt) ? remadeAt : uploadedAt;
}

/** The fields of a rank. `converted` and `arrival` have a meaning only for uploads. */
export interface Rank {
  origin: Origin;
  converted: boolean;
  /** A string that sorts uploads by the time of their arrival. */
  arrival: string;
}

export function parseRank(rank: string): Rank {
  const origin = ORIGINS[Number(rank[0])];
  return { origin, converted: origin === "upload" && rank[1] === "0", arrival: rank.slice(2) };
}

/** Compares the ranks of two uploads, to sort the earlier upload first. */
export function compareArrival(a: string, b: string): number {
  return parseRank(a).arrival < parseRank(b).arrival ? -1 : 1;
}
