import type { Kind } from "../../../rinex/kind.ts";
import { type Satellite, systemOf } from "../../../rinex/satellite.ts";
import { isSameStation } from "../../model/station.ts";

/** Seconds, both ends included; an open end is infinite. */
export interface Span {
  from: number;
  to: number;
}

export interface Scope {
  kinds: readonly Kind[];
  span: Span;
  /** Empty for ALL. */
  stations: readonly string[];
  /** File and line. */
  where: string;
}

export interface Update extends Scope {
  label: string;
  /** Applies only to the record whose field of this index has this value. */
  condition?: { index: number; value: string };
  /** Either single fields by index, or whole lines. */
  elements?: ReadonlyMap<number, string>;
  lines?: readonly string[];
}

export interface Replacement extends Scope {
  from: string | RegExp;
  to: string;
}

export interface Rename extends Scope {
  of: "prn" | "obs";
  /** Types may have `*` for any character. */
  from: string;
  to: string;
  /** The systems and single satellites that it applies to. */
  systems: string;
  satellites: readonly Satellite[];
  target?: Satellite;
}

export interface Crux {
  updates: Update[];
  replacements: Replacement[];
  renames: Rename[];
}

/** What rules are matched against. Without a time, only undated rules apply. */
export interface RuleTarget {
  kind: Kind;
  station?: string;
  second?: number;
}

export const ALWAYS: Span = { from: -Infinity, to: Infinity };

export function isWithinSpan({ from, to }: Span, second: number | undefined): boolean {
  return second === undefined ? from === -Infinity && to === Infinity : from <= second && second <= to;
}

/** The rules for a kind of data and a station, from the general to the particular. */
export function rulesFor<Rule extends Scope>(rules: readonly Rule[], kind: Kind, station: string | undefined): Rule[] {
  const specificity = ({ stations }: Scope): number =>
    stations.length === 0
      ? 0
      : Math.max(-1, ...stations.filter((name) => station && isSameStation(name, station)).map((name) => name.length));
  return rules
    .filter((rule) => rule.kinds.includes(kind) && specificity(rule) >= 0)
    .sort((a, b) => specificity(a) - specificity(b));
}

/** The particular first, since the first rename that matches is the one that applies. */
export function renamesFor({ renames }: Crux, kind: Kind, station: string | undefined): Rename[] {
  return rulesFor(renames.toReversed(), kind, station).reverse();
}

export function renameSatellite(renames: readonly Rename[], satellite: Satellite): Satellite {
  return renames.find((rule) => rule.of === "prn" && rule.satellites[0] === satellite)?.target ?? satellite;
}

/** Each type is renamed once at most, so two rules can swap a pair. */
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
