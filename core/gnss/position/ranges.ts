import type { Epoch } from "../../rinex/observation/epoch.ts";
import type { Column } from "../../rinex/observation/layout.ts";
import { type Satellite, systemOf } from "../../rinex/satellite.ts";
import type { Orbits } from "../orbits/orbits.ts";
import { frequencyOf, SPEED_OF_LIGHT } from "../signals.ts";

/**
 * A measured distance to a satellite, corrected for the satellite's clock offset and group delay. x, y and z are the
 * satellite's position when it sent the signal.
 */
export interface Pseudorange {
  satellite: Satellite;
  x: number;
  y: number;
  z: number;
  metres: number;
  /**
   * The system and bands, such as `G1` or `G12`. The receiver delays each kind differently, so each kind has its own
   * receiver clock.
   */
  kind: string;
  /** The ionospheric delay in this range, as a multiple of the delay on L1. It is 0 for a dual-frequency range. */
  ionosphereFactor: number;
  weight: number;
}

/**
 * For each system, the bands for which `Ephemeris.groupDelay` can give a value, best first. SBAS is absent, because its
 * orbits are too coarse for ranging.
 */
const RANGING_BANDS: Readonly<Record<string, string>> = { G: "125", R: "12", E: "175", C: "267", J: "125", I: "59" };
/** Combining two bands with a smaller frequency ratio would amplify the noise too much. */
const MIN_FREQUENCY_RATIO = 1.2;
/**
 * GLONASS gets less weight, because its orbits are the coarsest and receivers delay each of its channels differently.
 */
const GLONASS_WEIGHT = 0.2;
const L1_HERTZ = 1575.42e6;

/**
 * Returns an epoch's pseudoranges to healthy satellites. `single` uses one code for each satellite. `dual` has the
 * ionosphere-free combination, for the satellites with codes on two suitable bands. `second` is GPS time.
 */
export function pseudorangesOf(
  epoch: Epoch,
  second: number,
  orbits: Orbits,
): { single: Pseudorange[]; dual: Pseudorange[] } {
  const single: Pseudorange[] = [];
  const dual: Pseudorange[] = [];
  for (let row = 0; row < epoch.count; row++) {
    const satellite = epoch.satellites[row];
    const system = systemOf(satellite);
    const ephemeris = RANGING_BANDS[system] ? orbits.ephemerisAt(satellite, second, "range") : undefined;
    if (!ephemeris?.healthy) continue;
    const columns = epoch.context.layout.columns[(satellite / 100) | 0];
    const channel = system === "R" ? orbits.glonassChannelAt(satellite, second) : undefined;
    const codes: Array<{ band: string; metres: number; hertz: number }> = [];
    for (const band of RANGING_BANDS[system]) {
      const metres =
        findCodeOnBand(band, columns, epoch.values, row * epoch.stride) - SPEED_OF_LIGHT * ephemeris.groupDelay(band);
      if (metres) codes.push({ band, metres, hertz: frequencyOf(system, band, channel) });
    }
    if (codes.length === 0) continue;

    const first = codes[0];
    const transmitTime = second - first.metres / SPEED_OF_LIGHT;
    const { x, y, z, clock } = ephemeris.stateAt(transmitTime - ephemeris.clockAt(transmitTime));
    const metres = first.metres + SPEED_OF_LIGHT * clock;
    const weight = system === "R" ? GLONASS_WEIGHT : 1;
    single.push({
      satellite,
      x,
      y,
      z,
      metres,
      kind: system + first.band,
      ionosphereFactor: (L1_HERTZ / first.hertz) ** 2,
      weight,
    });

    const other = codes.find(({ hertz }) => Math.max(hertz / first.hertz, first.hertz / hertz) > MIN_FREQUENCY_RATIO);
    if (!other) continue;
    const delay = (other.metres - first.metres) / ((first.hertz / other.hertz) ** 2 - 1);
    dual.push({
      satellite,
      x,
      y,
      z,
      metres: metres - delay,
      kind: system + first.band + other.band,
      ionosphereFactor: 0,
      weight,
    });
  }
  return { single, dual };
}

/**
 * Returns the first code value on a band in metres, or NaN if there is none. `firstCell` is the index of the
 * satellite's row in `values`.
 */
function findCodeOnBand(band: string, columns: readonly Column[], values: Float64Array, firstCell: number): number {
  for (let column = 0; column < columns.length; column++) {
    const { type, factor } = columns[column];
    if (type[1] === band && (type[0] === "C" || type[0] === "P") && values[firstCell + column])
      return values[firstCell + column] / 1000 / factor;
  }
  return NaN;
}
