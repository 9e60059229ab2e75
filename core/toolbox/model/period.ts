import type { FileName } from "../../rinex/file-name.ts";
import { DAY, floorTo, HOUR, type Period, type Time, toMilliseconds } from "../../rinex/time.ts";
import type { Summary } from "./summary.ts";

/**
 * A receiver whose clock is not steered may tag an epoch slightly early. The tolerance stays below half the interval of
 * 100 Hz data.
 */
const MAX_EARLY_MILLISECONDS = 4;
const QUARTER_HOUR = 900;

/** Returns the whole second that decides which time window, piece of a split or time bin an epoch belongs to. */
export function nominalSecond(time: Time): number {
  const isLeapSecond = time.picoseconds >= 1e12;
  return isLeapSecond ? time.seconds : Math.floor((toMilliseconds(time) + MAX_EARLY_MILLISECONDS) / 1000);
}

/** Returns the period that a file name declares. `duration`, in seconds, overrides the length in the name. */
export function periodOfFileName(parsedName: FileName, duration?: number): Period {
  return {
    start: parsedName.start,
    duration: duration ?? parsedName.period ?? (parsedName.style === "short" ? QUARTER_HOUR : DAY),
  };
}

/**
 * Returns the start and length of the data. The length is rounded to the nearest value that a file name can express.
 */
export function actualPeriodOf(summary: Summary): Period {
  const { first, last, interval = 0 } = summary;
  const span = (toMilliseconds(last) - toMilliseconds(first)) / 1000 + (endsWithBoundaryEpoch(summary) ? 0 : interval);
  return {
    start: nominalSecond(first),
    duration: roundToTwoDigits(span, (units) => Math.max(0, Math.ceil(units - 0.5))),
  };
}

/** Returns the shortest period that starts on a full minute, contains all the data, and fits into a file name. */
export function enclosingPeriodOf(summary: Summary): Period {
  const { first, last, interval } = summary;
  const start = floorTo(nominalSecond(first), 60);
  const step = Math.max(1, Math.round(interval ?? 1));
  const closed = endsWithBoundaryEpoch(summary) && nominalSecond(first) === start;
  const end = closed ? nominalSecond(last) : floorTo(nominalSecond(last), step) + step;
  return { start, duration: roundToTwoDigits(end - start, Math.ceil) };
}

/**
 * Whether the last epoch seems to belong to the next period. Many receivers end the file of a quarter hour, an hour or
 * a day with the first epoch of the next period. Data that spans fewer than 12 intervals does not count.
 */
function endsWithBoundaryEpoch({ first, last, interval = Infinity }: Summary): boolean {
  const spanSeconds = nominalSecond(last) - nominalSecond(first);
  return spanSeconds % QUARTER_HOUR === 0 && spanSeconds >= 12 * interval;
}

/** Rounds a duration to the finest unit (seconds, minutes, hours, days) in which it has at most two digits. */
function roundToTwoDigits(seconds: number, round: (units: number) => number): number {
  const unit = [1, 60, HOUR].find((size) => round(seconds / size) < 100) ?? DAY;
  return round(seconds / unit) * unit;
}
