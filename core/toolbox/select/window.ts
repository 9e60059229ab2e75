import { UsageError } from "../../rinex/errors.ts";
import { DAY, floorTo, GPS_ORIGIN, type Period } from "../../rinex/time.ts";
import { parseDateTime } from "../model/date-time.ts";
import type { Options } from "../model/options.ts";
import { periodOfFileName } from "../model/period.ts";
import type { InputInfo } from "../model/product.ts";

export type WindowOptions = Pick<Options, "begin" | "duration" | "strictPeriod" | "split">;

/** Decides which times are kept, and which piece of a split output each time belongs to. Times are in seconds. */
export class TimeWindow {
  /** The period to keep, or undefined if all times are kept. */
  readonly period?: Period;
  private readonly split?: number;

  constructor(options: WindowOptions, inputs: readonly InputInfo[]) {
    this.period = periodOf(options, inputs);
    this.split = options.split;
  }

  /** Checks whether a time is in the window, after the window is widened by `margin` seconds at each end. */
  contains(second: number, margin = 0): boolean {
    const { period } = this;
    return !period || (second >= period.start - margin && second < period.start + period.duration + margin);
  }

  /** Returns the time within the window that is nearest to `second`. */
  clamp(second: number): number {
    const { period } = this;
    return period ? Math.min(Math.max(second, period.start), period.start + period.duration - 1) : second;
  }

  /** Returns the start time of the piece that a time belongs to, or 0 if the output is not split. */
  pieceOf(second: number): number {
    const { split, period } = this;
    if (!split) return 0;
    // Without a period, pieces shorter than a day are counted from midnight, and others from the start of GPS time.
    const origin = period?.start ?? (split < DAY ? floorTo(second, DAY) : GPS_ORIGIN);
    return origin + floorTo(second - origin, split);
  }

  /** Returns the period of the piece that starts at `piece`, or the whole window if the output is not split. */
  periodOf(piece: number): Period | undefined {
    return this.split ? { start: piece, duration: this.split } : this.period;
  }
}

/** Returns the period that the options request, either directly or through the names of the inputs. */
function periodOf({ begin, duration, strictPeriod }: WindowOptions, inputs: readonly InputInfo[]): Period | undefined {
  if (begin !== undefined) return { start: parseDateTime(begin), duration: duration ?? DAY };
  if (!strictPeriod) return undefined;
  const option = "strictPeriod";
  if (strictPeriod === "out") throw new UsageError("the output has no RINEX name to take the period from", { option });
  const periods = inputs.map(({ name, parsedName }) => {
    if (!parsedName) throw new UsageError(`${name} has no RINEX name to take the period from`, { option });
    return periodOfFileName(parsedName, duration);
  });
  const start = Math.min(...periods.map((period) => period.start));
  return { start, duration: Math.max(...periods.map((period) => period.start + period.duration)) - start };
}
