// Ionosphere and time corrections are header lines of one form in version 2, of another in 3, and records in 4.
// Every conversion passes through this form, which has all that any of them can say.
import type { HeaderRecord } from "../../../rinex/header/header.ts";

export interface Correction {
  kind: "ionosphere" | "time";
  /** As in `GPS` or `GAUT`. */
  name: string;
  /** Four alphas and four betas, Galileo's three and its flags, or A0 and A1. A header may give half a set. */
  values: ReadonlyArray<number | undefined>;
  /** The second from which it is known to have been in use. */
  since: number;
  /** The second that a time correction refers to. */
  reference?: number;
  /** The hour of the day in which ionosphere values were sent. */
  hour?: number;
  /** The one that sent it, as in `C03`. */
  satellite?: string;
  /** As in `EGNOS`. */
  provider?: string;
  /** As in `UTC(USNO)`. */
  utc?: string;
  /** The header lines that it was read from; none for a record. */
  lines: readonly HeaderRecord[];
}

export interface BroadcastingSystem {
  system: string;
  ionosphere: string;
  time: string;
  /** The message of version 4 whose corrections the older versions hold. */
  message: string;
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

/** Undefined for a name that no version defines. */
export function broadcastingSystemOf({
  kind,
  name,
}: Pick<Correction, "kind" | "name">): BroadcastingSystem | undefined {
  return BROADCASTING_SYSTEMS.find((sender) => name.startsWith(sender[kind]));
}

/** For a finding. */
export function describeCorrection({ kind, name, satellite, provider, utc }: Correction): string {
  const source = kind === "time" ? provider : name === "BDS" ? satellite : undefined;
  const unusualUtc = utc !== broadcastingSystemOf({ kind, name })?.utc ? utc : undefined;
  return [name, kind === "ionosphere" && kind, source, unusualUtc].filter(Boolean).join(" ");
}
