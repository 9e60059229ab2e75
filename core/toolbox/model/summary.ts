import type { Quality } from "../../gnss/quality/quality.ts";
import type { Kind } from "../../rinex/kind.ts";
import type { Time } from "../../rinex/time.ts";

/** A stretch without data: the epochs on either side of it, in seconds, and how many are missing between them. */
export interface Gap {
  after: number;
  before: number;
  missing: number;
}

/** What one output holds. Header statistics, names, meta data and the index all derive from it. */
export interface Summary {
  kind: Kind;
  first: Time;
  last: Time;
  /** The second of the middle epoch. Navigation files hold stale records, so this dates them better than `first`. */
  middle: number;
  /** Distinct time tags. */
  epochs: number;
  /** The step between epochs where none is missing, in seconds. Absent for navigation data and for a single epoch. */
  interval?: number;
  /** How many of the epochs lie off the grid of that interval. */
  extraEpochs: number;
  gaps: Gap[];
  /** Letters of the systems that have data, sorted. Empty for meteo data. */
  systems: string;
  /** The output's types for each system. Meteo types stand under M; navigation data has its message types here. */
  types: Record<string, string[]>;
  /** For each satellite, its number of values (or records) of each type of its system. Meteo data is `M00`. */
  counts: Record<string, number[]>;
  /** Observation or meteo values, or navigation records. */
  values: number;
  /** Only where it was asked for. */
  quality?: Quality;
}
