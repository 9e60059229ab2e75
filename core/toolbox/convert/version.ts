// This folder contains the rules for converting between RINEX versions, which the pipeline applies.
//
// - This file chooses the output version.
// - `type-names.ts` renames observation types, with the tables in `observation-map.ts` and `priorities.ts`.
// - `half-cycles.ts` converts the wavelength factors of version 2 to flags.
// - `header.ts` and `leap-seconds.ts` convert header records.
// - `navigation.ts` converts navigation records, and `corrections/` the ionosphere and time corrections.
// - `weeks.ts` restores week numbers that were written with too few bits.

import { type Header, majorVersion } from "../../rinex/header/header.ts";
import type { Options } from "../model/options.ts";
import type { StampAction } from "../model/stamp.ts";

/**
 * The minor versions that a user can request as a number. 4.00 is requested as a text, because the number 4 means any
 * 4.x.
 */
export const MINOR_VERSIONS = [2.1, 2.11, 2.12, 3.01, 3.02, 3.03, 3.04, 3.05, 4.01, 4.02];
const DEFAULT_MINOR_VERSIONS: Readonly<Record<number, number>> = { 2: 2.11, 3: 3.05 };

/**
 * Returns the version to write. A request for a minor version is followed exactly. A request for a major version gives
 * 2.11, 3.05 or 4.00, or the inputs' own minor version if that is later.
 *
 * `versionLabel` is the version to print in the header. It overrides a request for another major version.
 */
export function outputVersion(
  { version = 3, versionLabel: label }: Pick<Options, "version" | "versionLabel">,
  headers: readonly Header[],
): number {
  const newest = Math.max(...headers.map((header) => header.version));
  const asked = version === "keep" ? majorVersion(newest) : Number(version);
  // The layout of navigation and meteo records differs between minor versions, so these files must really be written in
  // the version that their header shows.
  if (label && headers[0].kind !== "obs") return label;
  const wanted = label && majorVersion(label) !== majorVersion(asked) ? majorVersion(label) : asked;
  if (!Number.isInteger(wanted) || (version === "4.00" && wanted === 4)) return wanted;
  const defaultMinor = DEFAULT_MINOR_VERSIONS[wanted] ?? 4;
  // Inputs of a later minor version may contain data that the default one cannot store. The exception is version 2
  // navigation data, which is written as 2.11.
  const keepsMinor = majorVersion(newest) === wanted && (wanted > 2 || headers[0].kind === "obs");
  return keepsMinor ? Math.max(defaultMinor, newest) : defaultMinor;
}

/** Returns the action that the program's stamp in the output header names. */
export function stampActionOf(headers: readonly Header[], version: number): StampAction {
  if (headers.length > 1) return "FILE MERGE";
  return majorVersion(headers[0].version) === majorVersion(version) ? "FILE PROCESSING" : "FILE CONVERSION";
}
