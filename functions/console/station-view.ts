// The choices on a station's page, and how they are read from its URL.

import type { Row } from "../../core/archive/catalog/row.ts";
import type { Station } from "../../core/archive/catalog/stations.ts";
import { parseSpan } from "../../core/rinex/file-name.ts";
import { addDays, formatDate } from "./format.ts";
import type { Query } from "./location.ts";

export const TYPE_LABELS: Readonly<Record<Row["type"], string>> = {
  obs: "Observation",
  nav: "Navigation",
  met: "Meteo",
};

const PERIOD_LABELS: Readonly<Record<string, string>> = {
  "01D": "Daily files, one year",
  "01H": "Hourly files, two weeks",
  "15M": "15-minute files, three days",
};

/** The start of GPS time, and a day that is far beyond any data. */
export const DATE_LIMITS = { min: "1980-01-06", max: "2999-12-31" };

export interface StationView {
  type: Row["type"];
  period: string;
  /** The first and the last day that are shown, as dates. */
  from: string;
  to: string;
  /** The last day that is shown if the URL names none. */
  latestDay: string;
  /** An explanation for each parameter of the URL that has an invalid value, and is therefore ignored. */
  problems: string[];
}

const isType = (text: string): text is Row["type"] => Object.hasOwn(TYPE_LABELS, text);
const isPeriod = (text: string): boolean => /^\d\d[SMHD]$/.test(text) && (parseSpan(text) ?? 0) > 0;

/** Returns how many days are shown at a time. For an unusual period, these are the days of about 336 files. */
export function countShownDays(period: string): number {
  const days = Math.ceil((336 * (parseSpan(period) ?? 0)) / 86_400);
  return { "01D": 366, "15M": 3 }[period] ?? Math.min(366, days);
}

/** Returns the labels of the usual periods and of `others`, by their codes. */
export function listPeriods(...others: string[]): Record<string, string> {
  const labels = others.filter(isPeriod).map((code) => [code, PERIOD_LABELS[code] ?? `Files of the period ${code}`]);
  return { ...PERIOD_LABELS, ...Object.fromEntries(labels) };
}

/** Returns the view that a URL asks for. The defaults always show some of the station's files. */
export function readView({ first, last, latest }: Station, hasDailyFiles: boolean, query: Query): StationView {
  const type = isType(query.type) ? query.type : latest.type;
  // A new station has too few daily files for a plot, so it starts with the period of its latest file.
  const isNew = last - first < 3 * 86_400;
  const defaultPeriod = (isNew || !hasDailyFiles) && isPeriod(latest.period) ? latest.period : "01D";
  const period = isPeriod(query.period) ? query.period : defaultPeriod;
  // Files of another type can go on for years after the last observations.
  const latestDay = formatDate((type === latest.type ? latest.end : last) * 1000 - 1);
  const end = Date.parse(query.to);
  const isEndValid = end >= Date.parse(DATE_LIMITS.min) && end <= Date.parse(DATE_LIMITS.max);
  const to = isEndValid ? formatDate(end) : latestDay;
  const problems = [
    query.type && !isType(query.type) ? `“${query.type}” is not a type of file.` : [],
    query.period && !isPeriod(query.period) ? `“${query.period}” is not a period of files.` : [],
    query.to && !isEndValid ? `“${query.to}” is not a date since 1980.` : [],
  ].flat();
  return { type, period, from: addDays(to, 1 - countShownDays(period)), to, latestDay, problems };
}
