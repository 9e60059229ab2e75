// The public interface of the toolbox, which reads, checks, converts, selects, splices, edits and reports on RINEX
// files. Code outside core/toolbox/ imports only from this file.
//
// - `run` and `runOnSources` (run/) turn inputs into output files. `open` and `openOrbits` (read/) return plain
//   objects.
// - `createDraft` (pipeline/) plans the outputs and leaves it to the caller to name and write them.
// - Most other exports are rules that the archive must apply in the same way as the toolbox.
//
// No module has side effects when it is loaded, so a bundle contains only the exports that it uses.

export { metresBetween, type Position } from "../gnss/geodesy.ts";
export type { Orbits } from "../gnss/orbits/orbits.ts";
export type { Sky } from "../gnss/sky/sky.ts";
export { HISTORICAL_ANTENNAS } from "./edit/antenna-names.ts";
export { parseCrux } from "./edit/crux/parse.ts";
export { compareWithSiteLog, hasEquipmentAt, installedAt } from "./edit/site-log/compare.ts";
export { parseSiteLog, type SiteLog } from "./edit/site-log/parse.ts";
export { parseDateTime } from "./model/date-time.ts";
export { groupBy } from "./model/group.ts";
export { formatDistance, isMoving, MAX_SAME_SITE_METRES, markerPositionOf } from "./model/marker-position.ts";
export { COMPRESSIONS, type Options, type TextFileContent } from "./model/options.ts";
export { actualPeriodOf, enclosingPeriodOf, nominalSecond, periodOfFileName } from "./model/period.ts";
export type { MeteoRecord, Observation, PlainEpoch } from "./model/plain-epoch.ts";
export type { PlainHeader } from "./model/plain-header.ts";
export type { PlainNavigationRecord } from "./model/plain-navigation.ts";
export type { EpochCluster, InputInfo, Product, StationSetup } from "./model/product.ts";
export { PROGRAM, VERSION } from "./model/stamp.ts";
export {
  completeStation,
  exactMarkerStation,
  guessMarkerStation,
  isSameStation,
  markerName,
  parseStationTable,
  type StationTable,
} from "./model/station.ts";
export type { Summary } from "./model/summary.ts";
export { createDraft, type Draft, inspectSource } from "./pipeline/draft.ts";
export { isOption, validateOptions } from "./pipeline/input/compile.ts";
export { compareWithOrbits, readOrbits } from "./pipeline/orbits.ts";
export { gzipTarget } from "./pipeline/write/gzip.ts";
export { fileTarget, type Target, writeChunks } from "./pipeline/write/target.ts";
export { open, type RinexFile } from "./read/open.ts";
export { type BroadcastOrbits, openOrbits } from "./read/orbits.ts";
export { describeData, describeHeader } from "./reports/meta.ts";
export type { Report } from "./reports/options.ts";
export { needsData } from "./reports/report.ts";
export { expandWildcards, type InputFile } from "./run/inputs.ts";
export type { FindingSubject, RunOptions, RunResult } from "./run/options.ts";
export { outputFormatOf, type Written } from "./run/outputs.ts";
export { runOnSources } from "./run/produce.ts";
export { run } from "./run/run.ts";
