/**
 * An epoch in its file's own time system: whole seconds since 1970 on a calendar without leap seconds, and
 * picoseconds. A leap second is second 59 with a second or more of picoseconds, so it sorts where it belongs.
 */
export interface Time {
  readonly seconds: number;
  readonly picoseconds: number;
}

/** The seconds from `start` up to, and not including, `start + duration`. */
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

export const HOUR = 3600;
export const DAY = 86_400;
export const WEEK = 7 * DAY;
export const MONTHS: readonly string[] = "Jan Feb Mar Apr May Jun Jul Aug Sep Oct Nov Dec".split(" ");
export const PICOSECONDS_PER_SECOND = 1e12;
export const GPS_ORIGIN = Date.UTC(1980, 0, 6) / 1000;
export const BEIDOU_FIRST_WEEK = 1356;
/** GPS broadcasts its week number in ten bits, so the number starts again at zero after this many weeks. */
export const ROLLOVER_WEEKS = 1024;
export const MJD_ORIGIN = Date.UTC(1858, 10, 17) / 1000;

export function timeAt(seconds: number): Time {
  return { seconds, picoseconds: 0 };
}

export function compareTimes(a: Time, b: Time): number {
  return a.seconds - b.seconds || a.picoseconds - b.picoseconds;
}

/** To the nearest millisecond: for intervals, windows and bins, never for a time tag. */
export function toMilliseconds(time: Time): number {
  return time.seconds * 1000 + Math.round(time.picoseconds / 1e9);
}

export function fullYear(year: number): number {
  return year > 99 ? year : year + (year >= 80 ? 1900 : 2000);
}

/** NaN for a date or time that does not exist. Second 60 carries over into the next minute. */
export function secondsOf(year: number, month: number, day: number, hour = 0, minute = 0, second = 0): number {
  if (!(year >= 1970 && month >= 1 && month <= 12 && day >= 1 && hour < 24 && minute < 60 && second <= 60)) return NaN;
  const midnight = Date.UTC(year, month - 1, day);
  if (day > 28 && midnight >= Date.UTC(year, month, 1)) return NaN;
  return midnight / 1000 + hour * HOUR + minute * 60 + second;
}

/** NaN for a day that the year does not have. */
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

export function floorTo(seconds: number, step: number): number {
  return Math.floor(seconds / step) * step;
}

export function gpsWeek(seconds: number): { week: number; second: number } {
  const week = Math.floor((seconds - GPS_ORIGIN) / WEEK);
  return { week, second: seconds - GPS_ORIGIN - week * WEEK };
}

export function pad(value: number, width = 2, filler = "0"): string {
  return String(value).padStart(width, filler);
}

/** The second of the minute, as in `05.0000000`. Further decimals are cut, not rounded. */
export function formatSecond(time: Time, decimals = 7, filler = "0"): string {
  const whole = (time.seconds % 60) + Math.floor(time.picoseconds / PICOSECONDS_PER_SECOND);
  const fraction = pad(time.picoseconds % PICOSECONDS_PER_SECOND, 12).slice(0, decimals);
  return pad(whole, 2, filler) + (decimals ? `.${fraction}` : "");
}

/** Most epochs are of the same hour as the one before. */
let lastHour = { start: NaN, text: "" };

/** `2025 01 31 23 59 30.0000000`, as records and meta data have it. */
export function formatEpoch(time: Time, decimals = 7, filler = "0"): string {
  const start = floorTo(time.seconds, HOUR);
  if (start !== lastHour.start) {
    const { year, month, day, hour } = calendarOf(start);
    lastHour = { start, text: `${year} ${pad(month)} ${pad(day)} ${pad(hour)}` };
  }
  return `${lastHour.text} ${pad(Math.floor((time.seconds - start) / 60))} ${formatSecond(time, decimals, filler)}`;
}

/** `2025-01-31T23:59:30Z`, with as many decimals as the time has. The Z stands for the file's time system. */
export function formatIso(time: Time): string {
  const minute = new Date(time.seconds * 1000).toISOString().slice(0, 17);
  return `${minute}${formatSecond(time, 12).replace(/\.?0*$/, "")}Z`;
}

const TIME = /^ *(\d{4}|\d\d?) +(\d\d?) +(\d\d?) +(\d\d?) +(\d\d?) +(?=\.?\d)(\d{0,2})(?:\.(\d{0,12}))? *$/;

/** With `utc`, second 60 at the end of a half year is a leap second; any other carries over. */
export function parseTime(text: string, utc = false): Time | undefined {
  const match = TIME.exec(text);
  if (!match) return undefined;
  const [month, day, second] = [Number(match[2]), Number(match[3]), Number(match[6])];
  const seconds = secondsOf(fullYear(Number(match[1])), month, day, Number(match[4]), Number(match[5]), second);
  if (Number.isNaN(seconds)) return undefined;
  const picoseconds = Number((match[7] ?? "").padEnd(12, "0"));
  const leap = utc && second === 60 && seconds % DAY === 0 && (month === 6 ? day === 30 : month === 12 && day === 31);
  return leap ? { seconds: seconds - 1, picoseconds: picoseconds + PICOSECONDS_PER_SECOND } : { seconds, picoseconds };
}

/**
 * Tests whether a GPS week rollover explains why two times are `secondsApart`. Returns the multiple of 1024 weeks that
 * is within `toleranceSeconds` of that difference, or 0 if there is none.
 */
export function findRolloverWeeks(secondsApart: number, toleranceSeconds: number): number {
  const weeks = ROLLOVER_WEEKS * Math.round(secondsApart / (ROLLOVER_WEEKS * WEEK));
  return Math.abs(secondsApart - weeks * WEEK) <= toleranceSeconds ? weeks : 0;
}
