import type { FileName } from "../../rinex/file-name.ts";
import { DAY, HOUR, milliseconds, type Period, type Time } from "../../rinex/time.ts";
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

/** The start and length of the data itself, the length rounded to the unit that a name will state it in. */
export function realPeriod({ first, last, interval = 0 }: Summary): Period {
  const span = (milliseconds(last) - milliseconds(first)) / 1000 + interval;
  const unit = span >= 99.5 * HOUR ? DAY : span >= HOUR ? HOUR : span >= 60 ? 60 : 1;
  return { start: nominalSecond(first), duration: Math.max(0, Math.ceil(span / unit - 0.5)) * unit };
}
