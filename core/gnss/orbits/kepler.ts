import { secondsFromEpochToOrbit } from "../../rinex/navigation/dates.ts";
import { fieldValue, type NavigationRecord } from "../../rinex/navigation/record.ts";
import { EARTH_ROTATION_RATE } from "../geodesy.ts";
import { frequencyOf, SPEED_OF_LIGHT } from "../signals.ts";
import { type Ephemeris, type SatelliteState, secondsBehindGps } from "./ephemeris.ts";
import { isHealthy } from "./health.ts";

/** Reads the orbit and clock parameters, named as in the interface control documents. Angles are in radians. */
function elementsOf(record: NavigationRecord) {
  const field = (index: number): number => fieldValue(record, index);
  // biome-ignore format: each line matches a line of the navigation record
  return {
    af0: field(0), af1: field(1), af2: field(2),
    crs: field(4), deltaN: field(5), m0: field(6),
    cuc: field(7), e: field(8), cus: field(9), rootA: field(10),
    toe: field(11), cic: field(12), omega0: field(13), cis: field(14),
    i0: field(15), crc: field(16), omega: field(17), omegaDot: field(18),
    iDot: field(19),
    delay1: field(25), delay2: field(26),
  };
}

/** BeiDou gives the elements of its geostationary satellites in a frame that is tilted by this angle. */
const BEIDOU_GEO_TILT_RADIANS = (-5 * Math.PI) / 180;

const clockEpochOf = ({ satellite, time }: NavigationRecord): number =>
  time.seconds + secondsBehindGps(satellite[0] === "C" ? "BDT" : "GPS", time.seconds);

/**
 * Returns the orbit's reference time in GPS time. The week is derived from the clock's epoch and not from the week
 * field, because writers disagree on how weeks are counted.
 */
export function orbitEpochOf(record: NavigationRecord): number {
  return clockEpochOf(record) + secondsFromEpochToOrbit(record);
}

/** The Keplerian orbit model, which GPS, Galileo, BeiDou, QZSS and NavIC use. */
export class KeplerEphemeris implements Ephemeris {
  readonly epoch: number;
  readonly healthy: boolean;
  private readonly system: string;
  private readonly message: string;
  private readonly elements: ReturnType<typeof elementsOf>;
  private readonly clockEpoch: number;

  constructor(record: NavigationRecord) {
    this.system = record.satellite[0];
    this.message = record.message;
    this.elements = elementsOf(record);
    this.clockEpoch = clockEpochOf(record);
    this.epoch = orbitEpochOf(record);
    this.healthy = isHealthy(record);
  }

  stateAt(second: number): SatelliteState {
    const { crs, deltaN, m0, cuc, e, cus, rootA } = this.elements;
    const { toe, cic, omega0, cis, i0, crc, omega, omegaDot, iDot } = this.elements;
    // Each system defines its own values of the Earth's gravitational constant (GM) and rotation rate.
    const rootGm = Math.sqrt(this.system === "C" || this.system === "E" ? 3.986004418e14 : 3.986005e14);
    const earthRate = this.system === "C" ? 7.292115e-5 : EARTH_ROTATION_RATE;
    const age = second - this.epoch;

    const anomaly = eccentricAnomaly(m0 + (rootGm / (rootA * rootA * rootA) + deltaN) * age, e);
    const sine = Math.sin(anomaly);
    const cosine = Math.cos(anomaly);
    // The argument of latitude, the radius and the inclination get harmonic corrections.
    const uncorrectedArgument = Math.atan2(Math.sqrt(1 - e * e) * sine, cosine - e) + omega;
    const sine2 = Math.sin(2 * uncorrectedArgument);
    const cosine2 = Math.cos(2 * uncorrectedArgument);
    const argument = uncorrectedArgument + cus * sine2 + cuc * cosine2;
    const radius = rootA * rootA * (1 - e * cosine) + crs * sine2 + crc * cosine2;
    const inclination = i0 + iDot * age + cis * sine2 + cic * cosine2;

    const relativity = (-2 * rootGm * rootA * e * sine) / (SPEED_OF_LIGHT * SPEED_OF_LIGHT);
    const clock = this.clockAt(second) + relativity;
    // The position starts in the orbital plane, and is then rotated into the Earth-fixed frame.
    const state = { x: radius * Math.cos(argument), y: radius * Math.sin(argument), z: 0, clock };
    const node = omega0 + omegaDot * age - earthRate * toe;
    rotateAboutX(state, inclination);
    if (this.message === "D2") {
      // D2 is the message of BeiDou's geostationary satellites.
      rotateAboutZ(state, node);
      rotateAboutX(state, -BEIDOU_GEO_TILT_RADIANS);
      rotateAboutZ(state, -earthRate * age);
    } else {
      rotateAboutZ(state, node - earthRate * age);
    }
    return state;
  }

  clockAt(second: number): number {
    const { af0, af1, af2 } = this.elements;
    const age = second - this.clockEpoch;
    return af0 + (af1 + af2 * age) * age;
  }

  groupDelay(band: string): number {
    const { system, message } = this;
    const { delay1, delay2 } = this.elements;
    if (system === "C") {
      // BeiDou's clock refers to band 6 (B3I), and the record gives the delays of the other two bands directly.
      if (band === "2") return delay1;
      if (band === "7") return delay2;
      return band === "6" ? 0 : NaN;
    }
    // The other systems give the delay of one reference band. It scales with the inverse square of the frequency.
    const scale = (frequencyOf(system, system === "I" ? "9" : "1") / frequencyOf(system, band)) ** 2;
    if (system !== "E") return scale * delay1;
    // For Galileo, `delay1` is the delay of E1 against E5a, and `delay2` (only in I/NAV) the delay of E1 against E5b.
    // The clock of F/NAV refers to the first pair, and the clock of I/NAV to the second.
    const e1Delay = message === "FNAV" ? delay1 : delay2;
    let pairDelay = NaN;
    if (band === "1") pairDelay = 0;
    else if (band === "5") pairDelay = delay1;
    else if (band === "7" && message !== "FNAV") pairDelay = delay2;
    return e1Delay + (scale - 1) * pairDelay;
  }
}

/** Solves Kepler's equation by Newton's method. */
function eccentricAnomaly(meanAnomaly: number, eccentricity: number): number {
  let anomaly = meanAnomaly;
  for (let iteration = 0; iteration < 30; iteration++) {
    const step = (anomaly - eccentricity * Math.sin(anomaly) - meanAnomaly) / (1 - eccentricity * Math.cos(anomaly));
    anomaly -= step;
    // The remaining error is less than the square of the last step.
    if (Math.abs(step) < 1e-6) break;
  }
  return anomaly;
}

function rotateAboutX(state: SatelliteState, angle: number): void {
  const { y, z } = state;
  const sine = Math.sin(angle);
  const cosine = Math.cos(angle);
  state.y = y * cosine - z * sine;
  state.z = y * sine + z * cosine;
}

function rotateAboutZ(state: SatelliteState, angle: number): void {
  const { x, y } = state;
  const sine = Math.sin(angle);
  const cosine = Math.cos(angle);
  state.x = x * cosine - y * sine;
  state.y = x * sine + y * cosine;
}
