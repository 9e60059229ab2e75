import { pad } from "./time.ts";

/** The letters of the seven satellite systems, in the order in which output lists them. */
export const SYSTEMS = "CEGIJRS";

export const SYSTEM_NAMES: Readonly<Record<string, string>> = {
  C: "BEIDOU",
  E: "GALILEO",
  G: "GPS",
  I: "IRNSS",
  J: "QZSS",
  R: "GLONASS",
  S: "SBAS",
  M: "MIXED",
};

/**
 * A satellite as a small integer: 100 times its system index, plus its number. G08 is 608. The integers sort in the
 * same order as the names.
 */
export type Satellite = number;

/** The length of an array that is indexed by system index. */
export const SYSTEM_SLOTS = 26;
/** The length of an array that is indexed by `Satellite`. */
export const SATELLITE_SLOTS = SYSTEM_SLOTS * 100;

/** Returns the position of a system's letter in the alphabet, starting with 0 for A. */
export function systemIndex(letter: string): number {
  return letter.charCodeAt(0) - 65;
}

export function systemOf(satellite: Satellite): string {
  return String.fromCharCode(65 + Math.floor(satellite / 100));
}

/** A cache of names, so that all rows of a satellite share one string. */
const NAMES: string[] = [];

export function satelliteName(satellite: Satellite): string {
  NAMES[satellite] ??= systemOf(satellite) + pad(satellite % 100);
  return NAMES[satellite];
}

/**
 * Reads a satellite from three columns, such as `G08` or `G 8`. Returns -1 if they are not a satellite. A blank in
 * place of the letter means the system with the index `defaultSystem`; pass -1 to reject a blank.
 */
export function readSatellite(bytes: Uint8Array, at: number, defaultSystem: number): Satellite {
  return satelliteOf(bytes[at], bytes[at + 1], bytes[at + 2], defaultSystem);
}

/** Works like `readSatellite`, but takes the three character codes. */
export function satelliteOf(first: number, second: number, third: number, defaultSystem: number): Satellite {
  const system = first === 32 ? defaultSystem : first - 65;
  const tens = second === 32 ? 0 : second - 48;
  const units = third - 48;
  const valid = system >= 0 && system < SYSTEM_SLOTS && tens >= 0 && tens <= 9 && units >= 0 && units <= 9;
  return valid ? system * 100 + tens * 10 + units : -1;
}

export function parseSatellite(name: string): Satellite | undefined {
  const match = /^([A-Z]) ?(\d\d?)$/.exec(name);
  return match ? systemIndex(match[1]) * 100 + Number(match[2]) : undefined;
}
