// The public interface of the library. Every export must keep working in all later releases, so the list is short.

export { BadDataError, FileError, type RefusalCode, UsageError } from "./rinex/errors.ts";
export type { Finding, FindingCode } from "./rinex/findings.ts";
export type { Time } from "./rinex/time.ts";
export type {
  BroadcastOrbits as Orbits,
  InputFile,
  MeteoRecord,
  Observation,
  Options,
  PlainEpoch as Epoch,
  PlainHeader as Header,
  PlainNavigationRecord as NavigationRecord,
  RinexFile,
  RunOptions,
  RunResult,
  Summary,
  Written,
} from "./toolbox/index.ts";
export { open, openOrbits, run } from "./toolbox/index.ts";
