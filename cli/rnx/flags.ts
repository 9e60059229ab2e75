import { readFileSync } from "node:fs";
import { UsageError } from "../../core/rinex/errors.ts";
import { decodeTextFile } from "../../core/rinex/input/encoding.ts";
import type { Report, RunOptions, TextFileContent } from "../../core/toolbox/index.ts";
import { HISTORICAL_ANTENNAS } from "../../core/toolbox/index.ts";

/** A parsed command line: the toolbox's options, and the options that only `rnx` itself handles. */
export interface Command extends RunOptions {
  input?: string[];
  navigation?: string[];
  crux?: TextFileContent[];
  report?: Report[];
  help?: boolean;
  showVersion?: boolean;
  quiet?: boolean;
  errorLog?: string;
}

export interface Flag {
  names: readonly string[];
  /** The flag's values as `-help` shows them. `<x>` is one value, `[x]` an optional value, and `<x>...` one or more. */
  value?: string;
  help: string;
  /**
   * Returns the options that the flag sets for one value. The value is not validated here, because the toolbox does
   * that.
   */
  set(value: string, command: Command): { [Key in keyof Command]?: unknown };
}

/** Parses a number. Any other text is returned unchanged, so that the toolbox's error message can quote it. */
const parseNumber = (text: string): number | string => (/^[-+]?(\d+\.?\d*|\.\d+)$/.test(text) ? Number(text) : text);
/** Parses a RINEX version. "4.00" is kept as a string, because the number 4 means any minor version of RINEX 4. */
const parseVersion = (text: string): number | string => (/^4\.0+$/.test(text) ? "4.00" : parseNumber(text));
/** Defines a flag. `names` lists its name and its aliases, separated by blanks. */
const flag = (names: string, value: string, help: string, set: Flag["set"]): Flag => ({
  names: names.split(" "),
  value: value || undefined,
  help,
  set,
});
const addReport = (command: Command, name: Report): { report: Report[] } => ({
  report: [...new Set([...(command.report ?? []), name])],
});
const noEffect: Flag["set"] = () => ({});

function readTextFile(path: string): { name: string; text: string } {
  try {
    return { name: path, text: decodeTextFile(readFileSync(path)) };
  } catch (error) {
    throw new UsageError(`cannot be read (${(error as NodeJS.ErrnoException).code})`, { file: path });
  }
}

function readJsonFile(path: string): unknown {
  const { text } = readTextFile(path);
  try {
    return JSON.parse(text);
  } catch (error) {
    throw new UsageError((error as Error).message, { file: path });
  }
}

function splitAtColon(text: string): [string, string | undefined] {
  const colon = text.indexOf(":");
  return colon < 0 ? [text, undefined] : [text.slice(0, colon), text.slice(colon + 1)];
}

/** All flags, grouped under the headings of `-help`. */
// biome-ignore format: the table is easier to read with one flag on each line
export const FLAGS: Readonly<Record<string, readonly Flag[]>> = {
  "Input and output": [
    flag("finp", "<file>...", "input files or wildcards; several are spliced (default: standard input)", (path, { input = [] }) => ({ input: [...input, path] })),
    flag("fout", "<file>", "file or automatic name: ::RX2::, ::RX3::, ::RX4::, ::INP:: (default: standard output)", (output) => ({ output: output === "-" ? undefined : output })),
    flag("f", "", "overwrite an existing output", () => ({ overwrite: true })),
    flag("sifl sifi single_file", "", "process each input separately", () => ({ eachFile: true })),
    flag("compress", "<crx|gz|crx.gz|parquet>", "output format, if the output's name does not show it", (compression) => ({ compression })),
    flag("chk", "", "check and repair (always done)", noEffect),
    flag("q", "", "print errors only", () => ({ quiet: true })),
    flag("errlog", "<file>", "append the log to a file instead of standard error", (errorLog) => ({ errorLog })),
    flag("h help", "", "show this text", () => ({ help: true })),
    flag("version", "", "show the version", () => ({ showVersion: true })),
  ],
  Naming: [
    flag("site", "<station>", "station to use for file names, crux rules and a missing marker name", (site) => ({ site })),
    flag("4to9", "<file>", "table that maps 4-character station names to 9-character names", (path) => ({ stations: readTextFile(path) })),
    flag("smp_nom", "<seconds>", "sampling interval to put in automatic names", (text) => ({ nameInterval: parseNumber(text) })),
    flag("nav_mixed nav_fixed", "", "name a navigation file MN (mixed) even if it has only one system", () => ({ mixedNavigationName: true })),
    flag("nomren23", "[s,mr,iso]", "print the long name for each short input name, with parts such as S,12,DEU", (nameParts, command) => ({ ...addReport(command, "long-name"), nameParts })),
  ],
  Conversion: [
    flag("vo v version_out", "<2|3|4|m.nn>", "output version (default 3)", (text) => ({ version: parseVersion(text) })),
    flag("vosc", "<2|3|4>", "like -vo, but leave out extensions to the standard", (text) => ({ version: parseVersion(text), strictVersion: true })),
    flag("kv", "", "keep the input's major version, unless -vo is given", (_, { version = "keep" }) => ({ version })),
    flag("vnum", "<m.nn>", "write this version number in the header; its major number sets the output version", (text) => ({ versionLabel: parseNumber(text) })),
    flag("pr3rx2", "<list>", "signal priorities for version 2, as in G:12:PWCSLX,R:12:CP", (priorities) => ({ priorities })),
    flag("out_obs_map", "", "print the table of observation types", (_, command) => addReport(command, "observation-map")),
    flag("use_obs_map", "<file>", "use an edited copy of the table from -out_obs_map", (path) => ({ observationMap: readTextFile(path) })),
  ],
  Time: [
    flag("epo_beg", "<epoch>", "first epoch: YYYY-MM-DD, YYYYMMDD, YYYYDDD, WWWWD or MJD, with optional _hhmmss", (begin) => ({ begin })),
    flag("d duration", "<seconds>", "length of the output (default 86400)", (text) => ({ duration: parseNumber(text) })),
    flag("sei strict_epoch_interval", "<in|out>", "keep only the period in the input's or output's file name", (strictPeriod) => ({ strictPeriod })),
    flag("enb", "<seconds>", "widen the selected period at both ends for navigation records", (text) => ({ navigationMargin: parseNumber(text) })),
    flag("split", "<seconds>", "split into files of this length; needs automatic names", (text) => ({ split: parseNumber(text) })),
    flag("smp", "<seconds[:eps]>", "sample: keep the epoch nearest to each multiple of this interval, within eps seconds", (text) => {
      const [sampling, tolerance] = splitAtColon(text);
      return { sampling: parseNumber(sampling), samplingTolerance: tolerance === undefined ? undefined : parseNumber(tolerance) };
    }),
    flag("smp_lli_shift", "", "carry a loss of lock from a dropped epoch to the next one kept", () => ({ carryLossOfLock: true })),
    flag("shift_gpsw", "<weeks>", "move all epochs by this many weeks, to correct a week rollover", (text) => ({ shiftWeeks: parseNumber(text) })),
  ],
  Selection: [
    flag("satsys", "<letters>", "satellite systems to keep, from CEGIJRS", (systems) => ({ systems })),
    flag("prn", "<list>", "satellites to keep, as in G01-32,E14", (satellites) => ({ satellites })),
    flag("no_prn", "<list>", "satellites to leave out", (excludeSatellites) => ({ excludeSatellites })),
    flag("ot obs_types", "<list>", "observation types to keep, as in L1,C1+G:L1C,C1C", (types) => ({ types })),
    flag("rsot remove_sparse_obs_types", "<percent>", "remove types with fewer values than this percentage of the median", (text) => ({ sparsePercent: parseNumber(text) })),
    flag("kaot", "", "keep empty types and satellite records", () => ({ keepEmpty: true })),
    flag("ots obs_types_sort", "<letters[:attribute]>", "order of types, as in CLDS:frqasc", (typeOrder) => ({ typeOrder })),
  ],
  Navigation: [
    flag("ns nav_sort", "<prn|time>", "order of records (default prn)", (navigationOrder) => ({ navigationOrder })),
    flag("nt nav_type", "<list>", "records to keep, as in G.E::EPH:LNAV.INAV+ION:", (navigationTypes) => ({ navigationTypes })),
    flag("nav_epo_filter nav_epo_strict", "", "keep only records at standard epochs", () => ({ navigationStandardEpochs: true })),
    flag("nav_latest", "", "keep only each satellite's last record", () => ({ navigationLatest: true })),
    flag("no_nav_stk", "", "omit the table of each input's contribution from a spliced header", () => ({ navigationStatistics: false })),
  ],
  Editing: [
    flag("crux", "<file>", "apply the editing rules in this file", (path, { crux = [] }) => ({ crux: [...crux, readTextFile(path)] })),
    flag("cx_updins", "<rule>...", "apply these update_insert rules, each preceded by its stations", (text, { crux = [] }) => ({ crux: [...crux, { name: "-cx_updins", text }] })),
    flag("cx_addinthd", "", "write a header event into the data where a dated rule starts", () => ({ cruxEvents: true })),
    flag("sitelog", "<file>", "correct the header from an IGS site log (text or GeodesyML)", (path) => ({ siteLog: readTextFile(path) })),
    flag("hded", "", "edit the header and copy the data byte for byte", () => ({ headerOnly: true })),
    flag("show_crux", "", "print the editing rules as they were parsed", (_, command) => addReport(command, "crux")),
    flag("ant_rename", "", "replace historical antenna names", (_, { antennaNames = HISTORICAL_ANTENNAS }) => ({ antennaNames })),
    flag("ant_rename_inp", "<file>", "replace antenna names using this JSON table of old to new names", (path) => ({ antennaNames: readJsonFile(path) })),
    flag("ant_rename_out", "", "print the table of antenna names", (_, command) => addReport(command, "antenna-names")),
  ],
  Reports: [
    flag("stk_obs stk_only", "", "number of values for each satellite and type", (_, command) => addReport(command, "statistics")),
    flag("stk_epo", "<seconds[:prn,otp]>", "text plot of data over time, by satellite (prn) or type (otp)", (text, command) => {
      const [seconds, rows] = splitAtColon(text);
      return { ...addReport(command, "timeplot"), timeplotSeconds: parseNumber(seconds), timeplotRows: rows?.split(",") };
    }),
    flag("meta", "[level[:format]]", "metadata: basic, medium or full, as txt, json, jsonp, xml or dump", (text, command) => {
      const [level, metaFormat] = splitAtColon(text);
      return { ...addReport(command, "meta"), metaLevel: level || undefined, metaFormat };
    }),
    flag("qc", "[txt|json|teqc|html]", "signal strength, multipath, cycle slips and clock jumps; also as -qc:json", (format, command) => ({ ...addReport(command, "quality"), qualityFormat: format || undefined })),
    flag("nav", "<file>...", "navigation files, with which -qc computes the expected data and the position", (path, { navigation = [] }) => ({ navigation: [...navigation, path] })),
    flag("qc_mask", "<degrees>", "elevation mask for -qc with -nav (default 10)", (text) => ({ qualityMask: parseNumber(text) })),
    flag("fdiff", "", "differences between two inputs", (_, command) => addReport(command, "difference")),
    flag("tab tab_obs tab_out", "", "the data as a table", (_, command) => addReport(command, "table")),
    flag("tab_date", "<pattern>", "date format of -tab, such as yyyy-mm-dd, ddd, wwwwd or mjd", (tableDate) => ({ tableDate })),
    flag("tab_time", "<pattern>", "time format of -tab: hh:mm:ss, hhmmss, sod or fod", (tableTime) => ({ tableTime })),
    flag("tab_sep", "<text>", "column separator of -tab", (text) => ({ tableSeparator: text.replaceAll("\\t", "\t") })),
  ],
  "Accepted, with no effect": [
    flag("splice_direct splice_memsave direct", "", "not needed, because memory use does not grow with the size of the files", noEffect),
    flag("try_append", "<seconds>", "not needed, for the same reason", noEffect),
  ],
};

/** The flags of gfzrnx that `rnx` does not support, each with the reason that the user is shown. */
export const REFUSED_FLAGS: Readonly<Record<string, string>> = {
  met_nwm: "checking meteo data against a weather model is not supported",
};
