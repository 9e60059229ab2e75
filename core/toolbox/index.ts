// The toolbox's one door. Bundles take only what they use of it, since no module does anything when it is loaded.

export { metresBetween, type Position } from "../gnss/geodesy.ts";
export type { Orbits } from "../gnss/orbits/orbits.ts";
export type { Sky } from "../gnss/sky/sky.ts";
// Saying what is wanted.
export { HISTORICAL_ANTENNAS } from "./edit/antenna-names.ts";
// Rules that the archive must share with it.
export { parseCrux } from "./edit/crux/parse.ts";
export { compareWithSiteLog, hasEquipmentAt } from "./edit/site-log/compare.ts";
export { parseSiteLog, type SiteLog } from "./edit/site-log/parse.ts";
export { groupBy } from "./model/group.ts";
export { parseMoment } from "./model/moment.ts";
export { COMPRESSIONS, type Options, type TypedText } from "./model/options.ts";
export { claimedPeriod, holdingPeriod, nominalSecond, realPeriod } from "./model/period.ts";
export { formatDistance, isMoving, placeOf, SAME_PLACE_METRES } from "./model/place.ts";
export type { MeteoRecord, Observation, PlainEpoch } from "./model/plain-epoch.ts";
export type { PlainHeader } from "./model/plain-header.ts";
export type { PlainNavigationRecord } from "./model/plain-navigation.ts";
// Knowing what came of it.
export type { Cluster, InputFacts, Product, Setup } from "./model/product.ts";
export { PROGRAM, VERSION } from "./model/stamp.ts";
export {
  completeStation,
  looseStation,
  markerName,
  parseStationTable,
  type StationTable,
  sameStation,
  strictStation,
} from "./model/station.ts";
export type { Summary } from "./model/summary.ts";
// Making products: from paths and streams, or from sources that are at hand.
export { type Draft, draft, inspect } from "./pipeline/draft.ts";
export { isOption, validate } from "./pipeline/input/compile.ts";
export { readOrbits, skyOf } from "./pipeline/sky.ts";
export { gzipped } from "./pipeline/write/gzip.ts";
export { fileTarget, pour, type Target } from "./pipeline/write/target.ts";
export { open, type RinexFile } from "./read/open.ts";
export { type BroadcastOrbits, openOrbits } from "./read/orbits.ts";
export { describeData, describeHeader } from "./reports/meta.ts";
export type { Report } from "./reports/options.ts";
export { needsData } from "./reports/report.ts";
export { expandWildcards, type InputFile } from "./run/inputs.ts";
export type { RunOptions, RunResult, Subject } from "./run/options.ts";
export { formOf, type Written } from "./run/outputs.ts";
export { produceFrom } from "./run/produce.ts";
export { run } from "./run/run.ts";
