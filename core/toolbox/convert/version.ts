import { type Header, majorVersion } from "../../rinex/header/header.ts";
import type { Options } from "../model/options.ts";
import type { StampAction } from "../model/stamp.ts";

export const MINOR_VERSIONS = [2.1, 2.11, 2.12, 3.01, 3.02, 3.03, 3.04, 3.05, 4.01, 4.02];

/** The version to write: the one asked for, or the current one of that major version. */
export function outputVersion(
  { version = 3, versionLabel: label }: Pick<Options, "version" | "versionLabel">,
  headers: readonly Header[],
): number {
  const newest = Math.max(...headers.map((header) => header.version));
  const asked = version === "keep" ? majorVersion(newest) : Number(version);
  // Navigation and meteo records change their layout between minor versions, so there the label must be true in full.
  if (label && headers[0].kind !== "obs") return label;
  const wanted = label && majorVersion(label) !== majorVersion(asked) ? majorVersion(label) : asked;
  if (!Number.isInteger(wanted) || (version === "4.00" && wanted === 4)) return wanted;
  const current = wanted === 2 ? 2.11 : wanted === 3 ? 3.05 : 4;
  // A later minor version may hold what the current one cannot, but 2.11 is how version 2 navigation data is written.
  const keepsMinor = majorVersion(newest) === wanted && (wanted > 2 || headers[0].kind === "obs");
  return keepsMinor ? Math.max(current, newest) : current;
}

export function stampActionOf(headers: readonly Header[], version: number): StampAction {
  if (headers.length > 1) return "FILE MERGE";
  return majorVersion(headers[0].version) === majorVersion(version) ? "FILE PROCESSING" : "FILE CONVERSION";
}
