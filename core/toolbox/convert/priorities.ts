// Version 3 can have several signals in one band (L2W, L2L), where version 2 has only one name (L2). The priorities
// decide which signal is written to a version 2 file.

import { UsageError } from "../../rinex/errors.ts";
import type { ObservationMap } from "./observation-map.ts";

/** Maps a system and band, such as `G1`, to the attribute letters of its signals, with the preferred signal first. */
export type Priorities = ReadonlyMap<string, string>;

/** The priorities of gfzrnx. Signals that gfzrnx does not rank are added at the end of each list. */
// biome-ignore format: the table is easier to read with one system on each line
const DEFAULT_PRIORITIES: Readonly<Record<string, string>> = {
  G1: "PWCSLXYMNR", G2: "PWCSLXYMNDR", G5: "IQX",
  R1: "PC", R2: "PC", R3: "IQX", R4: "ABX", R6: "ABX",
  E1: "BCXAZ", E5: "IQX", E6: "BCXAZ", E7: "IQX", E8: "IQX",
  J1: "SLXCZEB", J2: "SLX", J5: "IQXDPZ", J6: "SLXEZ",
  C1: "XDPSLZAN", C2: "IQX", C5: "DPX", C6: "IQXDPZA", C7: "IQXDPZ", C8: "DPX",
  I1: "DPX", I5: "ABCX", I9: "ABCX",
  S1: "C", S5: "IQX",
};

/** Parses a list such as `G:12:PWCSLX,R:12:CP`, in which each item has a system, its bands and the attributes. */
export function parsePriorities(text: string | undefined): Priorities {
  const given = new Map<string, string>();
  for (const item of text?.toUpperCase().split(",") ?? []) {
    const match = /^([CEGIJRS]):(\d+):([A-Z]+)$/.exec(item.trim());
    if (!match) throw new UsageError(`"${item}" is not a priority such as G:12:PWCSLX`, { option: "priorities" });
    for (const band of match[2]) given.set(match[1] + band, match[3]);
  }
  return given;
}

/**
 * Chooses which of a system's version 3 types fills each version 2 type. In each band the phase is chosen first, and
 * the other types use the same signal if possible. Returns a map from each chosen type to its version 2 name.
 */
export function chooseForVersion2(
  system: string,
  types: readonly string[],
  map: ObservationMap,
  priorities: Priorities,
  version: number,
): Map<string, string> {
  // A lower rank is better. A signal that the user's priorities omit has the rank Infinity, and is never chosen.
  const rank = (type: string): number => {
    const given = priorities.get(system + type[1]);
    const order = given ?? DEFAULT_PRIORITIES[system + type[1]] ?? "";
    if (type.length === 3 && order.includes(type[2])) return order.indexOf(type[2]);
    return given && type.length === 3 ? Infinity : order.length;
  };
  const usable = types.filter((type) => map.toVersion2(system, type, version) && rank(type) < Infinity);
  // The unsigned shift turns -1 into the largest rank, so that other kinds of type come last.
  const kindRank = (type: string): number => "LCDS".indexOf(type[0]) >>> 0;
  // The leader of a band is its best phase. If there is no phase, it is the best code, and so on.
  const leader = (band: string): string | undefined =>
    usable.filter((type) => type[1] === band).sort((a, b) => kindRank(a) - kindRank(b) || rank(a) - rank(b))[0];
  const differsFromLeader = (type: string): number => Number(type[2] !== leader(type[1])?.[2]);

  const chosen = new Map<string, string>();
  const usedNames = new Set<string>();
  for (const type of usable.toSorted((a, b) => differsFromLeader(a) - differsFromLeader(b) || rank(a) - rank(b))) {
    const name = map.toVersion2(system, type, version) as string;
    if (!usedNames.has(name)) chosen.set(type, name);
    usedNames.add(name);
  }
  return chosen;
}
