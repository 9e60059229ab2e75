/**
 * An epoch in the time system of its file. `seconds` counts whole seconds since 1970 on a calendar without leap
 * seconds, and `picoseconds` is the fraction. Within a leap second, `seconds` stays at second 59 and `picoseconds` is
 * 1e12 or more, so that the time sorts in the right place.
 */
export interface Time {
  readonly seconds: number;
  readonly picoseconds: number;
}

/** The interval from `start` (in seconds since 1970) up to, but not including, `start + duration`. */
export interface Period {
  readonly start: number;
  readonly duration: number;
}

export interface Calendar {
  year: number;
  month: number;
  day: number;
  hour: number;
  minute: number;
  second: number;
  dayOfYear: number;
}

// Durations are in seconds, and origins are in seconds since 1970.
export const HOUR = 3600;
export const DAY = 86_400;
export const WEEK = 7 * DAY;
export const MONTHS: readonly string[] = "Jan Feb Mar Apr May Jun Jul Aug Sep Oct Nov Dec".split(" ");
export const PICOSECONDS_PER_SECOND = 1e12;
export const GPS_ORIGIN = Date.UTC(1980, 0, 6) / 1000;
/** The GPS week in which BeiDou's week 0 starts. */
export const BEIDOU_FIRST_WEEK = 1356;
/** GPS broadcasts its week number in ten bits, so the number starts again at zero after this many weeks. */
export const ROLLOVER_WEEKS = 1024;
/** The start of day 0 of the Modified Julian Date. */
export const MJD_ORIGIN = Date.UTC(1858, 10, 17) / 1000;

/** Converts whole seconds since 1970 to a `Time`. */
export function timeAt(seconds: number): Time {
  return { seconds, picoseconds: 0 };
}

export function compareTimes(a: Time, b: Time): number {
  return a.seconds - b.seconds || a.picoseconds - b.picoseconds;
}

/**
 * Converts a time to the nearest millisecond since 1970. Use it for intervals, windows and bins, but never for a time
 * tag, which must keep all of its digits.
 */
export function toMilliseconds(time: Time): number {
  return time.seconds * 1000 + Math.round(time.picoseconds / 1e9);
}

/** Expands a two-digit year to the range from 1980 to 2079. Returns a longer year unchanged. */
export function fullYear(year: number): number {
  return year > 99 ? year : year + (year >= 80 ? 1900 : 2000);
}

/**
 * Converts a date and time to seconds since 1970. Returns NaN if they do not exist or are before 1970. Second 60
 * carries over into the next minute.
 */
export function secondsOf(year: number, month: number, day: number, hour = 0, minute = 0, second = 0): number {
  if (!(year >= 1970 && month >= 1 && month <= 12 && day >= 1 && hour < 24 && minute < 60 && second <= 60)) return NaN;
  const midnight = Date.UTC(year, month - 1, day);
  if (day > 28 && midnight >= Date.UTC(year, month, 1)) return NaN;
  return midnight / 1000 + hour * HOUR + minute * 60 + second;
}

/** Returns the start of a day of the year in seconds since 1970, or NaN if the year has no such day. */
export function startOfDay(year: number, dayOfYear: number): number {
  const start = secondsOf(year, 1, 1) + (dayOfYear - 1) * DAY;
  return dayOfYear >= 1 && start < secondsOf(year + 1, 1, 1) ? start : NaN;
}

export function calendarOf(seconds: number): Calendar {
  const date = new Date(seconds * 1000);
  const year = date.getUTCFullYear();
  return {
    year,
    month: date.getUTCMonth() + 1,
    day: date.getUTCDate(),
    hour: date.getUTCHours(),
    minute: date.getUTCMinutes(),
    second: date.getUTCSeconds(),
    dayOfYear: Math.floor((seconds - Date.UTC(year, 0, 1) / 1000) / DAY) + 1,
  };
}

/** Rounds down to a multiple of `step`. */
export function floorTo(seconds: number, step: number): number {
  return Math.floor(seconds / step) * step;
}

/** Returns the continuous GPS week, without rollovers, and the second of that week. */
export function gpsWeek(seconds: number): { week: number; second: number } {
  const week = Math.floor((seconds - GPS_ORIGIN) / WEEK);
  return { week, second: seconds - GPS_ORIGIN - week * WEEK };
}

export function pad(value: number, width = 2, filler = "0"): string {
  return String(value).padStart(width, filler);
}

/** Formats the second of the minute, as in `05.0000000`. Further decimals are truncated, not rounded. */
export function formatSecond(time: Time, decimals = 7, filler = "0"): string {
  const whole = (time.seconds % 60) + Math.floor(time.picoseconds / PICOSECONDS_PER_SECOND);
  const fraction = pad(time.picoseconds % PICOSECONDS_PER_SECOND, 12).slice(0, decimals);
  return pad(whole, 2, filler) + (decimals ? `.${fraction}` : "");
}

/** Caches the formatted date and hour, because most epochs are in the same hour as the previous epoch. */
let lastHour = { start: NaN, text: "" };

/** Formats a time as `2025 01 31 23 59 30.0000000`, the form that data records and the `-meta` report use. */
export function formatEpoch(time: Time, decimals = 7, filler = "0"): string {
  const start = floorTo(time.seconds, HOUR);
  if (start !== lastHour.start) {
    const { year, month, day, hour } = calendarOf(start);
    lastHour = { start, text: `${year} ${pad(month)} ${pad(day)} ${pad(hour)}` };
  }
  return `${lastHour.text} ${pad(Math.floor((time.seconds - start) / 60))} ${formatSecond(time, decimals, filler)}`;
}

/**
 * Formats a time as `2025-01-31T23:59:30Z`, with as many decimals as needed. The Z does not mean UTC here: the time
 * stays in the file's time system.
 */
export function formatIso(time: Time): string {
  const minute = new Date(time.seconds * 1000).toISOString().slice(0, 17);
  return `${minute}${formatSecond(time, 12).replace(/\.?0*$/, "")}Z`;
}

const TIME = /^ *(\d{4}|\d\d?) +(\d\d?) +(\d\d?) +(\d\d?) +(\d\d?) +(?=\.?\d)(\d{0,2})(?:\.(\d{0,12}))? *$/;

/**
 * Parses six blank-separated fields, from the year to the second. Returns undefined if they are not a valid time. If
 * `utc` is set, second 60 at the end of June or December is a leap second. Any other second 60 carries over into the
 * next minute.
 */
export function parseTime(text: string, utc = false): Time | undefined {
  const match = TIME.exec(text);
  if (!match) return undefined;
  const month = Number(match[2]);
  const day = Number(match[3]);
  const second = Number(match[6]);
  const seconds = secondsOf(fullYear(Number(match[1])), month, day, Number(match[4]), Number(match[5]), second);
  if (Number.isNaN(seconds)) return undefined;
  const picoseconds = Number((match[7] ?? "").padEnd(12, "0"));
  const endsHalfYear = month === 6 ? day === 30 : month === 12 && day === 31;
  const isLeapSecond = utc && second === 60 && seconds % DAY === 0 && endsHalfYear;
  if (isLeapSecond) return { seconds: seconds - 1, picoseconds: picoseconds + PICOSECONDS_PER_SECOND };
  return { seconds, picoseconds };
}

/**
 * Tests whether a GPS week rollover explains why two times are `secondsApart`. Returns the multiple of 1024 weeks that
 * is within `toleranceSeconds` of that difference, or 0 if there is none.
 */
export function findRolloverWeeks(secondsApart: number, toleranceSeconds: number): number {
  const weeks = ROLLOVER_WEEKS * Math.round(secondsApart / (ROLLOVER_WEEKS * WEEK));
  return Math.abs(secondsApart - weeks * WEEK) <= toleranceSeconds ? weeks : 0;
}
