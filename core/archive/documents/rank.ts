import { sha256Prefix } from "../bucket/keys.ts";

// Who keeps a name among files that are equally full. Ranks are text and compare as such, and follow from the file alone.

/** From the weakest claim to the strongest. */
const ORIGINS = ["derived", "spliced", "upload"] as const;
export type Origin = (typeof ORIGINS)[number];

function hex(value: number, digits: number): string {
  return value.toString(16).padStart(digits, "0");
}

export interface UploadRankFields {
  converted: boolean;
  /** ISO 8601. */
  time: string;
  /** S3's order of events on one key, for uploads within a millisecond. */
  sequencer: string;
  /** Eight hex digits that break a remaining tie. */
  tie: string;
  /** The revision of the rules that it was processed by. */
  rules: number;
}

export function uploadRank({ converted, time, sequencer, tie, rules }: UploadRankFields): string {
  const order = sequencer.toLowerCase().padStart(24, "0").slice(-24);
  return `${ORIGINS.indexOf("upload")}${converted ? 0 : 1}${hex(Date.parse(time), 12)}${order}${tie}${hex(rules, 6)}`;
}

/** The rank of what is made from other products. It differs for any two sets of them. */
export function rankFromSources(
  origin: Exclude<Origin, "upload">,
  sources: ReadonlyArray<{ rank: string; sha256: string }>,
): string {
  return `${ORIGINS.indexOf(origin)}${sha256Prefix(sources.map(({ rank, sha256 }) => rank + sha256).join(), 32)}`;
}

/** What is made from other products counts as uploaded with the last of them. */
export function newestUploadTime(sources: ReadonlyArray<{ uploadedAt: string }>): string {
  return sources.map(({ uploadedAt }) => uploadedAt).reduce((a, b) => (Date.parse(a) > Date.parse(b) ? a : b));
}

/** What a rank says. `converted` and `arrival` have a meaning for uploads only. */
export interface Rank {
  origin: Origin;
  converted: boolean;
  /** Orders uploads by when they came, when it is compared as text. */
  arrival: string;
}

export function parseRank(rank: string): Rank {
  const origin = ORIGINS[Number(rank[0])];
  return { origin, converted: origin === "upload" && rank[1] === "0", arrival: rank.slice(2) };
}

export function compareArrival(a: string, b: string): number {
  return parseRank(a).arrival < parseRank(b).arrival ? -1 : 1;
}
