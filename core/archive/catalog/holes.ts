// Finds the files that a station has left out. Each stream is spliced on its own, so a file of another source, rate or
// system does not complete a day. A day therefore lacks whatever its most complete stream lacks. availability.ts
// measures a day in the same way.

import * as z from "zod";
import { DAY, floorTo, type Period } from "../../rinex/time.ts";
import { LIVE_WINDOW_SECONDS, type Series } from "./arrivals.ts";
import { endOf, intersect, subtract, totalDuration } from "./coverage.ts";

const MAX_HOLES = 100;

/** A span without files between two files of a station. `stream` is the stream that lacks it, if that is known. */
export const holeSchema = z.object({ start: z.int(), duration: z.int(), stream: z.string().optional() });
export type Hole = z.infer<typeof holeSchema>;

function periodsOf({ seconds, arrivals }: Series): Period[] {
  return arrivals.map(([slot]) => ({ start: slot * seconds, duration: seconds }));
}

/**
 * Returns the holes of the days that reach into the last two days of a station's `main` series, in order of time. No
 * hole crosses midnight. `all` has every series of the station, by stream.
 */
export function findHoles(main: Series, all: readonly Series[]): Hole[] {
  const files = periodsOf(main);
  const end = endOf(files[files.length - 1]);
  const start = Math.max(files[0].start, floorTo(end - LIVE_WINDOW_SECONDS, DAY));
  const isLikeMain = ({ type, seconds }: Series): boolean => type === main.type && seconds === main.seconds;
  const streams = [...new Set(all.filter(isLikeMain).map(({ stream }) => stream))].sort();
  const whole = { start, duration: end - start };
  // Files of any period complete their own stream. The order decides between streams that both lack a whole day.
  const candidates = streams
    .map((stream) => ({
      stream,
      covered: all.filter((each) => (each.stream ? each.stream === stream : isLikeMain(each))).flatMap(periodsOf),
    }))
    .sort((a, b) => totalDuration(subtract(whole, a.covered)) - totalDuration(subtract(whole, b.covered)));
  const holes: Hole[] = [];
  for (let day = floorTo(start, DAY); day < end; day += DAY) {
    const span = intersect(whole, { start: day, duration: DAY });
    if (!span) continue;
    const byStream = candidates.map(({ stream, covered }) =>
      subtract(span, covered).map((hole) => ({ ...hole, stream })),
    );
    holes.push(...byStream.reduce((best, each) => (totalDuration(each) < totalDuration(best) ? each : best)));
  }
  return holes.slice(-MAX_HOLES);
}
