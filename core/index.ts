// The library. What is exported here keeps working in every later release, so it is kept small.
export { BadDataError, FileError, type RefusalCode, UsageError } from "./rinex/errors.ts";
export type { Finding, FindingCode } from "./rinex/findings.ts";
export type { Time } from "./rinex/time.ts";
export type { Options } from "./toolbox/model/options.ts";
export type { Summary } from "./toolbox/model/summary.ts";
export type { InputFile } from "./toolbox/run/inputs.ts";
export type { RunOptions, RunResult } from "./toolbox/run/options.ts";
export type { Written } from "./toolbox/run/outputs.ts";
export { run } from "./toolbox/run/run.ts";
