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

/** The parts of a long name that no file can tell. */
export interface NameParts {
  station?: string;
  numbers?: string;
  country?: string;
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

/** Only a station may hold an underscore. Any other starts the rest of the name, as in `::RX3::00,DEU_raw` and `::RX2::_new`. */
const NAME_PARTS = String.raw`(?:(?:${STATION_ID_PATTERN}|[A-Z0-9]*),)*(?:(?!_...\b)${STATION_ID_PATTERN}\b|[A-Z0-9]*)`;
const TEMPLATE = new RegExp(String.raw`^(.*)::(\w*)::(${NAME_PARTS})(.*)$`, "is");

export function parseTemplate(path: string): NameTemplate | undefined {
  const match = TEMPLATE.exec(path);
  if (!match) return undefined;
  const [, before, written, words, after] = match;
  // The letter picks a form of the short name. Scripts put it after RX3 too, which has one form.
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

/** Reads `pots,00,DEU,S`, in any order and with any left out. */
export function parseNameParts(text: string, option: string): NameParts {
  const parts: NameParts = {};
  for (const word of text.toUpperCase().split(",").filter(Boolean)) {
    if (STATION_ID.test(word)) parts.station = word;
    else if (/^\d\d$/.test(word)) parts.numbers = word;
    else if (/^[A-Z]{3}$/.test(word)) parts.country = word;
    else if (/^[RSU]$/.test(word)) parts.source = word;
    else
      throw new UsageError(`"${word}" is no station, two-digit number, country code or source (R, S, U)`, { option });
  }
  return parts;
}

export function buildLongStation(
  station: string,
  parts: NameParts,
  stations: StationTable,
  stationNames?: string,
): string {
  const fromName =
    station.length === 4 && !stations.has(station) && stationNames?.length === 9 && stationNames.startsWith(station);
  const long = fromName ? stationNames : completeStation(station, stations);
  return long.slice(0, 4) + (parts.numbers ?? long.slice(4, 6)) + (parts.country ?? long.slice(6));
}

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
  if (placeholder === "INP" || !product)
    return (
      before +
      outputNameForInput(input.name, parquet ? "parquet" : options.compression, input.header.kind === "obs") +
      after +
      gzip
    );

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
    const fitting = period.duration < HOUR ? "minute" : period.duration === HOUR ? "hour" : "day";
    const withinDay = split && split < DAY && fitting === "day" ? (split % HOUR ? "minute" : "hour") : fitting;
    const start = product.period?.start ?? shortNameStart(actual, duration, input.claims);
    return before + formatShortName({ ...name, start }, SESSIONS[placeholder] ?? withinDay, compact) + after + gzip;
  }
  // Of a piece only the length is nominal, or two sessions of one day would get one name.
  const usesNominalStart = !split || compiled.begin !== undefined || compiled.strictPeriod !== undefined;
  const stem = formatLongName({
    ...name,
    start: usesNominalStart ? period.start : Math.max(period.start, actual.start),
    station: buildLongStation(station, parts, stations, input.claims?.station),
    source: parts.source ?? input.claims?.source ?? "R",
    period: period.duration,
    interval: options.nameInterval ?? summary.interval ?? declaredInterval(header),
  });
  return before + stem + (parquet || /^\.(crx|rnx)/.test(after) ? "" : compact ? ".crx" : ".rnx") + after + gzip;
}

/** A stated duration sets the grid of minutes. Without one, data within the quarter hour of its name keeps that minute. */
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

/** An input's own name, changed only where it names a packing that is not written, or where one is asked for. */
function outputNameForInput(path: string, compression: Compression | undefined, observations: boolean): string {
  const name = baseName(path);
  if (!compression) return name.replace(/\.(Z|bz2|zip)$/i, ".gz");
  const compact = compression.startsWith("crx") && observations;
  return name
    .replace(/\.(gz|Z|bz2|zip)$/i, "")
    .replace(/\.(rnx|crx)$/i, compression === "parquet" ? "" : compact ? ".crx" : ".rnx")
    .replace(/(\.\d\d)[od]$/i, compact ? "$1d" : "$1o");
}
