// Models of the signal delay in the troposphere and in the ionosphere. The numbers are those of the published models.

import { DAY } from "../../rinex/time.ts";
import type { LocalFrame } from "../geodesy.ts";
import type { KlobucharCoefficients } from "../orbits/orbits.ts";
import { SPEED_OF_LIGHT } from "../signals.ts";

const RELATIVE_HUMIDITY = 0.7;

/** Returns the tropospheric delay at the zenith in metres, by Saastamoinen's model in a standard atmosphere. */
export function zenithDelay({ latitude, height }: LocalFrame): number {
  const clampedHeight = Math.min(Math.max(height, -500), 20_000);
  const hectopascals = 1013.25 * (1 - 2.2557e-5 * clampedHeight) ** 5.2568;
  const kelvin = 288.15 - 0.0065 * clampedHeight;
  const vapourPressure = RELATIVE_HUMIDITY * 6.108 * Math.exp((17.15 * kelvin - 4684) / (kelvin - 38.45));
  const dryDelay = (0.0022768 * hectopascals) / (1 - 0.00266 * Math.cos(2 * latitude) - 2.8e-7 * clampedHeight);
  return dryDelay + 0.002277 * (1255 / kelvin + 0.05) * vapourPressure;
}

/**
 * Returns the ratio of the tropospheric delay to the zenith delay (Black and Eisner). `sine` is the sine of the
 * elevation.
 */
export function troposphereMappingFactor(sine: number): number {
  return 1.001 / Math.sqrt(0.002001 + sine * sine);
}

/**
 * Returns the ionospheric delay on L1 in metres, by the Klobuchar model that GPS broadcasts. `elevation` and `azimuth`
 * are in radians, while the model works in semicircles. `second` is GPS time.
 */
export function ionosphereDelay(
  [alpha, beta]: KlobucharCoefficients,
  frame: LocalFrame,
  elevation: number,
  azimuth: number,
  second: number,
): number {
  const elevationSemicircles = elevation / Math.PI;
  const toPiercePoint = 0.0137 / (elevationSemicircles + 0.11) - 0.022;
  const latitude = Math.min(Math.max(frame.latitude / Math.PI + toPiercePoint * Math.cos(azimuth), -0.416), 0.416);
  const longitude = frame.longitude / Math.PI + (toPiercePoint * Math.sin(azimuth)) / Math.cos(latitude * Math.PI);
  const magneticLatitude = latitude + 0.064 * Math.cos((longitude - 1.617) * Math.PI);
  const polynomial = (terms: readonly number[]): number =>
    terms.reduceRight((sum, term) => sum * magneticLatitude + term);
  const localTime = (second + (longitude * DAY) / 2) % DAY;
  const phase = (2 * Math.PI * (localTime - 50_400)) / Math.max(polynomial(beta), 72_000);
  const daytime = Math.abs(phase) < 1.57 ? Math.max(polynomial(alpha), 0) * (1 - phase ** 2 / 2 + phase ** 4 / 24) : 0;
  return SPEED_OF_LIGHT * (1 + 16 * (0.53 - elevationSemicircles) ** 3) * (5e-9 + daytime);
}
