// Which records belong to the days of their file. A receiver's memory, or a rollover, adds records of other weeks and years.
import type { NavigationRecord } from "../../../rinex/navigation/record.ts";
import { DAY, floorTo, HOUR, type Period } from "../../../rinex/time.ts";

/** Ephemerides that follow each other within this time are of one session, however many days it lasts. */
const MAX_SESSION_GAP_SECONDS = 6 * HOUR;
/** A receiver starts its file with the last record of each satellite, and ends it with records for the hours ahead. */
const MARGIN_BEFORE_SECONDS = DAY;
const MARGIN_AFTER_SECONDS = 6 * HOUR;
/** A receiver may go on writing the last correction that it heard for months. */
const YEAR = 366 * DAY;
/** Less than this share of a file's ephemerides neither bears out its name nor makes a session of its own. */
const MIN_EPHEMERIS_SHARE = 0.1;

interface Session {
  first: number;
  last: number;
  count: number;
}

/**
 * The records that lie far from the file's days. Those are the days of its name, if the data bears the name out.
 * Otherwise they are the days of its largest session, and other large sessions within a year belong to the file too.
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

/** Whether next to none of the ephemerides lie in the days of the name, and most lie far outside them. */
export function isOutsideNamedDays(records: readonly NavigationRecord[], namedPeriod: Period): boolean {
  const start = floorTo(namedPeriod.start, DAY);
  const end = floorTo(namedPeriod.start + namedPeriod.duration - 1, DAY) + DAY;
  const epochs = records.filter(({ type }) => type === "EPH").map(({ time }) => time.seconds);
  const shareWithin = (margin: number): number =>
    epochs.filter((second) => second >= start - margin && second < end + margin).length / epochs.length;
  return shareWithin(0) < MIN_EPHEMERIS_SHARE && shareWithin(MARGIN_AFTER_SECONDS) < 0.5;
}

/** In order of time. */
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

/** The sessions that a file of the days from one second to another can hold. */
function sessionsAround(sessions: readonly Session[], from: number, to: number): Session[] {
  const start = floorTo(from, DAY) - MARGIN_BEFORE_SECONDS;
  const end = floorTo(to, DAY) + DAY + MARGIN_AFTER_SECONDS;
  return sessions.filter(({ first, last }) => last >= start && first < end);
}

function dominantSessions(sessions: readonly Session[], minCount: number): Session[] {
  const largest = sessions.reduce((best, session) => (session.count > best.count ? session : best));
  const near = new Set(sessionsAround(sessions, largest.first, largest.last));
  const isLarge = ({ first, count }: Session): boolean =>
    count === largest.count || (count > 1 && count >= minCount && Math.abs(first - largest.first) <= YEAR);
  return sessions.filter((session) => near.has(session) || isLarge(session));
}
