// The orbit models of GLONASS and SBAS. These systems do not broadcast Keplerian elements, but a state vector: the
// position, velocity and acceleration at an epoch.

import { fieldValue, type NavigationRecord } from "../../rinex/navigation/record.ts";
import { type Ephemeris, type OrbitPurpose, type SatelliteState, secondsBehindGps } from "./ephemeris.ts";
import { isHealthy } from "./health.ts";

// The constants of PZ-90, the reference system of GLONASS, in SI units.
const GM = 3.9860044e14;
const J2 = 1.0826257e-3;
const EARTH_RADIUS = 6_378_136;
const EARTH_ROTATION_RATE = 7.292115e-5;

/** This integration step keeps the error within a millimetre for as long as a record is valid for ranges. */
const RANGE_STEP_SECONDS = 60;
/** This integration step keeps the error within kilometres per day. */
const DIRECTION_STEP_SECONDS = 900;
const CHANNEL_FIELD = 10;

/** Position and velocity as [x, y, z, vx, vy, vz], in metres and metres per second. */
type Motion = readonly number[];

/** Returns the epoch of a GLONASS or SBAS record in GPS time. */
export function stateEpochOf({ satellite, time }: NavigationRecord): number {
  return time.seconds + secondsBehindGps(satellite[0] === "R" ? "GLO" : "GPS", time.seconds);
}

/** Returns the frequency channel. Some writers print a negative channel as an unsigned byte, such as 249 for -7. */
export function glonassChannelOf(record: NavigationRecord): number {
  const channel = fieldValue(record, CHANNEL_FIELD);
  return channel > 127 ? channel - 256 : channel;
}

abstract class StateVectorEphemeris implements Ephemeris {
  readonly epoch: number;
  readonly healthy: boolean;
  protected readonly start: Motion;
  protected readonly acceleration: readonly number[];
  private readonly bias: number;
  private readonly drift: number;

  constructor(record: NavigationRecord) {
    // The record is in kilometres. It has one line for each axis, with position, velocity and acceleration.
    const metres = (field: number): number => 1000 * fieldValue(record, field);
    this.healthy = isHealthy(record);
    this.start = [3, 7, 11, 4, 8, 12].map(metres);
    this.acceleration = [5, 9, 13].map(metres);
    this.epoch = stateEpochOf(record);
    this.bias = fieldValue(record, 0);
    this.drift = fieldValue(record, 1);
  }

  stateAt(second: number, purpose: OrbitPurpose = "range"): SatelliteState {
    const motion = this.motionAt(second - this.epoch, purpose);
    return { x: motion[0], y: motion[1], z: motion[2], clock: this.clockAt(second) };
  }

  clockAt(second: number): number {
    return this.bias + this.drift * (second - this.epoch);
  }

  /**
   * The satellite's group delay is ignored. The receiver adds an unknown delay on each frequency channel, and that
   * delay is much larger.
   */
  groupDelay(): number {
    return 0;
  }

  /** Propagates the state by `age` seconds from the epoch. `age` may be negative. */
  protected abstract motionAt(age: number, purpose: OrbitPurpose): Motion;
}

/** Extrapolates the position with constant acceleration. The result has no velocity. */
export class SbasEphemeris extends StateVectorEphemeris {
  protected motionAt(age: number): Motion {
    const { start } = this;
    return this.acceleration.map(
      (acceleration, axis) => start[axis] + (start[axis + 3] + (acceleration * age) / 2) * age,
    );
  }
}

/** Integrates the equations of motion numerically. */
export class GlonassEphemeris extends StateVectorEphemeris {
  /**
   * The states after each step for directions. They are cached, because the last record of a satellite that is out of
   * view is propagated for hours.
   */
  private readonly forwardSteps = [this.start];
  private readonly backwardSteps = [this.start];

  protected motionAt(age: number, purpose: OrbitPurpose): Motion {
    const step = (age < 0 ? -1 : 1) * (purpose === "range" ? RANGE_STEP_SECONDS : DIRECTION_STEP_SECONDS);
    const cachedStates = age < 0 ? this.backwardSteps : this.forwardSteps;
    const states = purpose === "range" ? [this.start] : cachedStates;
    const wholeSteps = Math.floor(age / step);
    while (states.length <= wholeSteps) states.push(this.integrateStep(states[states.length - 1], step));
    return this.integrateStep(states[wholeSteps], age - wholeSteps * step);
  }

  /** Performs one step of the fourth-order Runge-Kutta method. */
  private integrateStep(from: Motion, seconds: number): Motion {
    const first = this.derivatives(from, from, 0);
    const second = this.derivatives(from, first, seconds / 2);
    const third = this.derivatives(from, second, seconds / 2);
    const fourth = this.derivatives(from, third, seconds);
    const to = from.slice();
    for (let at = 0; at < 6; at++) to[at] += ((first[at] + 2 * (second[at] + third[at]) + fourth[at]) * seconds) / 6;
    return to;
  }

  /** Evaluates the equations of motion in the Earth-fixed frame, at the state `from + slope * seconds`. */
  private derivatives(from: Motion, slope: Motion, seconds: number): Motion {
    const x = from[0] + slope[0] * seconds;
    const y = from[1] + slope[1] * seconds;
    const z = from[2] + slope[2] * seconds;
    const vx = from[3] + slope[3] * seconds;
    const vy = from[4] + slope[4] * seconds;
    const vz = from[5] + slope[5] * seconds;
    const radiusSquared = x * x + y * y + z * z;
    const central = GM / (radiusSquared * Math.sqrt(radiusSquared));
    const oblateness = (1.5 * J2 * central * EARTH_RADIUS * EARTH_RADIUS) / radiusSquared;
    const gravity = -central - oblateness * (1 - (5 * z * z) / radiusSquared);
    const sunAndMoon = this.acceleration;
    return [
      vx,
      vy,
      vz,
      (gravity + EARTH_ROTATION_RATE * EARTH_ROTATION_RATE) * x + 2 * EARTH_ROTATION_RATE * vy + sunAndMoon[0],
      (gravity + EARTH_ROTATION_RATE * EARTH_ROTATION_RATE) * y - 2 * EARTH_ROTATION_RATE * vx + sunAndMoon[1],
      (gravity - 2 * oblateness) * z + sunAndMoon[2],
    ];
  }
}
