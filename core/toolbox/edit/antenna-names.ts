import { type HeaderRecord, headerRecord } from "../../rinex/header/header.ts";

/** Names that the IGS used until 1999, and today's. Those that now stand for several models are not listed. */
export const HISTORICAL_ANTENNAS: Readonly<Record<string, string>> = {
  "DORNE MARGOLIN B": "AOAD/M_B",
  "DORNE MARGOLIN R": "JPLD/M_R",
  "DORNE MARGOLIN T": "AOAD/M_T",
  "DORNE MARGOLIN LEICA": "LEIAT504",
  "DORNE MARGOLIN TRIM": "TRM29659.00",
  "4000ST L1/L2 GEOD": "TRM14532.00",
  "TR GEOD L1/L2 GP": "TRM22020.00+GP",
  "TR GEOD L1/L2 W/O GP": "TRM22020.00-GP",
};

/** An old name is looked up with all 20 columns first, since it may run into those of the radome. */
export function renameAntenna(entry: HeaderRecord, names: Readonly<Record<string, string>>): HeaderRecord {
  if (entry.label !== "ANT # / TYPE") return entry;
  const { label, text } = entry;
  const [whole, model] = [text.slice(20, 40).trim(), text.slice(20, 36).trim()];
  const [old, radome] = Object.hasOwn(names, whole) ? [whole, ""] : [model, text.slice(36, 40)];
  if (!Object.hasOwn(names, old)) return entry;
  const name = names[old].length > 16 ? names[old] : names[old].padEnd(16) + radome;
  return headerRecord(label, text.slice(0, 20) + name.padEnd(20) + text.slice(40));
}
