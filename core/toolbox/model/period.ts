import type { FileName } from "../../rinex/file-name.ts";
import { DAY, floorTo, HOUR, milliseconds, type Period, type Time } from "../../rinex/time.ts";
import type { Summary } from "./summary.ts";

/** Clocks that are not steered tag an epoch a little early. This stays below half a step of 100 Hz data. */
const EARLY_MILLISECONDS = 4;
const SUB_HOURLY = 900;

/** The second that an epoch counts as when it is put into a window, a piece or a bin. */
export function nominalSecond(time: Time): number {
  const leap = time.picoseconds >= 1e12;
  return leap ? time.seconds : Math.floor((milliseconds(time) + EARLY_MILLISECONDS) / 1000);
}

export function claimedPeriod(claims: FileName, duration?: number): Period {
  return { start: claims.start, duration: duration ?? claims.period ?? (claims.style === "short" ? SUB_HOURLY : DAY) };
}

/** The start and length of the data itself, the length rounded to the finest unit that a name can state it in. */
export function realPeriod(summary: Summary): Period {
  const { first, last, interval = 0 } = summary;
  const span = (milliseconds(last) - milliseconds(first)) / 1000 + (isClosed(summary) ? 0 : interval);
  return { start: nominalSecond(first), duration: inTwoDigits(span, (units) => Math.max(0, Math.ceil(units - 0.5))) };
}

/** The shortest period that a name can state and that holds all the data. It starts on a minute. */
export function holdingPeriod(summary: Summary): Period {
  const { first, last, interval } = summary;
  const start = floorTo(nominalSecond(first), 60);
  const step = Math.max(1, Math.round(interval ?? 1));
  const closed = isClosed(summary) && nominalSecond(first) === start;
  const end = closed ? nominalSecond(last) : floorTo(nominalSecond(last), step) + step;
  return { start, duration: inTwoDigits(end - start, Math.ceil) };
}

/** Many receivers close a quarter hour, an hour or a day with the first epoch of the next. */
function isClosed({ first, last, interval = Infinity }: Summary): boolean {
  const between = nominalSecond(last) - nominalSecond(first);
  return between % SUB_HOURLY === 0 && between >= 12 * interval;
}

function inTwoDigits(seconds: number, round: (units: number) => number): number {
  const unit = [1, 60, HOUR].find((size) => round(seconds / size) < 100) ?? DAY;
  return round(seconds / unit) * unit;
}
