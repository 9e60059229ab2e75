import { UsageError } from "../../rinex/errors.ts";
import { SYSTEMS } from "../../rinex/satellite.ts";

/** Whether to keep a type. `alias` is its name in the other major version, if it has one. */
export interface TypeFilter {
  (system: string, type: string, alias?: string): boolean;
  /** The systems that it has no list for, and so leaves out whole. */
  unlisted: string;
}

/**
 * Reads `L1,L2,C1+G:L1C,C1C`: a general list, and lists that replace it for one system. A system with neither keeps
 * no type, unless it is among the `systems` that were asked for by name.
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
    // Only a pattern that the input's version could not mean is tried on the alias: C1 must not pick P1 as C1W.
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

/** Patterns are left-aligned, at the band if they start with a digit. */
function matches(type: string, pattern: string): boolean {
  return type.startsWith(pattern, /^\d/.test(pattern) ? 1 : 0);
}

export type TypeOrder = (a: string, b: string) => number;

export const alphanumericOrder: TypeOrder = (a, b) => (a < b ? -1 : a > b ? 1 : 0);

/** Reads `CLDS` (letter, then attribute), optionally with `:frq` (band first) or `:fro` (letter, then band) and
 * `asc`, `dsc` or a list of bands. */
export function parseTypeOrder(text: string): TypeOrder {
  const match = /^([A-Z]+)(?::FR([QO])(ASC|DSC|\d(?:,\d)*))?$/.exec(text.toUpperCase());
  if (!match) {
    throw new UsageError(`"${text}" is not an order such as CLDS, CLDS:frqasc, CLDS:frodsc or CLDS:frq1,5,2`, {
      option: "typeOrder",
    });
  }
  const [, letters, first, direction = "ASC"] = match;
  const bands = direction === "ASC" ? "0123456789" : direction === "DSC" ? "9876543210" : direction.replaceAll(",", "");
  const rank = (list: string, character: string): number =>
    list.includes(character) ? list.indexOf(character) : list.length + character.charCodeAt(0);
  const byLetter: TypeOrder = (a, b) => rank(letters, a[0]) - rank(letters, b[0]);
  const byBand: TypeOrder = (a, b) => rank(bands, a[1]) - rank(bands, b[1]);
  const byAttribute: TypeOrder = (a, b) => alphanumericOrder(a.slice(2), b.slice(2));
  const [major, minor] = first === "Q" ? [byBand, byLetter] : [byLetter, first ? byBand : byAttribute];
  return (a, b) => major(a, b) || minor(a, b) || alphanumericOrder(a, b);
}
