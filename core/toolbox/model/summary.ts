import type { Quality } from "../../gnss/quality/quality.ts";
import type { Kind } from "../../rinex/kind.ts";
import type { Time } from "../../rinex/time.ts";

/** A span of time in which epochs are missing. */
export interface Gap {
  /** The time of the last epoch before the gap, in seconds since 1970. */
  after: number;
  /** The time of the first epoch after the gap, in seconds since 1970. */
  before: number;
  /** The number of missing epochs. */
  missing: number;
}

/**
 * What one output contains. Header statistics, file names, metadata and the archive's index are all derived from it.
 */
export interface Summary {
  kind: Kind;
  first: Time;
  last: Time;
  /**
   * The time of the middle epoch, in seconds since 1970. Navigation files often contain stale records, so this dates
   * them better than `first` does.
   */
  middle: number;
  /** The number of distinct time tags. */
  epochs: number;
  /**
   * The regular step between epochs, in seconds. It is absent for navigation data, and for a single unsampled epoch.
   */
  interval?: number;
  /** The number of epochs that are not on the regular grid of `interval`. */
  extraEpochs: number;
  gaps: Gap[];
  /** The sorted letters of the systems that have data. It is empty for meteo data. */
  systems: string;
  /**
   * The observation types of each system. Meteo types are listed under `M`. Navigation data lists its message types.
   */
  types: Record<string, string[]>;
  /**
   * For each satellite, the number of values (or records) of each type, in the order of `types`. Meteo data uses `M00`.
   */
  counts: Record<string, number[]>;
  /** The total number of observation values, meteo values or navigation records. */
  values: number;
  /** The signal quality. It is present only if it was requested. */
  quality?: Quality;
}
