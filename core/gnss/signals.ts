// The frequency bands of each satellite system, and the signals on each band, with their RINEX codes.

/** The speed of light in a vacuum, in metres per second. */
export const SPEED_OF_LIGHT = 299_792_458;

/**
 * `attribute` is the last letter of a RINEX 3 observation type, such as the W of C2W. `code` is only for GPS and
 * GLONASS: it is the first letter (C or P) of the signal's code type in RINEX 2.
 */
type Signal = readonly [attribute: string, name: string, code?: string];

export interface Band {
  system: string;
  band: string;
  name: string;
  /** The carrier frequency. For GLONASS bands 1 and 2, it is the frequency of channel 0. */
  megahertz: number;
  signals: readonly Signal[];
}

const IQX: readonly Signal[] = [
  ["I", "I"],
  ["Q", "Q"],
  ["X", "I+Q"],
];
const DPX: readonly Signal[] = [
  ["D", "data"],
  ["P", "pilot"],
  ["X", "data+pilot"],
];
const ABX: readonly Signal[] = [
  ["A", "data"],
  ["B", "pilot"],
  ["X", "data+pilot"],
];
const ABCX: readonly Signal[] = [
  ["A", "A SPS"],
  ["B", "B RS data"],
  ["C", "C RS pilot"],
  ["X", "B+C"],
];
const GALILEO: readonly Signal[] = [
  ["A", "A PRS"],
  ["B", "B data"],
  ["C", "C pilot"],
  ["X", "B+C"],
  ["Z", "A+B+C"],
];
const GLONASS: readonly Signal[] = [
  ["C", "C/A"],
  ["P", "P", "P"],
];
const MILITARY: readonly Signal[] = [
  ["P", "P", "P"],
  ["W", "Z-tracking", "P"],
  ["Y", "Y", "P"],
  ["M", "M"],
  ["N", "codeless"],
  ["R", "M (RMP)"],
];
const L1C: readonly Signal[] = [
  ["C", "C/A"],
  ["S", "L1C data"],
  ["L", "L1C pilot"],
  ["X", "L1C data+pilot"],
];
const L2C: readonly Signal[] = [
  ["S", "L2C M"],
  ["L", "L2C L"],
  ["X", "L2C M+L"],
];

function band(id: string, name: string, megahertz: number, signals: readonly Signal[]): Band {
  return { system: id[0], band: id[1], name, megahertz, signals };
}

export const BANDS: readonly Band[] = [
  band("G1", "L1", 1575.42, [...L1C, ...MILITARY]),
  band("G2", "L2", 1227.6, [["C", "C/A"], ["D", "semi-codeless", "P"], ...L2C, ...MILITARY]),
  band("G5", "L5", 1176.45, IQX),
  band("R1", "G1", 1602, GLONASS),
  band("R2", "G2", 1246, GLONASS),
  band("R3", "G3", 1202.025, IQX),
  band("R4", "G1a", 1600.995, ABX),
  band("R6", "G2a", 1248.06, ABX),
  band("E1", "E1", 1575.42, GALILEO),
  band("E5", "E5a", 1176.45, IQX),
  band("E6", "E6", 1278.75, GALILEO),
  band("E7", "E5b", 1207.14, IQX),
  band("E8", "E5a+b", 1191.795, IQX),
  band("J1", "L1", 1575.42, [...L1C, ["E", "C/B"], ["Z", "L1S"], ["B", "L1Sb"]]),
  band("J2", "L2", 1227.6, L2C),
  band("J5", "L5", 1176.45, [...IQX, ["D", "L5S I"], ["P", "L5S Q"], ["Z", "L5S I+Q"]]),
  band("J6", "L6", 1278.75, [
    ["S", "L6D"],
    ["L", "L6P"],
    ["X", "L6D+P"],
    ["E", "L6E"],
    ["Z", "L6D+E"],
  ]),
  band("C1", "B1C", 1575.42, [
    ...DPX,
    ["S", "B1A data"],
    ["L", "B1A pilot"],
    ["Z", "B1A data+pilot"],
    ["A", "B1A"],
    ["N", "codeless"],
  ]),
  band("C2", "B1", 1561.098, IQX),
  band("C5", "B2a", 1176.45, DPX),
  band("C6", "B3", 1268.52, [...IQX, ["D", "B3A data"], ["P", "B3A pilot"], ["Z", "B3A data+pilot"], ["A", "B3A"]]),
  band("C7", "B2b", 1207.14, [...IQX, ["D", "data"], ["P", "pilot"], ["Z", "data+pilot"]]),
  band("C8", "B2a+b", 1191.795, DPX),
  band("I1", "L1", 1575.42, DPX),
  band("I5", "L5", 1176.45, ABCX),
  band("I9", "S", 2492.028, ABCX),
  band("S1", "L1", 1575.42, [["C", "C/A"]]),
  band("S5", "L5", 1176.45, IQX),
];

/** The spacing of the GLONASS frequency channels, by band. */
const GLONASS_CHANNEL_STEP_HERTZ: Readonly<Record<string, number>> = { 1: 562_500, 2: 437_500 };

/**
 * Returns a band's carrier frequency in Hz. Returns NaN if the system has no such band, and for GLONASS bands 1 and 2
 * if the satellite's `channel` is not given.
 */
export function frequencyOf(system: string, band: string, channel = NaN): number {
  const step = system === "R" && GLONASS_CHANNEL_STEP_HERTZ[band];
  for (const entry of BANDS) {
    if (entry.system === system && entry.band === band) return entry.megahertz * 1e6 + (step ? step * channel : 0);
  }
  return NaN;
}
