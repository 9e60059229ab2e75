// Parses and builds the names of products and streams. No other file of the archive takes a name apart.
//
// A product has a RINEX long name, as in `POTS00DEU_R_20250010000_01D_30S_MO.crx.gz`. A stream is a station's series of
// files. Its name is a product name without start, period and extension, as in `POTS00DEU_R_30S_MO`.

import { formatSpan, parseFileName, parseSpan } from "../../rinex/file-name.ts";
import { type Kind, TYPE_LETTERS } from "../../rinex/kind.ts";
import { LONG_ID_PATTERN, STATION_ID } from "../../rinex/station-id.ts";
import { calendarOf, DAY, floorTo, HOUR, type Period, pad } from "../../rinex/time.ts";

export const PRODUCT_NAME = new RegExp(
  String.raw`^(${LONG_ID_PATTERN})_([RSU])_\d{11}_(\d\d[A-Z])(?:_(\d\d[A-Z]))?_([A-Z])([ONM])\.(crx|rnx)\.gz$`,
);
const STREAM_NAME = /^(\w{9})_(\w)(?:_(\w{3}))?_(\w)([ONM])$/;
export const STATION_NAME = new RegExp(STATION_ID, "i");

const TYPE_BY_LETTER: Readonly<Record<string, Kind>> = { O: "obs", N: "nav", M: "met" };

/** A merged navigation file has a pseudo station that starts with this prefix, as it has at other data centres. */
export const BROADCAST_PREFIX = "BRDC00";

/** A station's series of files with the same source, type and rate. */
export interface Stream {
  station: string;
  /** The data source: `R` (receiver), `S` (real-time stream) or `U` (unknown). */
  source: string;
  /** The sampling interval, as in `30S`. Navigation data has none. */
  rate?: string;
  /** The letter of the satellite system, or `M` for mixed. */
  system: string;
  type: Kind;
}

/**
 * The fields of a product name. `start` and `duration` are in seconds. An unknown period has a duration of one second.
 */
export interface ProductName extends Stream, Period {
  /** The period as the name writes it, as in `01D`. */
  period: string;
  /** Whether the file is Hatanaka-compressed (`.crx.gz`) rather than plain RINEX (`.rnx.gz`). */
  compact: boolean;
}

/** One day of one stream. */
export interface StreamDay {
  /** The name of the stream, as in `POTS00DEU_R_30S_MO`. */
  stream: string;
  /** The start of the day, in seconds since 1970. */
  day: number;
}

function tryParseProductName(name: string): ProductName | undefined {
  const match = PRODUCT_NAME.exec(name);
  const times = match && parseFileName(name);
  if (!match || !times) return undefined;
  const [, station, source, period, rate, system, typeLetter, extension] = match;
  return {
    station,
    source,
    rate,
    system,
    type: TYPE_BY_LETTER[typeLetter],
    start: times.start,
    duration: times.period ?? 1,
    period,
    compact: extension === "crx",
  };
}

export function isProductName(name: string): boolean {
  return tryParseProductName(name) !== undefined;
}

export function parseProductName(name: string): ProductName {
  const parsed = tryParseProductName(name);
  if (!parsed) throw new RangeError(`${name} is not a product name`);
  return parsed;
}

export function formatProductName(parts: Omit<ProductName, "duration">): string {
  const { station, source, start, period, compact } = parts;
  const { year, dayOfYear, hour, minute } = calendarOf(start);
  const time = `${year}${pad(dayOfYear, 3)}${pad(hour)}${pad(minute)}`;
  return `${station}_${source}_${time}_${period}_${formatContent(parts)}.${compact ? "crx" : "rnx"}.gz`;
}

export function parseStream(stream: string): Stream {
  const match = STREAM_NAME.exec(stream);
  if (!match) throw new RangeError(`${stream} is not a stream name`);
  const [, station, source, rate, system, typeLetter] = match;
  return { station, source, rate, system, type: TYPE_BY_LETTER[typeLetter] };
}

export function formatStream(stream: Stream): string {
  return `${stream.station}_${stream.source}_${formatContent(stream)}`;
}

function formatContent({ rate, system, type }: Stream): string {
  return `${rate ? `${rate}_` : ""}${system}${TYPE_LETTERS[type]}`;
}

export function periodOfName(name: string): Period {
  const { start, duration } = parseProductName(name);
  return { start, duration };
}

export function streamOf(name: string): string {
  return formatStream(parseProductName(name));
}

export function streamDayOf(name: string): StreamDay {
  const parsed = parseProductName(name);
  return { stream: formatStream(parsed), day: floorTo(parsed.start, DAY) };
}

/** Returns the four characters that name a station's site, without monument and country. */
export function siteOf(station: string): string {
  return station.slice(0, 4);
}

/** Returns the name of a product or of a stream with another station's nine-character ID. */
export function withStation(name: string, station: string): string {
  return station + name.slice(station.length);
}

/** Whether a station's ID has the placeholder for an unknown country, as in `POTS00XXX`. */
export function lacksCountry(station: string): boolean {
  return station.endsWith("00XXX");
}

/**
 * Whether a station is among some IDs. An ID of four characters stands for every station of its site. A station
 * without a country may be any station of its site.
 */
export function isAmongStations(station: string, ids: readonly string[]): boolean {
  const isVague = station.length === 4 || lacksCountry(station);
  return ids.some((id) => (isVague ? siteOf(id) === siteOf(station) : station.startsWith(id)));
}

/**
 * Returns a name without its extensions. The compact and the plain form have the same stem, and only one is published.
 */
export function stemOf(name: string): string {
  return name.split(".")[0];
}

/** Returns the product names that a user's input can mean, ignoring its case and its extension. */
export function nameFormsOf(given: string): string[] {
  const stem = stemOf(given).toUpperCase();
  const plain = `${stem}.rnx.gz`;
  const parsed = tryParseProductName(plain);
  if (!parsed) return [];
  return parsed.type === "obs" ? [`${stem}.crx.gz`, plain] : [plain];
}

/** Returns the name of a stream's daily file, with the usual extension: `.crx.gz` for observations, else `.rnx.gz`. */
export function dailyName({ stream, day }: StreamDay): string {
  const parsed = parseStream(stream);
  return formatProductName({ ...parsed, start: day, period: "01D", compact: parsed.type === "obs" });
}

export const SAMPLED_INTERVAL_SECONDS = 30;

/**
 * Returns the name of the 30 s daily file that is sampled from a faster observation stream, or undefined for other
 * streams.
 */
export function sampledName(day: StreamDay): string | undefined {
  const parsed = parseProductName(dailyName(day));
  const interval = parsed.type === "obs" ? parseSpan(parsed.rate ?? "") : undefined;
  if (!interval || interval >= SAMPLED_INTERVAL_SECONDS) return undefined;
  return formatProductName({ ...parsed, rate: formatSpan(SAMPLED_INTERVAL_SECONDS) });
}

/** Returns the name of a day's merged navigation file. `network` is the setting `network`, such as `NET`. */
export function mergedNavigationName(network: string, day: number): string {
  return dailyName({ stream: `${BROADCAST_PREFIX}${network}_R_MN`, day });
}

/** Whether a product is a daily file that can be split into hours. */
export function isSplittableIntoHours(name: string): boolean {
  const { period, type } = parseProductName(name);
  return period === "01D" && type !== "nav";
}

/** Returns the names of the 24 hourly files of a daily file. */
export function hourlyNames(daily: string): string[] {
  const parsed = parseProductName(daily);
  return Array.from({ length: 24 }, (_, hour) =>
    formatProductName({ ...parsed, start: parsed.start + hour * HOUR, period: "01H" }),
  );
}
