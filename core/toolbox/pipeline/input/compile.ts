// Validates a caller's options, and parses the options that have a syntax of their own, such as type lists and crux
// rules.

import { UsageError } from "../../../rinex/errors.ts";
import { STATION_ID } from "../../../rinex/station-id.ts";
import { ObservationMap } from "../../convert/observation-map.ts";
import { type Priorities, parsePriorities } from "../../convert/priorities.ts";
import { MINOR_VERSIONS } from "../../convert/version.ts";
import { parseCrux } from "../../edit/crux/parse.ts";
import type { Crux } from "../../edit/crux/rules.ts";
import { parseSiteLog, type SiteLog } from "../../edit/site-log/parse.ts";
import { parseDateTime } from "../../model/date-time.ts";
import type { Options } from "../../model/options.ts";
import { parseStationTable, type StationTable } from "../../model/station.ts";
import { type NavigationFilter, parseNavigationFilter } from "../../select/navigation.ts";
import { buildSatelliteMask } from "../../select/satellites.ts";
import {
  alphanumericOrder,
  parseTypeFilter,
  parseTypeOrder,
  type TypeFilter,
  type TypeOrder,
} from "../../select/types.ts";

type ParsedOptionName =
  | "satellites"
  | "types"
  | "typeOrder"
  | "navigationTypes"
  | "priorities"
  | "observationMap"
  | "stations"
  | "crux"
  | "siteLog";

/** Validated and parsed options. Each step of the pipeline declares with `Pick` which of them it uses. */
export interface CompiledOptions extends Omit<Options, ParsedOptionName> {
  /** The options as the caller gave them. */
  given: Options;
  /** A mask indexed by satellite, in which 1 means selected. It is undefined if no option selects satellites. */
  satellites?: Uint8Array;
  typeFilter?: TypeFilter;
  typeOrder: TypeOrder;
  navigationFilter?: NavigationFilter;
  priorities: Priorities;
  observationMap: ObservationMap;
  stations: StationTable;
  crux: Crux;
  siteLog?: SiteLog;
}

/** How to check one option. `expected` describes a valid value in error messages, and `choices` lists the values. */
export type OptionCheck = readonly [valid: (value: unknown) => boolean, expected: string, choices?: readonly string[]];

export const numberCheck = (test: (value: number) => boolean, expected: string): OptionCheck => [
  (value) => typeof value === "number" && Number.isFinite(value) && test(value),
  expected,
];
export const oneOf = (...values: unknown[]): OptionCheck => [
  (value) => values.includes(value),
  `one of ${values.join(", ")}`,
  values.map(String),
];
export const BOOLEAN_CHECK: OptionCheck = [(value) => typeof value === "boolean", "true or false"];
export const TEXT_CHECK: OptionCheck = [(value) => typeof value === "string", "text"];
const SECONDS_CHECK = numberCheck((value) => value >= 0, "a number of seconds");
const isFileContent = (value: unknown): boolean =>
  typeof value === "string" || typeof (value as { text?: unknown } | null)?.text === "string";
const FILE_CONTENT_CHECK: OptionCheck = [isFileContent, "the text of a file"];

export const OPTION_CHECKS: Readonly<Record<keyof Options, OptionCheck>> = {
  version: oneOf(2, 3, 4, ...MINOR_VERSIONS, "4.00", "keep"),
  strictVersion: BOOLEAN_CHECK,
  versionLabel: numberCheck((value) => value >= 2 && value < 5, "a version such as 3.04"),
  priorities: TEXT_CHECK,
  observationMap: FILE_CONTENT_CHECK,
  begin: [
    (value) => typeof value === "string" && !Number.isNaN(parseDateTime(value)),
    "an epoch such as 2014-04-06_123000, 20140406, 2014096, 17870 (week and day) or 56753 (MJD)",
  ],
  duration: numberCheck((value) => value > 0 && Number.isInteger(value), "a whole number of seconds above 0"),
  strictPeriod: oneOf("in", "out"),
  navigationMargin: SECONDS_CHECK,
  split: numberCheck((value) => value > 0 && value % 60 === 0, "a multiple of 60 seconds"),
  sampling: numberCheck((value) => value >= 0.001, "a number of seconds from 0.001 up"),
  samplingTolerance: SECONDS_CHECK,
  carryLossOfLock: BOOLEAN_CHECK,
  shiftWeeks: numberCheck(
    (value) => Number.isInteger(value) && Math.abs(value) <= 4096,
    "a whole number of weeks, at most 4096",
  ),
  systems: TEXT_CHECK,
  satellites: TEXT_CHECK,
  excludeSatellites: TEXT_CHECK,
  types: TEXT_CHECK,
  sparsePercent: numberCheck((value) => value >= 0 && value <= 100, "a percentage"),
  keepEmpty: BOOLEAN_CHECK,
  typeOrder: TEXT_CHECK,
  navigationOrder: oneOf("prn", "time"),
  navigationStandardEpochs: BOOLEAN_CHECK,
  navigationLatest: BOOLEAN_CHECK,
  navigationTypes: TEXT_CHECK,
  navigationStatistics: BOOLEAN_CHECK,
  crux: [(value) => [value].flat().every(isFileContent), "the text of one or more crux files"],
  cruxEvents: BOOLEAN_CHECK,
  siteLog: FILE_CONTENT_CHECK,
  antennaNames: [
    (value) =>
      value?.constructor === Object &&
      Object.values(value).every((name) => typeof name === "string" && /^[ -~]{1,20}$/.test(name)),
    "a table from old antenna names to new ones of at most 20 characters",
  ],
  site: [
    (value) => typeof value === "string" && STATION_ID.test(value.toUpperCase()),
    "a station such as POTS or POTS00DEU",
  ],
  stations: FILE_CONTENT_CHECK,
  stampTime: [
    (value) => value === "last-epoch" || (Number.isInteger(value) && Number(value) >= 0),
    "seconds since 1970, or last-epoch",
  ],
};

/**
 * Throws a `UsageError` for an unknown option or an invalid value. Jobs and callers in plain JavaScript have no
 * compiler to catch these mistakes.
 */
export function checkOptionValues(options: object, checks: Readonly<Record<string, OptionCheck>>): void {
  for (const [option, value] of Object.entries(options)) {
    if (!Object.hasOwn(checks, option)) throw new UsageError("there is no such option", { option });
    const [valid, expected, choices] = checks[option];
    if (value === undefined || valid(value)) continue;
    if (typeof value === "object" && !Array.isArray(value))
      throw new UsageError(`the value is not ${expected}`, { option });
    const given = String(value);
    throw new UsageError(`"${given}" is not ${expected}`, { option, choice: choices && { given, valid: choices } });
  }
}

let builtInMap: ObservationMap | undefined;

/** Validates and parses the options. Throws a `UsageError` if an option is not valid. */
export function compileOptions(options: Options): CompiledOptions {
  checkOptionValues(options, OPTION_CHECKS);
  const { types, typeOrder, navigationTypes, observationMap, stations } = options;
  const siteLog = options.siteLog === undefined ? undefined : parseSiteLog(options.siteLog);
  const stationFromSiteLog: Array<[string, string]> =
    siteLog?.station.length === 9 ? [[siteLog.station.slice(0, 4), siteLog.station]] : [];
  builtInMap ??= new ObservationMap();
  return {
    ...options,
    given: options,
    satellites: buildSatelliteMask(options),
    typeFilter: types === undefined ? undefined : parseTypeFilter(types, options.systems),
    typeOrder: typeOrder === undefined ? alphanumericOrder : parseTypeOrder(typeOrder),
    navigationFilter: navigationTypes === undefined ? undefined : parseNavigationFilter(navigationTypes),
    priorities: parsePriorities(options.priorities),
    observationMap: observationMap === undefined ? builtInMap : new ObservationMap(observationMap),
    stations: new Map([...parseStationTable(stations ?? ""), ...stationFromSiteLog]),
    siteLog,
    crux: parseCrux([options.crux ?? []].flat()),
  };
}

/** Throws the error that a call with these options would throw. Used for work that is stored now and run later. */
export function validateOptions(options: Options): void {
  compileOptions(options);
}

export function isOption(name: string): name is keyof Options {
  return Object.hasOwn(OPTION_CHECKS, name);
}
