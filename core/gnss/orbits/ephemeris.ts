import { leapSecondsAt } from "../../rinex/leap-seconds.ts";

/** A satellite's position, in Earth-centred, Earth-fixed metres, and its clock offset. */
export interface SatelliteState {
  x: number;
  y: number;
  z: number;
  /** The seconds by which the satellite's clock is ahead of system time. */
  clock: number;
}

/** What an orbit is used for. A range needs an accuracy of metres, while kilometres are enough for a direction. */
export type OrbitPurpose = "range" | "direction";

/** The orbit and clock of one navigation record. All times are in GPS time, as seconds since 1970. */
export interface Ephemeris {
  /** The reference time of the orbit. */
  readonly epoch: number;
  readonly healthy: boolean;
  /** Computes the state at a time. The default purpose is "range", which is as accurate as the record allows. */
  stateAt(second: number, purpose?: OrbitPurpose): SatelliteState;
  /** Returns the clock offset in seconds, without the relativistic correction, which would need the orbit. */
  clockAt(second: number): number;
  /** Returns the seconds by which a code on this band lags the clock, or NaN if the record does not give that delay. */
  groupDelay(band: string): number;
}

const BEIDOU_SECONDS_BEHIND_GPS = 14;

/** Returns the seconds to add to a time in `timeSystem` (a RINEX name such as BDT) to convert it to GPS time. */
export function secondsBehindGps(timeSystem: string, second: number): number {
  if (timeSystem === "BDT") return BEIDOU_SECONDS_BEHIND_GPS;
  return timeSystem === "GLO" || timeSystem === "UTC" ? leapSecondsAt(second) : 0;
}
