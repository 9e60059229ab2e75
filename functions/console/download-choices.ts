// The choices on the download page. They are the parameters of its URL, and have the same names in `GET /api/cut`.

import type { Station } from "../../core/archive/catalog/stations.ts";
import { DAY_MILLISECONDS, formatUrlTime } from "./format.ts";
import type { Query } from "./location.ts";

export const CHOICE_LABELS = {
  station: "Station",
  from: "From",
  to: "Until",
  version: "RINEX version",
  rate: "Rate",
  compression: "Compression",
  systems: "Systems",
  bundle: "Bundle",
};
export type Choices = Record<keyof typeof CHOICE_LABELS, string>;

export const SYSTEM_NAMES: Readonly<Record<string, string>> = {
  G: "GPS",
  R: "GLONASS",
  E: "Galileo",
  C: "BeiDou",
  J: "QZSS",
  I: "NavIC",
  S: "SBAS",
};

const DAY_SECONDS = DAY_MILLISECONDS / 1000;

/** Returns the stations whose names start with the text. */
export function findStations(stations: readonly Station[], text = ""): Station[] {
  return stations.filter(({ station }) => station.startsWith(text.trim().toUpperCase()));
}

/** Returns an ISO 8601 date or time in seconds, or NaN for the other forms, which only the API understands. */
export function parseIsoTime(text: string): number {
  const match = /^(\d{4}-\d\d-\d\d)(?:[T ](\d\d:\d\d(?::\d\d(?:\.0+)?)?)Z?)?$/.exec(text);
  // `Date` would turn 30 February into a day of March.
  if (!match || !new Date(match[1]).toJSON()?.startsWith(match[1])) return NaN;
  return Date.parse(`${match[1]}T${match[2] ?? "00:00"}Z`) / 1000;
}

/**
 * Returns the choices in a URL, with defaults for the time span. Without any time, the span is the station's latest day
 * as far as its files reach. With one of the two times, it is a day long.
 */
export function readChoices(query: Query, station: Station | undefined): Choices {
  const { version = "", rate = "", compression = "", systems = "", bundle } = query;
  const shift = (time: string, seconds: number): string => {
    const second = parseIsoTime(time) + seconds;
    if (!Number.isNaN(second)) return formatUrlTime(second);
    // The API accepts more forms of a time. The user then has to give the other end too.
    return seconds === 0 ? time : "";
  };
  let from = shift(query.from || query.to || "", query.from ? 0 : -DAY_SECONDS);
  let to = shift(query.to || query.from || "", query.to ? 0 : DAY_SECONDS);
  if (station && !query.from && !query.to) {
    const { start, end } = station.latest;
    const dayStart = start - (start % DAY_SECONDS);
    from = formatUrlTime(dayStart);
    // A file that starts before the latest one, such as the daily file, can end after it.
    to = formatUrlTime(Math.max(end, Math.min(dayStart + DAY_SECONDS, station.last)));
  }
  return {
    station: station?.station ?? query.station ?? "",
    from,
    to,
    version,
    rate,
    compression: compression === "none" ? "" : compression,
    systems: systems.toUpperCase(),
    bundle: bundle === undefined || /^(false|0)$/i.test(bundle) ? "" : "true",
  };
}

export function describeSystems(letters: string): string {
  return Object.keys(SYSTEM_NAMES)
    .filter((letter) => letters.includes(letter))
    .map((letter) => SYSTEM_NAMES[letter])
    .join(", ");
}
