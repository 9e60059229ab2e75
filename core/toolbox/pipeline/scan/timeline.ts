import { checkLimit } from "../../../rinex/limits.ts";
import type { Epoch } from "../../../rinex/observation/epoch.ts";
import { satelliteName } from "../../../rinex/satellite.ts";
import { nominalSecond } from "../../model/period.ts";

/** Records the ranges of minutes in which each satellite was observed. Epochs must be added in order of time. */
export class Timeline {
  /** For each satellite, a flat list with the first and the last minute of each range. */
  private readonly ranges: Array<number[] | undefined> = [];
  private passes = 0;

  add({ time, count, satellites, context }: Epoch): void {
    const minute = Math.floor(nominalSecond(time) / 60);
    for (let row = 0; row < count; row++) {
      this.ranges[satellites[row]] ??= [minute, minute];
      const ranges = this.ranges[satellites[row]] as number[];
      if (minute - ranges[ranges.length - 1] <= 1) {
        ranges[ranges.length - 1] = minute;
      } else {
        ranges.push(minute, minute);
        checkLimit("satellite passes", ++this.passes, { file: context.file });
      }
    }
  }

  result(): Record<string, number[]> {
    return Object.fromEntries(
      this.ranges.flatMap((ranges, satellite) => (ranges ? [[satelliteName(satellite), ranges]] : [])),
    );
  }
}
