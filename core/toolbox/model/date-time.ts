import { DAY, GPS_ORIGIN, HOUR, MJD_ORIGIN, secondsOf, startOfDay, WEEK } from "../../rinex/time.ts";

const DATE_TIME = /^([\d-]+)(?:[_T ](\d\d):?(\d\d)(?::?(\d\d))?(?:\.0+)?Z?)?$/;
/** A five-digit date below this number is a GPS week and day (until 2056). Any other is an MJD (from 1968 on). */
const MIN_MJD = 40_000;

/**
 * Parses a date with an optional time, in ISO 8601 or in any format that gfzrnx accepts. Returns seconds since 1970, or
 * NaN if the text is not valid.
 */
export function parseDateTime(text: string): number {
  const match = DATE_TIME.exec(text.trim());
  if (!match) return NaN;
  const [hour, minute, second] = match.slice(2).map((part) => Number(part ?? 0));
  return hour < 24 && minute < 60 && second < 60 ? parseDate(match[1]) + hour * HOUR + minute * 60 + second : NaN;
}

/** Parses an MJD, a GPS week and day (`17870`), a year and day (`2014096`) or a calendar date (`2014-04-06`). */
function parseDate(date: string): number {
  const number = Number(date);
  if (/^\d{4,5}$/.test(date)) {
    if (number >= MIN_MJD) return MJD_ORIGIN + number * DAY;
    const week = Math.floor(number / 10);
    const dayOfWeek = number % 10;
    return date.length === 5 && dayOfWeek < 7 ? GPS_ORIGIN + week * WEEK + dayOfWeek * DAY : NaN;
  }
  const ordinal = /^(\d{4})-?(\d{3})$/.exec(date);
  if (ordinal) return startOfDay(Number(ordinal[1]), Number(ordinal[2]));
  const civil = /^(\d{4})(-?)(\d\d)\2(\d\d)$/.exec(date);
  return civil ? secondsOf(Number(civil[1]), Number(civil[3]), Number(civil[4])) : NaN;
}
