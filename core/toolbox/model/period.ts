import type { FileName } from "../../rinex/file-name.ts";
import { DAY, floorTo, HOUR, type Period, type Time, toMilliseconds } from "../../rinex/time.ts";
import type { Summary } from "./summary.ts";

/** Clocks that are not steered tag an epoch a little early. This stays below half a step of 100 Hz data. */
const MAX_EARLY_MILLISECONDS = 4;
const QUARTER_HOUR = 900;

/** The second that an epoch counts as when it is put into a window, a piece or a bin. */
export function nominalSecond(time: Time): number {
  const isLeapSecond = time.picoseconds >= 1e12;
  return isLeapSecond ? time.seconds : Math.floor((toMilliseconds(time) + MAX_EARLY_MILLISECONDS) / 1000);
}

export function periodOfFileName(parsedName: FileName, duration?: number): Period {
  return {
    start: parsedName.start,
    duration: duration ?? parsedName.period ?? (parsedName.style === "short" ? QUARTER_HOUR : DAY),
  };
}

/** The start and length of the data itself, the length rounded to the finest unit that a name can state it in. */
export function actualPeriodOf(summary: Summary): Period {
  const { first, last, interval = 0 } = summary;
  const span = (toMilliseconds(last) - toMilliseconds(first)) / 1000 + (endsWithBoundaryEpoch(summary) ? 0 : interval);
  return {
    start: nominalSecond(first),
    duration: roundToTwoDigits(span, (units) => Math.max(0, Math.ceil(units - 0.5))),
  };
}

/** The shortest period that a name can state and that holds all the data. It starts on a minute. */
export function enclosingPeriodOf(summary: Summary): Period {
  const { first, last, interval } = summary;
  const start = floorTo(nominalSecond(first), 60);
  const step = Math.max(1, Math.round(interval ?? 1));
  const closed = endsWithBoundaryEpoch(summary) && nominalSecond(first) === start;
  const end = closed ? nominalSecond(last) : floorTo(nominalSecond(last), step) + step;
  return { start, duration: roundToTwoDigits(end - start, Math.ceil) };
}

/** Many receivers close a quarter hour, an hour or a day with the first epoch of the next. */
function endsWithBoundaryEpoch({ first, last, interval = Infinity }: Summary): boolean {
  const spanSeconds = nominalSecond(last) - nominalSecond(first);
  return spanSeconds % QUARTER_HOUR === 0 && spanSeconds >= 12 * interval;
}

function roundToTwoDigits(seconds: number, round: (units: number) => number): number {
  const unit = [1, 60, HOUR].find((size) => round(seconds / size) < 100) ?? DAY;
  return round(seconds / unit) * unit;
}
