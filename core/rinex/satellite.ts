import { pad } from "./time.ts";

/** The seven systems, in the order that output lists them. */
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

/** A satellite as a small integer that sorts as its name does: 100 for each letter after A, plus its number. */
export type Satellite = number;

export const SYSTEM_SLOTS = 26;
export const SATELLITE_SLOTS = SYSTEM_SLOTS * 100;

export function systemIndex(letter: string): number {
  return letter.charCodeAt(0) - 65;
}

export function systemOf(satellite: Satellite): string {
  return String.fromCharCode(65 + Math.floor(satellite / 100));
}

/** One string for each satellite, however many rows name it. */
const NAMES: string[] = [];

export function satelliteName(satellite: Satellite): string {
  NAMES[satellite] ??= systemOf(satellite) + pad(satellite % 100);
  return NAMES[satellite];
}

/** Reads three columns such as `G08` or `G 8`, or gives -1. A blank letter stands for the system `blank`. */
export function readSatellite(bytes: Uint8Array, at: number, defaultSystem: number): Satellite {
  return satelliteOf(bytes[at], bytes[at + 1], bytes[at + 2], defaultSystem);
}

/** As `readSatellite`, from the codes of the three characters. */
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
