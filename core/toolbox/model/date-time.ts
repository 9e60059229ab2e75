import { DAY, GPS_ORIGIN, HOUR, MJD_ORIGIN, secondsOf, startOfDay, WEEK } from "../../rinex/time.ts";

const DATE_TIME = /^([\d-]+)(?:[_T ](\d\d):?(\d\d)(?::?(\d\d))?(?:\.0+)?Z?)?$/;
/** Five digits below this are a GPS week and day (good until 2056), from it on an MJD (good from 1968). */
const MIN_MJD = 40_000;

/** Seconds for a date in any of gfzrnx's spellings or ISO 8601, with or without a time; NaN for anything else. */
export function parseDateTime(text: string): number {
  const match = DATE_TIME.exec(text.trim());
  if (!match) return NaN;
  const [hour, minute, second] = match.slice(2).map((part) => Number(part ?? 0));
  return hour < 24 && minute < 60 && second < 60 ? parseDate(match[1]) + hour * HOUR + minute * 60 + second : NaN;
}

function parseDate(date: string): number {
  const number = Number(date);
  if (/^\d{4,5}$/.test(date)) {
    if (number >= MIN_MJD) return MJD_ORIGIN + number * DAY;
    return date.length === 5 && number % 10 < 7
      ? GPS_ORIGIN + Math.floor(number / 10) * WEEK + (number % 10) * DAY
      : NaN;
  }
  const ordinal = /^(\d{4})-?(\d{3})$/.exec(date);
  if (ordinal) return startOfDay(Number(ordinal[1]), Number(ordinal[2]));
  const civil = /^(\d{4})(-?)(\d\d)\2(\d\d)$/.exec(date);
  return civil ? secondsOf(Number(civil[1]), Number(civil[3]), Number(civil[4])) : NaN;
}
