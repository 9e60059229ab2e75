// RINEX has three formats for the broadcast ionosphere and time corrections: version 2 and version 3 each have their
// own header lines, and version 4 has ION and STO records. Every conversion goes through `Correction`, which can
// represent all three. `lines.ts` converts it to and from header lines, and `records.ts` to and from records.

import type { HeaderRecord } from "../../../rinex/header/header.ts";

/** An ionosphere model or a time system offset, independent of the RINEX version. Times are seconds since 1970. */
export interface Correction {
  kind: "ionosphere" | "time";
  /** The name of the correction, such as `GPS` (ionosphere) or `GAUT` (Galileo time to UTC). */
  name: string;
  /**
   * The coefficients. A time correction has A0 and A1. An ionosphere model has four alphas and four betas, or for
   * Galileo three coefficients and the flags. A header may contain only the alphas or only the betas.
   */
  values: ReadonlyArray<number | undefined>;
  /** The earliest time at which the correction is known to have been in use. */
  since: number;
  /** The reference time of a time correction's polynomial. */
  reference?: number;
  /** The hour of the day in which an ionosphere model was broadcast. */
  hour?: number;
  /** The satellite that broadcast the correction, such as `C03`. */
  satellite?: string;
  /** The SBAS provider, such as `EGNOS`. */
  provider?: string;
  /** The realisation of UTC that a time correction refers to, such as `UTC(USNO)`. */
  utc?: string;
  /** The header lines that the correction was read from. The list is empty if it was read from a version 4 record. */
  lines: readonly HeaderRecord[];
}

/** The names that RINEX uses for the corrections of one satellite system. */
export interface BroadcastingSystem {
  system: string;
  /** The name of the system's ionosphere model. */
  ionosphere: string;
  /** The first two letters of the names of the system's time corrections. */
  time: string;
  /** The version 4 message type that corresponds to the header lines of versions 2 and 3. */
  message: string;
  /** The realisation of UTC that the system normally refers to. */
  utc?: string;
}

export const BROADCASTING_SYSTEMS: readonly BroadcastingSystem[] = [
  { system: "G", ionosphere: "GPS", time: "GP", message: "LNAV", utc: "UTC(USNO)" },
  { system: "E", ionosphere: "GAL", time: "GA", message: "IFNV", utc: "UTCGAL" },
  { system: "C", ionosphere: "BDS", time: "BD", message: "D1D2", utc: "UTC(NTSC)" },
  { system: "J", ionosphere: "QZS", time: "QZ", message: "LNAV", utc: "UTC(NICT)" },
  { system: "I", ionosphere: "IRN", time: "IR", message: "LNAV", utc: "UTCIRN" },
  { system: "R", ionosphere: "GLO", time: "GL", message: "FDMA", utc: "UTC(SU)" },
  { system: "S", ionosphere: "SBS", time: "SB", message: "SBAS" },
];

/** Returns the system that a correction belongs to, or undefined if no RINEX version defines the correction's name. */
export function broadcastingSystemOf({
  kind,
  name,
}: Pick<Correction, "kind" | "name">): BroadcastingSystem | undefined {
  return BROADCASTING_SYSTEMS.find((broadcaster) => name.startsWith(broadcaster[kind]));
}

/** Returns a short name of a correction for the message of a finding, such as "BDS ionosphere C03". */
export function describeCorrection({ kind, name, satellite, provider, utc }: Correction): string {
  const beidouSatellite = name === "BDS" ? satellite : undefined;
  const source = kind === "time" ? provider : beidouSatellite;
  const unusualUtc = utc !== broadcastingSystemOf({ kind, name })?.utc ? utc : undefined;
  return [name, kind === "ionosphere" && kind, source, unusualUtc].filter(Boolean).join(" ");
}
