import { UsageError } from "../../rinex/errors.ts";
import { DAY, floorTo, GPS_ORIGIN, type Period } from "../../rinex/time.ts";
import { parseDateTime } from "../model/date-time.ts";
import type { Options } from "../model/options.ts";
import { periodOfFileName } from "../model/period.ts";
import type { InputInfo } from "../model/product.ts";

export type WindowOptions = Pick<Options, "begin" | "duration" | "strictPeriod" | "split">;

/** Which seconds are kept, and which output each goes to. */
export class TimeWindow {
  readonly period?: Period;
  private readonly split?: number;

  constructor(options: WindowOptions, inputs: readonly InputInfo[]) {
    this.period = periodOf(options, inputs);
    this.split = options.split;
  }

  contains(second: number, margin = 0): boolean {
    const { period } = this;
    return !period || (second >= period.start - margin && second < period.start + period.duration + margin);
  }

  /** The nearest second that the window holds. */
  clamp(second: number): number {
    const { period } = this;
    return period ? Math.min(Math.max(second, period.start), period.start + period.duration - 1) : second;
  }

  /** The start of the piece that a second belongs to; 0 where there is no split. */
  pieceOf(second: number): number {
    const { split, period } = this;
    if (!split) return 0;
    const origin = period?.start ?? (split < DAY ? floorTo(second, DAY) : GPS_ORIGIN);
    return origin + floorTo(second - origin, split);
  }

  periodOf(piece: number): Period | undefined {
    return this.split ? { start: piece, duration: this.split } : this.period;
  }
}

function periodOf({ begin, duration, strictPeriod }: WindowOptions, inputs: readonly InputInfo[]): Period | undefined {
  if (begin !== undefined) return { start: parseDateTime(begin), duration: duration ?? DAY };
  if (!strictPeriod) return undefined;
  const option = "strictPeriod";
  if (strictPeriod === "out") throw new UsageError("the output has no RINEX name to take the period from", { option });
  const periods = inputs.map(({ name, claims }) => {
    if (!claims) throw new UsageError(`${name} has no RINEX name to take the period from`, { option });
    return periodOfFileName(claims, duration);
  });
  const start = Math.min(...periods.map((period) => period.start));
  return { start, duration: Math.max(...periods.map((period) => period.start + period.duration)) - start };
}
