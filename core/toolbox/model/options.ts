/** The content of a file that an operator typed. With a name, errors can point into it. */
export type TextFileContent = string | { name: string; text: string };

/**
 * What to do with the data. It is plain JSON, so the command line, the library and archive jobs all take it.
 * With no option set, the inputs are checked, repaired, spliced and written as version 3.
 */
export interface Options {
  /** 2, 3 or 4, a minor version such as 3.04 or `"4.00"`, or `keep` for the input's major version. Default 3. */
  version?: number | "4.00" | "keep";
  /** Leaves out what the output version's standard does not define, such as BeiDou in 2.11. */
  strictVersion?: boolean;
  /** The version number to print in the header. Its major number picks the version. */
  versionLabel?: number;
  /** Signal priorities for conversion to version 2, as in `G:12:PWCSLXYN,R:12:CP`. */
  priorities?: string;
  /** A table of observation types to use in place of the built-in one. */
  observationMap?: TextFileContent;

  /** The first epoch to keep: ISO 8601, or MJD, GPS week and day, or year and day, with an optional `_hhmmss`. */
  begin?: string;
  /** Seconds to keep from `begin`, by default a day. */
  duration?: number;
  /** Keeps only the period that the name of the input or output file states. */
  strictPeriod?: "in" | "out";
  /** Seconds by which that period is widened at both ends, for navigation records. */
  navigationMargin?: number;
  /** Makes one output of each stretch of this many seconds. */
  split?: number;
  /** Keeps the epoch nearest to each multiple of this many seconds. */
  sampling?: number;
  /** How far from the multiple it may lie. By default half the input's interval, and at most 0.5 s; for meteo data half the step. */
  samplingTolerance?: number;
  /** Carries a loss of lock from an epoch that sampling drops to the next one kept. */
  carryLossOfLock?: boolean;
  /** Moves all epochs by this many weeks, to undo a week rollover. */
  shiftWeeks?: number;

  /** Letters of the systems to keep, as in `GRE`. */
  systems?: string;
  /** Satellites to keep, as in `G01-32,E14`. */
  satellites?: string;
  /** Satellites to leave out; wins over `satellites`. */
  excludeSatellites?: string;
  /** Observation types to keep, as in `L1,L2,C1,C2+G:L1C,C1C`. */
  types?: string;
  /** Removes types with fewer values than this percentage of the median type. */
  sparsePercent?: number;
  /** Keeps types and satellite records that hold no value. */
  keepEmpty?: boolean;
  /** The order of types in the output, as in `CLDS:frqasc`. Default alphanumeric. */
  typeOrder?: string;

  /** The order of navigation records. Default `prn`. */
  navigationOrder?: "prn" | "time";
  /** Keeps only ephemerides at their system's standard epochs. */
  navigationStandardEpochs?: boolean;
  /** Keeps only each satellite's last record. */
  navigationLatest?: boolean;
  /** Version 4 records to keep, as in `G.E::EPH:LNAV.INAV+ION:`. */
  navigationTypes?: string;
  /** Whether a spliced navigation header gets a table of contributions. Default true. */
  navigationStatistics?: boolean;

  /** Editing rules in the crux language. */
  crux?: TextFileContent | readonly TextFileContent[];
  /** Writes a header event into the data where a dated rule starts to apply. */
  cruxEvents?: boolean;
  /** An IGS site log. Where the header differs from its entry in force, the header is corrected. */
  siteLog?: TextFileContent;
  /** Antenna names to replace, old to new. */
  antennaNames?: Readonly<Record<string, string>>;
  /** The station, 4 or 9 characters: for names, for crux rules and for a missing marker name. */
  site?: string;
  /** The table that completes 4-character stations to 9. */
  stations?: TextFileContent;

  /**
   * The time in the output's stamp, in seconds since 1970. `last-epoch` makes the bytes depend on the data alone.
   * By default `SOURCE_DATE_EPOCH`, or now.
   */
  stampTime?: number | "last-epoch";
}

/** The forms that an output can take. */
export const COMPRESSIONS = ["none", "gz", "crx", "crx.gz", "parquet"] as const;
export type Compression = (typeof COMPRESSIONS)[number];
