import { UsageError } from "../../rinex/errors.ts";
import type { ObservationMap } from "./observation-map.ts";

/** From a system and band, as in `G1`, to its attributes, best first. */
export type Priorities = ReadonlyMap<string, string>;

/** gfzrnx's, with the signals that it does not rank added at the end. */
const DEFAULT_PRIORITIES: Readonly<Record<string, string>> = {
  ...{ G1: "PWCSLXYMNR", G2: "PWCSLXYMNDR", G5: "IQX" },
  ...{ R1: "PC", R2: "PC", R3: "IQX", R4: "ABX", R6: "ABX" },
  ...{ E1: "BCXAZ", E5: "IQX", E6: "BCXAZ", E7: "IQX", E8: "IQX" },
  ...{ J1: "SLXCZEB", J2: "SLX", J5: "IQXDPZ", J6: "SLXEZ" },
  ...{ C1: "XDPSLZAN", C2: "IQX", C5: "DPX", C6: "IQXDPZA", C7: "IQXDPZ", C8: "DPX" },
  ...{ I1: "DPX", I5: "ABCX", I9: "ABCX" },
  ...{ S1: "C", S5: "IQX" },
};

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
 * Chooses among one system's version 3 types one for each version 2 type. The phase is chosen first, and the others
 * follow its signal where they can. Returns the version 2 name of each chosen type.
 */
export function chooseForVersion2(
  system: string,
  types: readonly string[],
  map: ObservationMap,
  priorities: Priorities,
  version: number,
): Map<string, string> {
  const rank = (type: string): number => {
    const given = priorities.get(system + type[1]);
    const order = given ?? DEFAULT_PRIORITIES[system + type[1]] ?? "";
    if (type.length === 3 && order.includes(type[2])) return order.indexOf(type[2]);
    return given && type.length === 3 ? Infinity : order.length;
  };
  const usable = types.filter((type) => map.toVersion2(system, type, version) && rank(type) < Infinity);
  const kindRank = (type: string): number => "LCDS".indexOf(type[0]) >>> 0;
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
