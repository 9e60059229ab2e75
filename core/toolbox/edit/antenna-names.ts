import { type HeaderRecord, headerRecord } from "../../rinex/header/header.ts";

/**
 * Maps the antenna names that the IGS used until 1999 to the current names. An old name that corresponds to several
 * current models is not listed.
 */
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

/**
 * Replaces the antenna name in an ANT # / TYPE record if `names` lists it. The type field has 16 columns for the model
 * and 4 for the radome. An old name may fill all 20, so the whole field is looked up first.
 */
export function renameAntenna(entry: HeaderRecord, names: Readonly<Record<string, string>>): HeaderRecord {
  if (entry.label !== "ANT # / TYPE") return entry;
  const { label, text } = entry;
  const whole = text.slice(20, 40).trim();
  const model = text.slice(20, 36).trim();
  const isWholeFieldListed = Object.hasOwn(names, whole);
  const old = isWholeFieldListed ? whole : model;
  const radome = isWholeFieldListed ? "" : text.slice(36, 40);
  if (!Object.hasOwn(names, old)) return entry;
  const name = names[old].length > 16 ? names[old] : names[old].padEnd(16) + radome;
  return headerRecord(label, text.slice(0, 20) + name.padEnd(20) + text.slice(40));
}
