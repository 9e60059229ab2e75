// Chooses the station, the period and the other fields of a product's name, from the upload's file name, header and
// data.

import { formatLongName } from "../../rinex/file-name.ts";
import { declaredInterval } from "../../rinex/header/facts.ts";
import { SYSTEMS } from "../../rinex/satellite.ts";
import { DAY, floorTo, HOUR, type Period, toMilliseconds } from "../../rinex/time.ts";
import type { InputInfo, Product, Summary } from "../../toolbox/index.ts";
import {
  enclosingPeriodOf,
  exactMarkerStation,
  guessMarkerStation,
  nominalSecond,
  periodOfFileName,
  type StationTable,
} from "../../toolbox/index.ts";
import { lacksCountry, STATION_NAME, siteOf } from "../bucket/names.ts";

/**
 * How far the middle of navigation data may be outside the period of its name, if that period is shorter than a day.
 * A receiver logs an ephemeris while it is valid, which is some hours before and after its epoch.
 */
const NAVIGATION_MARGIN_SECONDS = 6 * HOUR;
/** A file with at most this many epochs is too short to show its true rate. */
const MAX_SPARSE_EPOCHS = 10;

/**
 * Returns the station of a file, in four or nine characters, or undefined if nothing names one. The candidates are:
 *
 * 1. the station in a long file name;
 * 2. the marker name, if it is exactly a station ID;
 * 3. the station in a short file name;
 * 4. the first four letters of a marker name that is free text.
 *
 * The first candidate is chosen if it is a complete ID with a country. Otherwise it may be only a serial number or a
 * receiver's default name, so the first candidate that is in the station table takes precedence.
 *
 * `sender` is the station folder that the file was uploaded to, if station folders are enabled. It replaces candidate
 * 4, confirms a first candidate of the same site, and supplies the country if the chosen ID has none.
 */
export function chooseStation(
  { parsedName, header }: InputInfo,
  table: StationTable,
  sender?: string,
): string | undefined {
  const folder = sender !== undefined && STATION_NAME.test(sender) ? sender : undefined;
  const candidates = [
    parsedName?.style === "long" ? parsedName.station : undefined,
    exactMarkerStation(header),
    parsedName?.station,
    folder ? undefined : guessMarkerStation(header),
  ].filter((candidate): candidate is string => candidate !== undefined && STATION_NAME.test(candidate));
  const first = candidates.at(0) ?? folder;
  if (first === undefined) return undefined;

  const isCertain = hasCountry(first) || (folder !== undefined && siteOf(folder) === siteOf(first));
  const station = isCertain ? first : (candidates.find((candidate) => table.has(siteOf(candidate))) ?? first);
  return folder?.length === 9 && !hasCountry(station) && siteOf(station) === siteOf(folder) ? folder : station;
}

/**
 * Returns the station of a sender's key that a file is taken to be sent for, so that it helps to name the file as a
 * station folder does. With several stations, it is the only one of the site that the file itself names.
 */
export function stationOfKey(
  input: InputInfo,
  table: StationTable,
  stations: readonly string[] = [],
): string | undefined {
  if (stations.length <= 1) return stations[0];
  const site = siteOf(chooseStation(input, table) ?? "");
  const ofSite = stations.filter((station) => siteOf(station) === site);
  return ofSite.length === 1 ? ofSite[0] : undefined;
}

function hasCountry(station: string): boolean {
  return station.length === 9 && !lacksCountry(station);
}

/**
 * Returns the period in the file's name if the data fits it, and otherwise a period that is derived from the data.
 * Returns undefined if the file spans several days and must be split.
 */
export function choosePeriod({ parsedName }: InputInfo, summary: Summary): Period | undefined {
  const claimed = parsedName && periodOfFileName(parsedName);
  const withinLimits = claimed && (claimed.duration < DAY || (claimed.duration === DAY && claimed.start % DAY === 0));
  if (summary.kind === "nav") {
    if (!claimed) return { start: floorTo(summary.middle, DAY), duration: DAY };
    if (!withinLimits) return undefined;
    const { start, duration } = claimed;
    const margin = duration < DAY ? NAVIGATION_MARGIN_SECONDS : HOUR;
    return summary.middle >= start - margin && summary.middle < start + duration + margin
      ? claimed
      : { start: floorTo(summary.middle, duration), duration };
  }
  // Many receivers end a file with the first epoch of the next file, so `last` may be exactly the end of the period.
  const first = nominalSecond(summary.first);
  const last = nominalSecond(summary.last);
  if (
    withinLimits &&
    first >= claimed.start &&
    first < claimed.start + claimed.duration &&
    last <= claimed.start + claimed.duration
  )
    return claimed;
  const withinDay = floorTo(first, DAY) === floorTo(last - 1, DAY);
  return withinDay || enclosingPeriodOf(summary).duration < DAY ? periodOfData(summary) : undefined;
}

/**
 * Derives a period from data of at most one day. The period is a whole day only if the data fills almost all of the
 * day.
 */
export function periodOfData(summary: Summary): Period {
  const enclosing = enclosingPeriodOf(summary);
  const minDailySeconds = summary.kind === "nav" ? DAY - 2 * HOUR : DAY;
  return enclosing.duration >= minDailySeconds ? { start: floorTo(summary.middle, DAY), duration: DAY } : enclosing;
}

/**
 * Returns the span that a product covers. Normally it is the period of its name. If that period was derived from the
 * data (`byData`) and is shorter than a day, it is only a rounded value, and the span of the data is returned.
 */
export function chooseCoverage(named: Period, { kind, first, last, interval = 1 }: Summary, byData: boolean): Period {
  if (!byData || kind === "nav" || named.duration === DAY) return named;
  const start = Math.max(named.start, nominalSecond(first), toMilliseconds(first) / 1000);
  return { start, duration: Math.min(toMilliseconds(last) / 1000 + interval, named.start + named.duration) - start };
}

/** Returns the long RINEX name of a product, without extension. */
export function chooseStem(
  input: InputInfo,
  station: string,
  { header, summary }: Pick<Product, "header" | "summary">,
  period: Period,
): string {
  const { parsedName } = input;
  const declared = parsedName?.interval ?? declaredInterval(input.header);
  // A few epochs that are a multiple of the declared interval apart are treated as data of that rate with gaps.
  const sparse =
    declared &&
    summary.interval &&
    summary.epochs <= MAX_SPARSE_EPOCHS &&
    Number.isInteger(summary.interval / declared);
  // The letter comes from the name or the header, so that an hour with only GPS data does not turn `MO` into `GO`.
  const letters = [parsedName?.kind === summary.kind ? parsedName.system : undefined, header.system];
  const system =
    letters.find((letter) => letter === "M" || (letter && SYSTEMS.includes(letter) && letter === summary.systems)) ??
    "M";
  return formatLongName({
    station,
    source: parsedName?.source ?? "R",
    start: period.start,
    period: period.duration,
    interval: sparse ? declared : (summary.interval ?? declared),
    kind: summary.kind,
    system,
  });
}
