// The types of parsed crux rules, and the functions that find the rules for a file.

import type { Kind } from "../../../rinex/kind.ts";
import { type Satellite, systemOf } from "../../../rinex/satellite.ts";
import { isSameStation } from "../../model/station.ts";

/** A time span in seconds since 1970, including both ends. An open end is -Infinity or Infinity. */
export interface Span {
  from: number;
  to: number;
}

/** The kinds of data, the time span and the stations that a rule applies to. */
export interface Scope {
  kinds: readonly Kind[];
  span: Span;
  /** The station names. An empty list means all stations (`ALL`). */
  stations: readonly string[];
  /** The file and line in which the rule was written, for messages. */
  location: string;
}

/** An `update_insert` rule, which changes a header record or adds it if it is missing. */
export interface Update extends Scope {
  label: string;
  /** Limits the rule to the record whose field number `index` has this value. */
  condition?: { index: number; value: string };
  /** The new values of single fields, by index. A rule has either `elements` or `lines`. */
  elements?: ReadonlyMap<number, string>;
  /** The whole lines that replace all records with the label. For the label COMMENT, the lines are added instead. */
  lines?: readonly string[];
}

/** A `replace` rule, which substitutes text in the raw header lines. */
export interface Replacement extends Scope {
  from: string | RegExp;
  to: string;
}

/** A `rename` rule for a satellite (`prn`) or an observation type (`obs`). */
export interface Rename extends Scope {
  of: "prn" | "obs";
  /** The old name. In the name of a type, `*` matches any character. */
  from: string;
  /** The new name. In the name of a type, `*` keeps the old character. */
  to: string;
  /** The letters of the systems whose types are renamed. */
  systems: string;
  /** The single satellites whose types are renamed, or for a `prn` rule the satellite to rename. */
  satellites: readonly Satellite[];
  /** The new satellite of a `prn` rule. */
  target?: Satellite;
}

/** All parsed editing rules. */
export interface Crux {
  updates: Update[];
  replacements: Replacement[];
  renames: Rename[];
}

/**
 * The properties of a file that decide which rules apply. `second` is the file's start in seconds since 1970. If it is
 * undefined, only rules without a time span apply.
 */
export interface RuleTarget {
  kind: Kind;
  station?: string;
  second?: number;
}

export const ALWAYS: Span = { from: -Infinity, to: Infinity };

/** Checks whether a time is in a span. An undefined time is only in a span that is open at both ends. */
export function isWithinSpan({ from, to }: Span, second: number | undefined): boolean {
  return second === undefined ? from === -Infinity && to === Infinity : from <= second && second <= to;
}

/**
 * Returns the rules that apply to a kind of data and a station. Rules for all stations come first, then rules for the
 * four-character name, then rules for the nine-character name.
 */
export function rulesFor<Rule extends Scope>(rules: readonly Rule[], kind: Kind, station: string | undefined): Rule[] {
  // The specificity is the length of the longest matching name. It is 0 for all stations, and -1 if no name matches.
  const specificity = ({ stations }: Scope): number =>
    stations.length === 0
      ? 0
      : Math.max(-1, ...stations.filter((name) => station && isSameStation(name, station)).map((name) => name.length));
  return rules
    .filter((rule) => rule.kinds.includes(kind) && specificity(rule) >= 0)
    .sort((a, b) => specificity(a) - specificity(b));
}

/**
 * Returns the renames for a file with the most specific first, because only the first matching rename is applied.
 * Equally specific renames stay in the order in which they were written.
 */
export function renamesFor({ renames }: Crux, kind: Kind, station: string | undefined): Rename[] {
  return rulesFor(renames.toReversed(), kind, station).reverse();
}

export function renameSatellite(renames: readonly Rename[], satellite: Satellite): Satellite {
  return renames.find((rule) => rule.of === "prn" && rule.satellites[0] === satellite)?.target ?? satellite;
}

/** Returns the new name of a type. Only the first matching rule is applied, so two rules can swap two names. */
export function renameType(renames: readonly Rename[], satellite: Satellite, type: string): string {
  const rule = renames.find(
    ({ of, from, systems, satellites }) =>
      of === "obs" &&
      (systems.includes(systemOf(satellite)) || satellites.includes(satellite)) &&
      from.length === type.length &&
      [...from].every((character, at) => character === "*" || character === type[at]),
  );
  return rule ? [...rule.to].map((character, at) => (character === "*" ? (type[at] ?? "") : character)).join("") : type;
}
