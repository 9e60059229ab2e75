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
import { STATION_NAME, siteOf } from "../bucket/names.ts";

/** Ephemerides are logged while they are valid, which is some hours before and after their epoch. */
const NAVIGATION_MARGIN_SECONDS = 6 * HOUR;
/** So few epochs do not show their rate. */
const MAX_SPARSE_EPOCHS = 10;

/**
 * The station of a file, in four characters or nine. The candidates are, in this order: a long file name, a marker name
 * that is nothing but a station, a short file name, and the first four letters of a marker name that is free text.
 *
 * The first candidate counts if it is a whole ID with a country. Four characters may also be a serial number or a
 * receiver's default, so then the first candidate that the station table knows goes before it.
 *
 * The folder that the file came in, if it counts, takes the place of free text, and completes the other candidates.
 */
export function chooseStation({ claims, header }: InputInfo, table: StationTable, sender?: string): string | undefined {
  const folder = sender !== undefined && STATION_NAME.test(sender) ? sender : undefined;
  const candidates = [
    claims?.style === "long" ? claims.station : undefined,
    exactMarkerStation(header),
    claims?.station,
    folder ? undefined : guessMarkerStation(header),
  ].filter((candidate): candidate is string => candidate !== undefined && STATION_NAME.test(candidate));
  const first = candidates.at(0) ?? folder;
  if (first === undefined) return undefined;

  const isCertain = hasCountry(first) || (folder !== undefined && siteOf(folder) === siteOf(first));
  const station = isCertain ? first : (candidates.find((candidate) => table.has(siteOf(candidate))) ?? first);
  return folder?.length === 9 && !hasCountry(station) && siteOf(station) === siteOf(folder) ? folder : station;
}

function hasCountry(station: string): boolean {
  return station.length === 9 && !station.endsWith("00XXX");
}

/** The name's period where the data fits it, else the data's. Undefined if that runs over several days. */
export function choosePeriod({ claims }: InputInfo, summary: Summary): Period | undefined {
  const claimed = claims && periodOfFileName(claims);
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
  // Many receivers close a file with the first epoch of the next.
  const [first, last] = [nominalSecond(summary.first), nominalSecond(summary.last)];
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

/** For data of at most a day that has no name to go by. Only what all but fills a day is named as one. */
export function periodOfData(summary: Summary): Period {
  const enclosing = enclosingPeriodOf(summary);
  const minDailySeconds = summary.kind === "nav" ? DAY - 2 * HOUR : DAY;
  return enclosing.duration >= minDailySeconds ? { start: floorTo(summary.middle, DAY), duration: DAY } : enclosing;
}

/** What a product stands for: the period of its name, or where that only rounds up its data, the data itself. */
export function chooseCoverage(named: Period, { kind, first, last, interval = 1 }: Summary, byData: boolean): Period {
  if (!byData || kind === "nav" || named.duration === DAY) return named;
  const start = Math.max(named.start, nominalSecond(first), toMilliseconds(first) / 1000);
  return { start, duration: Math.min(toMilliseconds(last) / 1000 + interval, named.start + named.duration) - start };
}

export function chooseStem(
  input: InputInfo,
  station: string,
  { header, summary }: Pick<Product, "header" | "summary">,
  period: Period,
): string {
  const { claims } = input;
  const declared = claims?.interval ?? declaredInterval(input.header);
  const sparse =
    declared &&
    summary.interval &&
    summary.epochs <= MAX_SPARSE_EPOCHS &&
    Number.isInteger(summary.interval / declared);
  const letters = [claims?.kind === summary.kind ? claims.system : undefined, header.system];
  const system =
    letters.find((letter) => letter === "M" || (letter && SYSTEMS.includes(letter) && letter === summary.systems)) ??
    "M";
  return formatLongName({
    station,
    source: claims?.source ?? "R",
    start: period.start,
    period: period.duration,
    interval: sparse ? declared : (summary.interval ?? declared),
    kind: summary.kind,
    system,
  });
}
