// The names of the fields of navigation records. Each layout is a text of names that are separated by blanks. No two
// names differ only in case, because SQL would treat them as the same column.

import { parseReal } from "../number.ts";
import { pad } from "../time.ts";
import { FIELD_WIDTH, fieldText, type NavigationRecord } from "./record.ts";

/** In a layout, this marks a field that the format leaves unused. */
const SPARE = "-";
/** In a layout, this marks a field that has no known name. */
const UNKNOWN = "?";
/** A time offset record (STO) starts with three text fields, which are not numbers. */
const STO_TEXT_FIELDS = 3;

/** Returns the names of the first 20 fields of a Keplerian ephemeris. Two of the names depend on the message type. */
export const keplerFieldNames = (fourth = "IODE", twelfth = "toe"): string =>
  `af0 af1 af2 ${fourth} Crs dn M0 Cuc e Cus sqrtA ${twelfth} Cic OMEGA0 Cis i0 Crc omega OMEGADOT IDOT`;
/**
 * Returns the names of the first 14 fields of a GLONASS or SBAS ephemeris. Two of the names depend on the message type.
 */
export const stateVectorFieldNames = (third: string, eleventh: string): string =>
  `bias drift ${third} X VX AX health Y VY AY ${eleventh} Z VZ AZ`;
const CIVIL = `${keplerFieldNames("Adot", "top")} dnDot URAI_NED0 URAI_NED1 URAI_ED health TGD URAI_NED2 ISC_L1CA ISC_L2C ISC_L5I5 ISC_L5Q5`;
const BEIDOU_3 = `${keplerFieldNames("Adot")} dnDot satelliteType top SISAI_oe SISAI_ocb SISAI_oc1 SISAI_oc2`;
const KLOBUCHAR = "alpha0 alpha1 alpha2 alpha3 beta0 beta1 beta2 beta3";
const nequickRegion = (n: number): string =>
  ["ai0", "ai1", "ai2", "disturbance", "lonMin", "lonMax", "modipMin", "modipMax"]
    .map((name) => `${name}_${n}`)
    .join(" ");

/** Each pattern is tested against the record's type, system and message type. The first match gives the layout. */
// biome-ignore format: a table reads best with one message to a line
const LAYOUTS: ReadonlyArray<readonly [RegExp, string]> = [
  [/^EPH [GJ] LNAV/, `${keplerFieldNames()} codesL2 week flagL2P accuracy health TGD IODC ttm fit - -`],
  [/^EPH [GJ] CNAV/, `${CIVIL} ttm weekOp flags -`],
  [/^EPH [GJ] CNV2/, `${CIVIL} ISC_L1Cd ISC_L1Cp - - ttm weekOp flags -`],
  [/^EPH E [IF]NAV/, `${keplerFieldNames()} sources week - accuracy health BGD_E5a BGD_E5b ttm - - -`],
  [/^EPH C D[12]/, `${keplerFieldNames()} - week - accuracy health TGD1 TGD2 ttm IODC - -`],
  [/^EPH C CNV[12]/, `${BEIDOU_3} ISC_B1Cd ISC_B2ad TGD_B1Cp TGD_B2ap SISMAI health integrity IODC ttm - - IODE`],
  [/^EPH C CNV3/, `${BEIDOU_3} SISMAI health integrity TGD_B2bI ttm - - -`],
  [/^EPH I LNAV/, `${keplerFieldNames()} - week - accuracy health TGD - ttm - - -`],
  [/^EPH I L1NV/, `${keplerFieldNames("Adot", "IODE")} dnDot - RSF URAI health TGD TGD_SL5 ISC_SL1P ISC_L1DL1P ISC_L1PS ISC_L1DS ttm`],
  [/^EPH R FDMA/, `${stateVectorFieldNames("ttm", "channel")} age status dTau URAI healthFlags`],
  [/^EPH R L[13]OC/, `${stateVectorFieldNames("?", "?")} ${"? ".repeat(20)}ttm`],
  [/^EPH S SBAS/, `${stateVectorFieldNames("ttm", "accuracy")} IODN`],
  [/^STO/, "? ? ? ttm A0 A1 A2"],
  [/^EOP/, "xp xpDot xpDotDot - yp ypDot ypDotDot ttm dUT1 dUT1Dot dUT1DotDot"],
  [/^ION E IFNV/, "ai0 ai1 ai2 disturbance - - -"],
  [/^ION C CNVX/, "bdgim1 bdgim2 bdgim3 bdgim4 bdgim5 bdgim6 bdgim7 bdgim8 bdgim9 - -"],
  [/^ION I L1NV KLOB/, `IODK - - ${KLOBUCHAR} lonMin lonMax latMin latMax`],
  [/^ION I L1NV NEQN/, `IODN - - ${[1, 2, 3].map(nequickRegion).join(" ")}`],
  [/^ION R LXOC/, "cA cF107 cAp"],
  [/^ION [GJCI] (LNAV|CNVX|D1D2)/, `${KLOBUCHAR} region - -`],
];

/** Returns the name for a field that has no name of its own, such as `F01` for the first field. */
export function positionalFieldName(index: number): string {
  return `F${pad(index + 1)}`;
}

/**
 * Returns the numbers of a record by name, in the order of the record. Blank fields, and spare fields that are zero,
 * are omitted.
 */
export function namedValues(record: NavigationRecord): Record<string, number> {
  const { type, satellite, message, fields } = record;
  const key = `${type} ${satellite[0]} ${message.replace(/ +/, " ")}`;
  const names = LAYOUTS.find(([pattern]) => pattern.test(key))?.[1].split(" ") ?? [];
  const values: Record<string, number> = {};
  for (let index = type === "STO" ? STO_TEXT_FIELDS : 0; index < fields.length / FIELD_WIDTH; index++) {
    const name = names[index] ?? UNKNOWN;
    const value = parseReal(fieldText(record, index));
    if (Number.isNaN(value) || (name === SPARE && value === 0)) continue;
    values[name === SPARE || name === UNKNOWN ? positionalFieldName(index) : name] = value;
  }
  return values;
}
