import { UsageError } from "../../rinex/errors.ts";
import { SYSTEMS } from "../../rinex/satellite.ts";

/** Returns true for an observation type that is to be kept. `alias` is the type's name in the other major version. */
export interface TypeFilter {
  (system: string, type: string, alias?: string): boolean;
  /** The letters of the systems that the filter has no list for, and therefore leaves out completely. */
  unlisted: string;
}

/**
 * Parses a filter such as `L1,L2,C1+G:L1C,C1C`, which has a general list and lists that replace it for one system. A
 * list without a system letter continues the list before it. If no list applies to a system, the system keeps none of
 * its types, unless `systems` names it: then it keeps all.
 */
export function parseTypeFilter(text: string, systems = ""): TypeFilter {
  const lists = new Map<string, string[]>();
  let system = "";
  for (const part of text.toUpperCase().split("+")) {
    const match = /^(?:([CEGIJRS]):)?([A-Z0-9]{1,3}(?:,[A-Z0-9]{1,3})*),?$/.exec(part.replaceAll(" ", ""));
    if (!match) throw new UsageError(`"${part}" is not a list such as L1,C1 or G:L1C,C1C`, { option: "types" });
    system = match[1] ?? system;
    lists.set(system, [...(lists.get(system) ?? []), ...match[2].split(",")]);
  }
  const isUnlisted = (letter: string): boolean =>
    !lists.has("") && !lists.has(letter) && !systems.toUpperCase().includes(letter);
  const unlisted = [...SYSTEMS].filter(isUnlisted).join("");
  const keeps = (letter: string, type: string, alias?: string): boolean => {
    const patterns = lists.get(letter) ?? lists.get("");
    // The alias is tried only for a pattern that cannot be a name in the type's own version. Otherwise the pattern C1
    // would select the type P1, whose alias is C1W.
    const isOfOtherVersion = (pattern: string): boolean =>
      type.length < 3 ? pattern.length === 3 : pattern[0] === "P";
    return (
      patterns?.some(
        (pattern) => matches(type, pattern) || (isOfOtherVersion(pattern) && matches(alias ?? "", pattern)),
      ) ?? !unlisted.includes(letter)
    );
  };
  return Object.assign(keeps, { unlisted });
}

/** Checks whether a type starts with a pattern. A pattern that starts with a digit is compared from the band on. */
function matches(type: string, pattern: string): boolean {
  return type.startsWith(pattern, /^\d/.test(pattern) ? 1 : 0);
}

/** A comparator for sorting observation types. */
export type TypeOrder = (a: string, b: string) => number;

export const alphanumericOrder: TypeOrder = (a, b) => (a < b ? -1 : a > b ? 1 : 0);

const NAMED_BAND_ORDERS: Readonly<Record<string, string>> = { ASC: "0123456789", DSC: "9876543210" };

/**
 * Parses an order of types, such as `CLDS` or `CLDS:frqasc`. The letters give the order of the types' first letters.
 *
 * - Without a suffix, types are sorted by letter and then by attribute.
 * - With `:frq`, they are sorted by band and then by letter.
 * - With `:fro`, they are sorted by letter and then by band.
 *
 * Both suffixes are followed by the order of the bands: `asc`, `dsc`, or a list such as `1,5,2`.
 */
export function parseTypeOrder(text: string): TypeOrder {
  const match = /^([A-Z]+)(?::FR([QO])(ASC|DSC|\d(?:,\d)*))?$/.exec(text.toUpperCase());
  if (!match) {
    throw new UsageError(`"${text}" is not an order such as CLDS, CLDS:frqasc, CLDS:frodsc or CLDS:frq1,5,2`, {
      option: "typeOrder",
    });
  }
  const [, letters, mode, direction = "ASC"] = match;
  const bands = NAMED_BAND_ORDERS[direction] ?? direction.replaceAll(",", "");
  // Characters that are not in the list come after it, in alphabetical order.
  const rank = (list: string, character: string): number =>
    list.includes(character) ? list.indexOf(character) : list.length + character.charCodeAt(0);
  const byLetter: TypeOrder = (a, b) => rank(letters, a[0]) - rank(letters, b[0]);
  const byBand: TypeOrder = (a, b) => rank(bands, a[1]) - rank(bands, b[1]);
  const byAttribute: TypeOrder = (a, b) => alphanumericOrder(a.slice(2), b.slice(2));
  const afterLetter = mode ? byBand : byAttribute;
  const primary = mode === "Q" ? byBand : byLetter;
  const secondary = mode === "Q" ? byLetter : afterLetter;
  return (a, b) => primary(a, b) || secondary(a, b) || alphanumericOrder(a, b);
}
