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

/** The data that a finding is about. */
export interface FindingSubject {
  station?: string;
  kind?: Kind;
}

/** Where the data comes from and goes to, beside what is done with it. */
export interface RunOptions extends Options, ReportOptions {
  /** Several are spliced, unless `eachFile` is set. */
  input?: InputFile | readonly InputFile[];
  /** A path, which may hold a placeholder such as `::RX3::`, or a stream. Without it the result holds the bytes. */
  output?: string | Writable;
  overwrite?: boolean;
  /** Works on each input by itself. */
  eachFile?: boolean;
  /** For outputs whose name does not say. */
  compression?: Compression;
  /** The rate, in seconds, to state in automatic names. */
  nameInterval?: number;
  /** Names navigation data as mixed even if it is of one system. */
  mixedNavigationName?: boolean;
  /** Edits the header and copies the data byte for byte. */
  headerOnly?: boolean;

  /** Writes this report, or these in turn, in place of RINEX. */
  report?: Report | readonly Report[];
  /** For `quality`: navigation data, whose orbits tell what was to be seen and where the station stands. */
  navigation?: InputFile | readonly InputFile[];
  /** For `long-name`: source, monument and receiver number, and country, as in `S,12,DEU`. */
  nameParts?: string;

  /** Called for each finding once its inputs are done, also if they are then refused. */
  onFinding?(finding: Finding, subject: FindingSubject): void;
  /** Called now and then with the share of the work that is done, from 0 to 1. */
  onProgress?(done: number): void;
  /** Stops the run and removes its unfinished files. */
  signal?: AbortSignal;
}

export interface RunResult {
  outputs: Written[];
  findings: Finding[];
  /** With `eachFile`, why inputs were passed over. Without it, such an error is thrown. */
  refused: Array<BadDataError | FileError>;
}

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
