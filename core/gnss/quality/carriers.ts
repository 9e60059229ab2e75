import type { Column } from "../../rinex/observation/layout.ts";
import { BANDS, LIGHT } from "../signals.ts";

/** A column, and what turns its stored integers into metres or dB-Hz. */
export interface Reading {
  type: string;
  column: number;
  unit: number;
}

export interface Carrier extends Reading {
  /** In Hz; NaN where it is not known, as for GLONASS without channel numbers. */
  frequency: number;
  /** The codes that are combined with this phase, that of its own signal first. */
  codes: Reading[];
  /** Indices of the carriers that it can be combined with, best first. */
  partners: number[];
}

/** The order in which a system's bands serve as the second frequency. */
const PARTNER_BANDS: Readonly<Record<string, string>> = {
  G: "125",
  R: "12346",
  E: "15786",
  C: "267518",
  J: "1256",
  I: "591",
  S: "15",
};
/** Closer frequencies magnify the phase noise beyond use. */
const LEAST_SEPARATION = 100e6;
const CHANNEL_STEP: Readonly<Record<string, number>> = { R1: 562_500, R2: 437_500 };

/** What can be measured from one satellite's columns. `channel` is its GLONASS frequency number. */
export function signalsOf(
  system: string,
  columns: readonly Column[],
  channel = NaN,
): { carriers: Carrier[]; strengths: Reading[] } {
  const readings = columns.map(({ type, factor }, column) => ({ type, column, unit: 0.001 / factor }));
  const carriers = readings
    .filter(({ type }) => type[0] === "L")
    .map((reading): Carrier => {
      const band = reading.type[1];
      const step = CHANNEL_STEP[system + band];
      const frequency =
        (BANDS.find((entry) => entry.system === system && entry.band === band)?.megahertz ?? NaN) * 1e6 +
        (step ? step * channel : 0);
      return { ...reading, unit: (reading.unit * LIGHT) / frequency, frequency, codes: [], partners: [] };
    });

  const codes = readings.filter(({ type }) => type[0] === "C" || type[0] === "P");
  for (const code of codes) {
    const sameBand = carriers.filter(({ type }) => type[1] === code.type[1]);
    (sameBand.find(({ type }) => type[2] === code.type[2]) ?? sameBand[0])?.codes.push(code);
  }
  const rank = (index: number): number => (PARTNER_BANDS[system] ?? "").indexOf(carriers[index].type[1]);
  for (const carrier of carriers) {
    carrier.codes.sort((a, b) => Number(b.type[2] === carrier.type[2]) - Number(a.type[2] === carrier.type[2]));
    const apart = (index: number): boolean =>
      Math.abs(carriers[index].frequency - carrier.frequency) >= LEAST_SEPARATION;
    carrier.partners = [...carriers.keys()].filter(apart).sort((a, b) => rank(a) - rank(b));
  }
  return { carriers, strengths: readings.filter(({ type }) => type[0] === "S") };
}
