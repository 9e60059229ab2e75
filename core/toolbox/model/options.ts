/** The text of a configuration file, not its path. If the text comes with a name, error messages show that name. */
export type TextFileContent = string | { name: string; text: string };

/**
 * What to do with the data. The options are plain JSON, so the command line, the library and archive jobs share them.
 * With no option set, the inputs are checked, repaired, spliced and written as version 3.
 */
export interface Options {
  /**
   * The RINEX version to write: 2, 3 or 4, a minor version such as 3.04 or `"4.00"`, or `keep` for the input's major
   * version. The default is 3.
   */
  version?: number | "4.00" | "keep";
  /** Leaves out data that the standard of the output version does not define, such as BeiDou in 2.11. */
  strictVersion?: boolean;
  /** The version number to print in the header. Its major number also selects the version to write. */
  versionLabel?: number;
  /** Signal priorities for conversion to version 2, as in `G:12:PWCSLXYN,R:12:CP`. */
  priorities?: string;
  /** A table of observation types that replaces the built-in table. */
  observationMap?: TextFileContent;

  /** The first epoch to keep: ISO 8601, an MJD, a GPS week and day, or a year and day. `_hhmmss` may follow a date. */
  begin?: string;
  /**
   * The number of seconds to keep, counted from `begin`. The default is one day. With `strictPeriod`, it replaces the
   * length in the file name. Without either option, it only affects automatic names.
   */
  duration?: number;
  /** Keeps only the period that is stated in the name of the input file (`in`) or of the output file (`out`). */
  strictPeriod?: "in" | "out";
  /** For navigation records, widens the period of `begin` or `strictPeriod` by this many seconds at both ends. */
  navigationMargin?: number;
  /** Splits the data into outputs of this many seconds each. */
  split?: number;
  /** Keeps the epoch nearest to each multiple of this many seconds. */
  sampling?: number;
  /**
   * How many seconds an epoch may be from a multiple of `sampling`. The default is half the input's interval, but at
   * most 0.5 s. For meteo data the default is half of `sampling`.
   */
  samplingTolerance?: number;
  /** If sampling drops an epoch with a loss of lock, sets the indicator in the next epoch that is kept. */
  carryLossOfLock?: boolean;
  /** Moves all epochs by this many weeks, to undo a GPS week rollover. */
  shiftWeeks?: number;

  /** The letters of the satellite systems to keep, as in `GRE`. */
  systems?: string;
  /** The satellites to keep, as in `G01-32,E14`. */
  satellites?: string;
  /** The satellites to leave out, even if `satellites` lists them. */
  excludeSatellites?: string;
  /** The observation types to keep, as in `L1,L2,C1,C2+G:L1C,C1C`. */
  types?: string;
  /** Removes each type that has fewer values than this percentage of the median number of values per type. */
  sparsePercent?: number;
  /** Keeps types and satellite records that contain no value. */
  keepEmpty?: boolean;
  /** The order of types in the output, as in `CLDS:frqasc`. The default is alphanumeric. */
  typeOrder?: string;

  /** The order of navigation records. The default is `prn`. */
  navigationOrder?: "prn" | "time";
  /** Keeps only ephemerides at their system's standard epochs. */
  navigationStandardEpochs?: boolean;
  /** Keeps only each satellite's last record. */
  navigationLatest?: boolean;
  /** The version 4 navigation records to keep, as in `G.E::EPH:LNAV.INAV+ION:`. */
  navigationTypes?: string;
  /** Whether the header of spliced navigation data lists how many inputs had each record. The default is true. */
  navigationStatistics?: boolean;

  /** Editing rules in gfzrnx's crux language. */
  crux?: TextFileContent | readonly TextFileContent[];
  /** Writes a header event into the data where a dated rule starts to apply. */
  cruxEvents?: boolean;
  /**
   * An IGS site log. Where the header differs from the log's entry for the time of the data, the header is corrected.
   */
  siteLog?: TextFileContent;
  /** Antenna names to replace, as a table from old names to new names. */
  antennaNames?: Readonly<Record<string, string>>;
  /** The station, in 4 or 9 characters. It is used for file names, for crux rules and for a missing marker name. */
  site?: string;
  /** The table that expands station names of 4 characters to 9 characters. */
  stations?: TextFileContent;

  /**
   * The creation time to write into the output's header, in seconds since 1970. With `last-epoch`, the output bytes
   * depend only on the data. The default is the environment variable `SOURCE_DATE_EPOCH`, or else the current time.
   */
  stampTime?: number | "last-epoch";
}

/** The file formats of an output. `crx` is compact (Hatanaka) RINEX. */
export const COMPRESSIONS = ["none", "gz", "crx", "crx.gz", "parquet"] as const;
export type Compression = (typeof COMPRESSIONS)[number];
