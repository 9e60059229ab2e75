// The library. What is exported here keeps working in every later release, so it is kept small.
export { BadDataError, FileError, type RefusalCode, UsageError } from "./rinex/errors.ts";
export type { Finding, FindingCode } from "./rinex/findings.ts";
export type { Time } from "./rinex/time.ts";
export type { InputFile } from "./toolbox/files/inputs.ts";
export type { Written } from "./toolbox/files/outputs.ts";
export type { Options } from "./toolbox/options.ts";
export { run } from "./toolbox/run.ts";
export type { RunOptions, RunResult } from "./toolbox/run-options.ts";
export type { Summary } from "./toolbox/summary.ts";
