import { SYSTEM_NAMES } from "../satellite.ts";
import { formatHeaderRecord, type Header } from "./header.ts";
import { composeRecord } from "./labels.ts";

const NAV_TYPES: Readonly<Record<string, string>> = {
  G: "N: GPS NAV DATA",
  R: "G: GLONASS NAV DATA",
  S: "H: GEO NAV MSG DATA",
};

/**
 * Formats a complete header. `printedVersion` changes only the version number in the first line, and not the format.
 */
export function formatHeader(header: Header, printedVersion = header.version): string {
  const first = composeRecord("RINEX VERSION / TYPE", { version: printedVersion, ...describeType(header) });
  return `${[first, ...header.records, composeRecord("END OF HEADER", {})].map(formatHeaderRecord).join("\n")}\n`;
}

function describeType({ kind, version, system }: Header): { type: string; system?: string } {
  const name = SYSTEM_NAMES[system];
  if (kind === "met") return { type: "METEOROLOGICAL DATA" };
  if (kind === "obs") return { type: "OBSERVATION DATA", system: name ? `${system} (${name})` : system };
  if (version < 3) return { type: NAV_TYPES[system] ?? `${system}: ${name} NAV DATA` };
  return { type: "N: GNSS NAV DATA", system: `${system}: ${name}` };
}
