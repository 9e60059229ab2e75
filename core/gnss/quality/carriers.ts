import type { Column } from "../../rinex/observation/layout.ts";
import { frequencyOf, SPEED_OF_LIGHT } from "../signals.ts";

/** A column, and what turns its stored integers into metres or dB-Hz. */
export interface ScaledColumn {
  type: string;
  column: number;
  unit: number;
}

export interface Carrier extends ScaledColumn {
  /** In Hz; NaN where it is not known, as for GLONASS without channel numbers. */
  frequency: number;
  /** A bit that stands for its band. */
  bandBit: number;
  /** The codes that are combined with this phase, that of its own signal first. */
  codes: ScaledColumn[];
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
const MIN_SEPARATION_HERTZ = 100e6;

/** The bands of these signals, in the system's order; those that it should not have are left out. */
export function bandsInOrder(system: string, signals: ReadonlyArray<{ signal: string }>): string[] {
  return [...(PARTNER_BANDS[system] ?? "")].filter((band) => signals.some(({ signal }) => signal[0] === band));
}

/** Of bands in the system's order, the one that a band is combined with when a satellite has them all. */
export function partnerBandOf(system: string, band: string, bands: readonly string[]): string | undefined {
  return bands.find(
    (other) => Math.abs(frequencyOf(system, other, 0) - frequencyOf(system, band, 0)) >= MIN_SEPARATION_HERTZ,
  );
}

/** What can be measured from one satellite's columns. `channel` is its GLONASS frequency number. */
export function measurableSignalsOf(
  system: string,
  columns: readonly Column[],
  channel = NaN,
): { carriers: Carrier[]; strengths: ScaledColumn[] } {
  const scaledColumns = columns.map(({ type, factor }, column) => ({ type, column, unit: 0.001 / factor }));
  const carriers = scaledColumns
    .filter(({ type }) => type[0] === "L")
    .map((phase): Carrier => {
      const band = phase.type[1];
      const frequency = frequencyOf(system, band, channel);
      return {
        ...phase,
        unit: (phase.unit * SPEED_OF_LIGHT) / frequency,
        frequency,
        bandBit: 1 << Number(band),
        codes: [],
        partners: [],
      };
    });

  const codes = scaledColumns.filter(({ type }) => type[0] === "C" || type[0] === "P");
  for (const code of codes) {
    const sameBand = carriers.filter(({ type }) => type[1] === code.type[1]);
    (sameBand.find(({ type }) => type[2] === code.type[2]) ?? sameBand[0])?.codes.push(code);
  }
  const rank = (index: number): number => (PARTNER_BANDS[system] ?? "").indexOf(carriers[index].type[1]);
  for (const carrier of carriers) {
    carrier.codes.sort((a, b) => Number(b.type[2] === carrier.type[2]) - Number(a.type[2] === carrier.type[2]));
    const isFarEnough = (index: number): boolean =>
      Math.abs(carriers[index].frequency - carrier.frequency) >= MIN_SEPARATION_HERTZ;
    carrier.partners = [...carriers.keys()].filter(isFarEnough).sort((a, b) => rank(a) - rank(b));
  }
  return { carriers, strengths: scaledColumns.filter(({ type }) => type[0] === "S") };
}
