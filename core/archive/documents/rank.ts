// Who keeps a name that several files claim. Ranks are text and compare as such, and none depends on the order of events.

/** From the weakest claim to the strongest. */
const ORIGINS = ["derived", "spliced", "upload"] as const;
export type Origin = (typeof ORIGINS)[number];

/** Wide enough for the sum of the ranks of a day's parts. */
const REVISION_DIGITS = 56;

function hex(value: number | bigint, digits: number): string {
  return value.toString(16).padStart(digits, "0");
}

export interface UploadClaim {
  converted: boolean;
  /** ISO 8601. */
  time: string;
  /** S3's order of events on one key, for uploads within a millisecond. */
  sequencer: string;
  /** Eight hex digits that settle what is still a tie. */
  tie: string;
  /** The revision of the rules that it was processed by. */
  rules: number;
}

export function uploadRank({ converted, time, sequencer, tie, rules }: UploadClaim): string {
  const order = sequencer.toLowerCase().padStart(24, "0").slice(-24);
  return `${ORIGINS.indexOf("upload")}${converted ? 0 : 1}${hex(Date.parse(time), 12)}${order}${tie}${hex(rules, 6)}`;
}

/** The same claim under other rules. */
export function withRules(rank: string, rules: number): string {
  return rank.slice(0, -6) + hex(rules, 6);
}

/** A day's revision is the sum of its parts' ranks: it grows with every change, whatever the order of the changes. */
export function revisionOf(ranks: readonly string[]): string {
  return hex(
    ranks.reduce((sum, rank) => sum + BigInt(`0x${rank}`), 0n),
    REVISION_DIGITS,
  );
}

/** `source` is the revision or rank of what it was made from. */
export function madeRank(origin: Exclude<Origin, "upload">, source: string): string {
  return `${ORIGINS.indexOf(origin)}${source.padStart(REVISION_DIGITS, "0")}`;
}

/** Why an upload of this rank lost to that one. */
export function whyOutranked(loser: string, winner: string): string {
  return loser[1] < winner[1]
    ? "a file that needed no conversion from version 2 has this name"
    : "a newer upload has this name";
}
