import { leapSecondsAt } from "../../rinex/leap-seconds.ts";

/** Where a satellite is, in metres in the frame of the turning Earth, and the seconds by which its clock is ahead. */
export interface SatelliteState {
  x: number;
  y: number;
  z: number;
  clock: number;
}

/** A range needs an orbit good to metres. For a direction, kilometres will do. */
export type OrbitPurpose = "range" | "direction";

/** One broadcast orbit and clock. Times are GPS time, as seconds since 1970. */
export interface Ephemeris {
  /** That of the orbit. */
  readonly epoch: number;
  readonly healthy: boolean;
  /** By default as exact as the record allows. */
  stateAt(second: number, purpose?: OrbitPurpose): SatelliteState;
  /** The clock without what relativity adds on an ellipse, for which the orbit would be needed. */
  clockAt(second: number): number;
  /** The seconds by which a code on this band lags the clock; NaN if the record does not say. */
  groupDelay(band: string): number;
}

const BEIDOU_SECONDS_BEHIND_GPS = 14;

/** What must be added to an epoch of a time system, by its RINEX name, to give GPS time. */
export function secondsBehindGps(timeSystem: string, second: number): number {
  if (timeSystem === "BDT") return BEIDOU_SECONDS_BEHIND_GPS;
  return timeSystem === "GLO" || timeSystem === "UTC" ? leapSecondsAt(second) : 0;
}
