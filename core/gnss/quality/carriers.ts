import type { Column } from "../../rinex/observation/layout.ts";
import { frequencyOf, SPEED_OF_LIGHT } from "../signals.ts";

/** An observation column. Its stored integers times `unit` are metres, or dB-Hz for a signal strength. */
export interface ScaledColumn {
  type: string;
  column: number;
  unit: number;
}

/** A phase column, with the codes and the other phases that it can be combined with. */
export interface Carrier extends ScaledColumn {
  /** The frequency in Hz. It is NaN if unknown, as for GLONASS without channel numbers. */
  frequency: number;
  /** A mask in which only the bit with the band's number is set. */
  bandBit: number;
  /** The codes that are combined with this phase. The code of the same signal is first. */
  codes: ScaledColumn[];
  /** The indices of the carriers that can be this carrier's second frequency, best first. */
  partners: number[];
}

/** For each system, its bands in order of preference as the second frequency. */
const PARTNER_BANDS: Readonly<Record<string, string>> = {
  G: "125",
  R: "12346",
  E: "15786",
  C: "267518",
  J: "1256",
  I: "591",
  S: "15",
};
/** Combining frequencies that are closer than this would amplify the phase noise too much. */
const MIN_SEPARATION_HERTZ = 100e6;

/**
 * Returns the bands of the given signals in the system's order of preference, without bands that the system does not
 * have.
 */
export function bandsInOrder(system: string, signals: ReadonlyArray<{ signal: string }>): string[] {
  return [...(PARTNER_BANDS[system] ?? "")].filter((band) => signals.some(({ signal }) => signal[0] === band));
}

/**
 * Returns the first of `bands` that is far enough from `band` to be its second frequency. `bands` must be in order of
 * preference.
 */
export function partnerBandOf(system: string, band: string, bands: readonly string[]): string | undefined {
  return bands.find(
    (other) => Math.abs(frequencyOf(system, other, 0) - frequencyOf(system, band, 0)) >= MIN_SEPARATION_HERTZ,
  );
}

/** Finds the phases and signal strengths among one satellite's columns. `channel` is its GLONASS frequency channel. */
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
    // A code belongs to the phase of the same signal, or else to the first phase on its band.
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
