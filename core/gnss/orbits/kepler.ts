import { secondsFromEpochToOrbit } from "../../rinex/navigation/dates.ts";
import { fieldValue, type NavigationRecord } from "../../rinex/navigation/record.ts";
import { EARTH_ROTATION_RATE } from "../geodesy.ts";
import { frequencyOf, SPEED_OF_LIGHT } from "../signals.ts";
import { type Ephemeris, type SatelliteState, secondsBehindGps } from "./ephemeris.ts";
import { isHealthy } from "./health.ts";

/** Angles are radians, by the names that the interface documents give them. */
function elementsOf(record: NavigationRecord) {
  const field = (index: number): number => fieldValue(record, index);
  // biome-ignore format: as the lines of a record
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

/** BeiDou gives the elements of its geostationary satellites in a frame tilted by this much. */
const BEIDOU_GEO_TILT_RADIANS = (-5 * Math.PI) / 180;

const clockEpochOf = ({ satellite, time }: NavigationRecord): number =>
  time.seconds + secondsBehindGps(satellite[0] === "C" ? "BDT" : "GPS", time.seconds);

/** The orbit's epoch. It takes its week from the clock's epoch, since writers disagree on how weeks are counted. */
export function orbitEpochOf(record: NavigationRecord): number {
  return clockEpochOf(record) + secondsFromEpochToOrbit(record);
}

/** The model of GPS, Galileo, BeiDou, QZSS and NavIC. */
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
    const rootGm = Math.sqrt(this.system === "C" || this.system === "E" ? 3.986004418e14 : 3.986005e14);
    const earthRate = this.system === "C" ? 7.292115e-5 : EARTH_ROTATION_RATE;
    const age = second - this.epoch;

    const anomaly = eccentricAnomaly(m0 + (rootGm / (rootA * rootA * rootA) + deltaN) * age, e);
    const sine = Math.sin(anomaly);
    const cosine = Math.cos(anomaly);
    const uncorrectedArgument = Math.atan2(Math.sqrt(1 - e * e) * sine, cosine - e) + omega;
    const sine2 = Math.sin(2 * uncorrectedArgument);
    const cosine2 = Math.cos(2 * uncorrectedArgument);
    const argument = uncorrectedArgument + cus * sine2 + cuc * cosine2;
    const radius = rootA * rootA * (1 - e * cosine) + crs * sine2 + crc * cosine2;
    const inclination = i0 + iDot * age + cis * sine2 + cic * cosine2;

    const relativity = (-2 * rootGm * rootA * e * sine) / (SPEED_OF_LIGHT * SPEED_OF_LIGHT);
    const clock = this.clockAt(second) + relativity;
    const state = { x: radius * Math.cos(argument), y: radius * Math.sin(argument), z: 0, clock };
    const node = omega0 + omegaDot * age - earthRate * toe;
    rotateAboutX(state, inclination);
    if (this.message === "D2") {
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
    if (system === "C") return band === "2" ? delay1 : band === "7" ? delay2 : band === "6" ? 0 : NaN;
    const scale = (frequencyOf(system, system === "I" ? "9" : "1") / frequencyOf(system, band)) ** 2;
    if (system !== "E") return scale * delay1;
    // Galileo states the delay of E1 against E5a, and in I/NAV against E5b too. Each message has its own pair's clock.
    const [ofE1, ofE5b] = message === "FNAV" ? [delay1, NaN] : [delay2, delay2];
    return ofE1 + (scale - 1) * (band === "1" ? 0 : band === "5" ? delay1 : band === "7" ? ofE5b : NaN);
  }
}

/** Kepler's equation, by Newton's method. */
function eccentricAnomaly(meanAnomaly: number, eccentricity: number): number {
  let anomaly = meanAnomaly;
  for (let iteration = 0; iteration < 30; iteration++) {
    const step = (anomaly - eccentricity * Math.sin(anomaly) - meanAnomaly) / (1 - eccentricity * Math.cos(anomaly));
    anomaly -= step;
    // What is left is less than the square of the step.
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
