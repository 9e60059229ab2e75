import type { Writable } from "node:stream";
import type { BadDataError, FileError } from "../../rinex/errors.ts";
import type { Finding } from "../../rinex/findings.ts";
import type { Kind } from "../../rinex/kind.ts";
import { COMPRESSIONS, type Compression, type Options } from "../model/options.ts";
import { BOOLEAN_CHECK, numberCheck, type OptionCheck, oneOf, TEXT_CHECK } from "../pipeline/input/compile.ts";
import { META_FORMATS } from "../reports/meta-format.ts";
import { META_LEVELS } from "../reports/meta-report.ts";
import { REPORTS, type Report, type ReportOptions } from "../reports/options.ts";
import { QUALITY_FORMATS } from "../reports/quality/report.ts";
import { DATE_PATTERNS, TIME_PATTERNS } from "../reports/table.ts";
import type { InputFile } from "./inputs.ts";
import type { Written } from "./outputs.ts";

/** The station and the kind of data that a finding is about. */
export interface FindingSubject {
  station?: string;
  kind?: Kind;
}

/** The options of `run`. They add inputs, outputs and reports to `Options`, which say what is done with the data. */
export interface RunOptions extends Options, ReportOptions {
  /** The input files. Several inputs are spliced, unless `eachFile` is set. */
  input?: InputFile | readonly InputFile[];
  /**
   * A path or a Node stream. A path may contain a placeholder for an automatic name, such as `::RX3::`. Without
   * `output`, the bytes are returned in the result.
   */
  output?: string | Writable;
  /** Replaces an output file that already exists. By default, an existing file is an error. */
  overwrite?: boolean;
  /** Processes each input separately instead of splicing them. */
  eachFile?: boolean;
  /** The file format, for outputs whose name does not determine it. */
  compression?: Compression;
  /** The interval to put into automatic names, in seconds. */
  nameInterval?: number;
  /** Gives navigation data the name of a mixed file, even if it has only one system. */
  mixedNavigationName?: boolean;
  /** Edits only the header, and copies the data byte for byte. */
  headerOnly?: boolean;

  /** Writes a report instead of RINEX. Several reports are written one after the other. */
  report?: Report | readonly Report[];
  /** Navigation data for the `quality` report. Its orbits give the visible satellites and the station's position. */
  navigation?: InputFile | readonly InputFile[];
  /**
   * For the `long-name` report: the data source, the monument and receiver numbers, and the country, as in `S,12,DEU`.
   */
  nameParts?: string;

  /** Called for each finding after its inputs have been processed, even if they were refused. */
  onFinding?(finding: Finding, subject: FindingSubject): void;
  /** Called from time to time with the fraction of the work that is done, from 0 to 1. */
  onProgress?(done: number): void;
  /** Stops the run and removes its unfinished files. */
  signal?: AbortSignal;
}

/** The result of `run`. */
export interface RunResult {
  outputs: Written[];
  /** The notices and warnings about the data. */
  findings: Finding[];
  /** With `eachFile`, the error for each input that was skipped. Without `eachFile`, `run` rejects with that error. */
  refused: Array<BadDataError | FileError>;
}

/** Extends a check so that it also accepts a list of valid values. */
const listOf = ([valid, expected, choices]: OptionCheck): OptionCheck => [
  (value) => [value].flat().every(valid),
  expected,
  choices,
];
const FUNCTION_CHECK: OptionCheck = [(value) => typeof value === "function", "a function"];

export const RUN_OPTION_CHECKS: Readonly<Record<Exclude<keyof RunOptions, keyof Options>, OptionCheck>> = {
  input: [(value) => value !== null, "a path, bytes or a stream"],
  output: [
    (value) => (typeof value === "string" ? value !== "" : typeof (value as Writable | null)?.write === "function"),
    "a path or a stream",
  ],
  overwrite: BOOLEAN_CHECK,
  eachFile: BOOLEAN_CHECK,
  compression: oneOf(...COMPRESSIONS),
  nameInterval: numberCheck((value) => value > 0, "a number of seconds above 0"),
  mixedNavigationName: BOOLEAN_CHECK,
  headerOnly: BOOLEAN_CHECK,
  report: listOf(oneOf(...REPORTS)),
  timeplotSeconds: numberCheck((value) => value > 0 && Number.isInteger(value), "a whole number of seconds above 0"),
  timeplotRows: listOf(oneOf("prn", "otp")),
  metaLevel: oneOf(...META_LEVELS),
  metaFormat: oneOf(...META_FORMATS),
  qualityFormat: oneOf(...QUALITY_FORMATS),
  qualityMask: numberCheck((value) => value >= 0 && value < 90, "an elevation from 0 to under 90 degrees"),
  navigation: [(value) => value !== null, "a path, bytes or a stream"],
  tableDate: oneOf(...DATE_PATTERNS),
  tableTime: oneOf(...TIME_PATTERNS),
  tableSeparator: [(value) => typeof value === "string" && value !== "", "one or more characters"],
  nameParts: TEXT_CHECK,
  onFinding: FUNCTION_CHECK,
  onProgress: FUNCTION_CHECK,
  signal: [(value) => value instanceof AbortSignal, "an AbortSignal"],
};
