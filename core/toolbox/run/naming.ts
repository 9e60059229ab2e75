// Builds automatic output names. A placeholder in the output path is replaced by a short RINEX name (`::RX2::`), a long
// RINEX name (`::RX3::` or `::RX4::`), or the name of the input (`::INP::`).

import { BadDataError, UsageError } from "../../rinex/errors.ts";
import { baseName, type FileName, formatLongName, formatShortName, type Session } from "../../rinex/file-name.ts";
import { declaredInterval } from "../../rinex/header/facts.ts";
import { STATION_ID, STATION_ID_PATTERN } from "../../rinex/station-id.ts";
import { DAY, floorTo, HOUR, type Period } from "../../rinex/time.ts";
import type { Compression } from "../model/options.ts";
import { actualPeriodOf, periodOfFileName } from "../model/period.ts";
import type { InputInfo, Product } from "../model/product.ts";
import type { StationTable } from "../model/station.ts";
import { chooseStation, completeStation } from "../model/station.ts";
import type { CompiledOptions } from "../pipeline/input/compile.ts";
import { isParquet } from "./outputs.ts";

/** The parts of a long name that the caller can supply, because a file's content does not determine them. */
export interface NameParts {
  station?: string;
  /** The monument number and the receiver number, one digit each. */
  numbers?: string;
  country?: string;
  /** The data source: R (receiver), S (stream) or U (unknown). */
  source?: string;
}

/** An output path with a placeholder such as `::RX3::00,DEU` in it. */
export interface NameTemplate {
  before: string;
  placeholder: string;
  parts: NameParts;
  after: string;
}

export interface NameOptions {
  compression?: Compression;
  nameInterval?: number;
  mixedNavigationName?: boolean;
}

const SESSIONS: Readonly<Record<string, Session>> = { RX2L: "minute", RX2S: "hour", RX2D: "day" };

/**
 * Matches the name parts after a placeholder. Only a station name may contain an underscore. Any other underscore
 * starts the rest of the path, as in `::RX3::00,DEU_raw` and `::RX2::_new`.
 */
const NAME_PARTS = String.raw`(?:(?:${STATION_ID_PATTERN}|[A-Z0-9]*),)*(?:(?!_...\b)${STATION_ID_PATTERN}\b|[A-Z0-9]*)`;
const TEMPLATE = new RegExp(String.raw`^(.*)::(\w*)::(${NAME_PARTS})(.*)$`, "is");

/** Splits an output path at its placeholder. Returns undefined if the path has none. */
export function parseTemplate(path: string): NameTemplate | undefined {
  const match = TEMPLATE.exec(path);
  if (!match) return undefined;
  const [, before, written, words, after] = match;
  // The letter L, S or D selects a form of the short name. Scripts also put it after RX3 or RX4, where it has no
  // effect.
  const placeholder = written.toUpperCase().replace(/(?<=^RX[34])[LSD]$/, "");
  if (!/^(RX2[LSD]?|RX3|RX4|INP)$/.test(placeholder)) {
    throw new UsageError(
      `::${written}:: is none of ::RX2::, ::RX2L::, ::RX2S::, ::RX2D::, ::RX3::, ::RX4:: and ::INP::`,
      { option: "output" },
    );
  }
  if (placeholder === "INP") return { before, placeholder, parts: {}, after: words + after };
  return { before, placeholder, parts: parseNameParts(words, "output"), after };
}

/** Parses name parts such as `pots,00,DEU,S`. They may be in any order, and each is optional. */
export function parseNameParts(text: string, option: string): NameParts {
  const parts: NameParts = {};
  for (const word of text.toUpperCase().split(",").filter(Boolean)) {
    if (STATION_ID.test(word)) parts.station = word;
    else if (/^\d\d$/.test(word)) parts.numbers = word;
    else if (/^[A-Z]{3}$/.test(word)) parts.country = word;
    else if (/^[RSU]$/.test(word)) parts.source = word;
    else
      throw new UsageError(`"${word}" is not a station, two-digit number, country code or source (R, S, U)`, {
        option,
      });
  }
  return parts;
}

/**
 * Returns the 9-character name of a station. The last five characters come from `parts`, or else from the station
 * table, or else from the station in the input's file name.
 */
export function buildLongStation(
  station: string,
  parts: NameParts,
  stations: StationTable,
  stationInFileName?: string,
): string {
  const usesFileName =
    station.length === 4 &&
    !stations.has(station) &&
    stationInFileName?.length === 9 &&
    stationInFileName.startsWith(station);
  const long = usesFileName ? stationInFileName : completeStation(station, stations);
  return long.slice(0, 4) + (parts.numbers ?? long.slice(4, 6)) + (parts.country ?? long.slice(6));
}

/** Returns the output path for a product. `::INP::` does not depend on the data, and needs no product. */
export function fillTemplate(
  template: NameTemplate,
  inputs: readonly InputInfo[],
  product: Product | undefined,
  compiled: Pick<CompiledOptions, "site" | "begin" | "duration" | "strictPeriod" | "split" | "stations">,
  options: NameOptions,
): string {
  const { site, duration, split, stations } = compiled;
  const { before, placeholder, parts } = template;
  const parquet = isParquet(template.after, options.compression);
  const after = parquet ? template.after.replace(/(\.parquet)?$/i, (ending) => ending || ".parquet") : template.after;
  const [input] = inputs;
  const gzip = options.compression?.endsWith("gz") && !after.endsWith(".gz") ? ".gz" : "";
  if (placeholder === "INP" || !product) {
    const name = outputNameForInput(input.name, parquet ? "parquet" : options.compression, input.header.kind === "obs");
    return before + name + after + gzip;
  }

  const { summary, header } = product;
  const stationNames = new Set(inputs.map((each) => chooseStation(each, parts.station ?? site)?.slice(0, 4)));
  const station =
    header.kind === "nav" && stationNames.size > 1
      ? "BRDC"
      : chooseStation({ ...input, header }, parts.station ?? site);
  if (!station)
    throw new BadDataError("unnamed", "neither marker name nor file name gives a station", {
      file: input.name,
      remedy: "site",
    });

  const actual = actualPeriodOf(summary);
  const period = product.period ?? { start: actual.start, duration: duration ?? actual.duration };
  const mixed = summary.systems.length > 1 || (header.kind === "nav" && options.mixedNavigationName);
  const compact = (options.compression?.startsWith("crx") ?? false) && header.kind === "obs";
  const name = {
    station,
    kind: header.kind,
    system: mixed ? "M" : summary.systems || header.system,
    start: period.start,
  };
  if (placeholder.startsWith("RX2")) {
    const session = SESSIONS[placeholder] ?? defaultSession(period.duration, split);
    const start = product.period?.start ?? shortNameStart(actual, duration, input.parsedName);
    return before + formatShortName({ ...name, start }, session, compact) + after + gzip;
  }
  // Without a time window, a piece of a split is named with its nominal length but its actual start. Otherwise two
  // observation sessions on the same day would get the same name.
  const usesNominalStart = !split || compiled.begin !== undefined || compiled.strictPeriod !== undefined;
  const stem = formatLongName({
    ...name,
    start: usesNominalStart ? period.start : Math.max(period.start, actual.start),
    station: buildLongStation(station, parts, stations, input.parsedName?.station),
    source: parts.source ?? input.parsedName?.source ?? "R",
    period: period.duration,
    interval: options.nameInterval ?? summary.interval ?? declaredInterval(header),
  });
  const omitsExtension = parquet || /^\.(crx|rnx)/.test(after);
  const extension = compact ? ".crx" : ".rnx";
  return before + stem + (omitsExtension ? "" : extension) + after + gzip;
}

/** Chooses the form of a short name from the duration. The pieces of a split within a day never get a daily name. */
function defaultSession(duration: number, split: number | undefined): Session {
  if (duration < HOUR) return "minute";
  if (duration === HOUR) return "hour";
  if (split && split < DAY) return split % HOUR ? "minute" : "hour";
  return "day";
}

/**
 * Returns the start time for a short name. If the `duration` option is shorter than an hour and divides it, the start
 * is rounded down to a multiple of `duration`. Without that option, the start in the input's name is kept if the name's
 * period is shorter than an hour and the data starts within that period.
 */
function shortNameStart(actual: Period, duration: number | undefined, parsedName: FileName | undefined): number {
  if (duration) return duration < HOUR && HOUR % duration === 0 ? floorTo(actual.start, duration) : actual.start;
  const namedPeriod = parsedName && periodOfFileName(parsedName);
  const within =
    namedPeriod &&
    namedPeriod.duration < HOUR &&
    actual.start >= namedPeriod.start &&
    actual.start < namedPeriod.start + namedPeriod.duration;
  return within ? namedPeriod.start : actual.start;
}

/**
 * Returns the input's name for `::INP::`. The extension changes only if `compression` requests a format, or if the name
 * ends in `.Z`, `.bz2` or `.zip`. The toolbox cannot write those formats, so they become `.gz`.
 */
function outputNameForInput(path: string, compression: Compression | undefined, observations: boolean): string {
  const name = baseName(path);
  if (!compression) return name.replace(/\.(Z|bz2|zip)$/i, ".gz");
  const compact = compression.startsWith("crx") && observations;
  const extension = compact ? ".crx" : ".rnx";
  return name
    .replace(/\.(gz|Z|bz2|zip)$/i, "")
    .replace(/\.(rnx|crx)$/i, compression === "parquet" ? "" : extension)
    .replace(/(\.\d\d)[od]$/i, compact ? "$1d" : "$1o");
}
