// Decides which navigation records belong to the days of their file. Stale data in a receiver's memory, or a week
// rollover, can add records from other weeks or years.

import type { NavigationRecord } from "../../../rinex/navigation/record.ts";
import { DAY, floorTo, HOUR, type Period } from "../../../rinex/time.ts";

/** The longest gap between two ephemerides of the same session. A session may last any number of days. */
const MAX_SESSION_GAP_SECONDS = 6 * HOUR;
/** A receiver starts its file with the last known record of each satellite, which may be from the day before. */
const MARGIN_BEFORE_SECONDS = DAY;
/** A receiver ends its file with records for the next hours. */
const MARGIN_AFTER_SECONDS = 6 * HOUR;
/**
 * How far a correction, or a separate large session, may be from the file's days. A receiver may repeat its last
 * received correction for months.
 */
const YEAR = 366 * DAY;
/** The share of a file's ephemerides that is needed to confirm the date in its name, or to keep a separate session. */
const MIN_EPHEMERIS_SHARE = 0.1;

/** A run of `count` ephemerides without a long gap. `first` and `last` are seconds since 1970. */
interface Session {
  first: number;
  last: number;
  count: number;
}

/**
 * Returns the records that are far from the file's days. If enough ephemerides are near the period in the file name,
 * the name defines the file's days. Otherwise the data defines them: see `dominantSessions`.
 */
export function findStrayRecords(records: readonly NavigationRecord[], namedPeriod?: Period): NavigationRecord[] {
  const sessions = sessionsOf(records);
  if (sessions.length === 0) return [];
  const minCount = MIN_EPHEMERIS_SHARE * countEphemerides(sessions);
  const inNamedDays = namedPeriod
    ? sessionsAround(sessions, namedPeriod.start, namedPeriod.start + namedPeriod.duration - 1)
    : [];
  const fileSessions = new Set(
    countEphemerides(inNamedDays) >= minCount ? inNamedDays : dominantSessions(sessions, minCount),
  );
  const { first } = [...fileSessions][0];
  const { last } = [...fileSessions][fileSessions.size - 1];

  return records.filter(({ type, time: { seconds } }) =>
    type === "EPH" ? !fileSessions.has(sessionAt(sessions, seconds)) : seconds < first - YEAR || seconds > last + YEAR,
  );
}

/**
 * Whether the file name has the wrong date: under 10 % of the ephemerides are from the days in the name, and more than
 * half are over six hours outside those days.
 */
export function isOutsideNamedDays(records: readonly NavigationRecord[], namedPeriod: Period): boolean {
  const start = floorTo(namedPeriod.start, DAY);
  const end = floorTo(namedPeriod.start + namedPeriod.duration - 1, DAY) + DAY;
  const epochs = records.filter(({ type }) => type === "EPH").map(({ time }) => time.seconds);
  const shareWithin = (margin: number): number =>
    epochs.filter((second) => second >= start - margin && second < end + margin).length / epochs.length;
  return shareWithin(0) < MIN_EPHEMERIS_SHARE && shareWithin(MARGIN_AFTER_SECONDS) < 0.5;
}

/** Groups the ephemerides into sessions, in order of time. */
function sessionsOf(records: readonly NavigationRecord[]): Session[] {
  const ephemerides = records.filter(({ type }) => type === "EPH");
  const sessions: Session[] = [];
  for (const second of Float64Array.from(ephemerides, ({ time }) => time.seconds).sort()) {
    const current = sessions.at(-1);
    if (current && second - current.last <= MAX_SESSION_GAP_SECONDS) {
      current.last = second;
      current.count++;
    } else {
      sessions.push({ first: second, last: second, count: 1 });
    }
  }
  return sessions;
}

/** Finds the session that contains a second, by binary search. */
function sessionAt(sessions: readonly Session[], second: number): Session {
  let low = 0;
  let high = sessions.length - 1;
  while (low < high) {
    const middle = (low + high) >> 1;
    if (sessions[middle].last < second) low = middle + 1;
    else high = middle;
  }
  return sessions[low];
}

function countEphemerides(sessions: readonly Session[]): number {
  return sessions.reduce((sum, { count }) => sum + count, 0);
}

/** Returns the sessions that overlap the days between the seconds `from` and `to`, widened by the two margins. */
function sessionsAround(sessions: readonly Session[], from: number, to: number): Session[] {
  const start = floorTo(from, DAY) - MARGIN_BEFORE_SECONDS;
  const end = floorTo(to, DAY) + DAY + MARGIN_AFTER_SECONDS;
  return sessions.filter(({ first, last }) => last >= start && first < end);
}

/**
 * Returns the largest session, the sessions around its days, any session of equal size, and other large sessions that
 * start within a year of it.
 */
function dominantSessions(sessions: readonly Session[], minCount: number): Session[] {
  const largest = sessions.reduce((best, session) => (session.count > best.count ? session : best));
  const near = new Set(sessionsAround(sessions, largest.first, largest.last));
  const isLarge = ({ first, count }: Session): boolean =>
    count === largest.count || (count > 1 && count >= minCount && Math.abs(first - largest.first) <= YEAR);
  return sessions.filter((session) => near.has(session) || isLarge(session));
}
