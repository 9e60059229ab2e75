import { aboveMask } from "../../../gnss/patch.ts";
import { overviewOf } from "../../../gnss/quality/overview.ts";
import type { Sky } from "../../../gnss/sky/sky.ts";
import type { Note } from "../../../rinex/findings.ts";
import type { Header } from "../../../rinex/header/header.ts";
import type { Assessment } from "../../model/assessment.ts";
import { formatDistance, placeOf } from "../../model/place.ts";
import type { Gap } from "../../model/summary.ts";
import type { Tally } from "../survey/tally.ts";

/** A header often has the receiver's own fix, and ours is one too. Both together are rarely off by this much. */
const FAR_METRES = 25;

/** Undefined where quality was not measured. The header is the output's, so one that was corrected is judged as corrected. */
export function assess(tally: Tally, gaps: readonly Gap[], { records }: Header, note: Note): Assessment | undefined {
  const totals = tally.meter?.totals();
  if (!totals) return undefined;
  const overview = overviewOf(totals);
  if (!tally.sky) return { overview };
  const stated = placeOf(records);
  const { sky, chart } = tally.sky.finish(totals, gaps, { records, stated });
  noteDoubts(sky, stated !== undefined, note);
  return { overview, sky, aboveMask: overviewOf(totals, aboveMask), chart };
}

function noteDoubts({ position, withoutOrbit, expected }: Sky, isStated: boolean, note: Note): void {
  if (withoutOrbit.length > 0 && expected === 0)
    note("orbits-missing", "the navigation data has no orbit for any satellite at this time; is it of another day?");
  else if (withoutOrbit.length > 0)
    note("orbits-missing", `the navigation data has no orbit for ${withoutOrbit.join(" ")}; not counted`);
  if (!position && !isStated)
    note("position-unknown", "the header has no position and none could be computed, so no elevation is known");
  // Where the solutions scatter widely, as they did before 2000, their mean is known less well.
  if (
    position?.offset !== undefined &&
    position.offset > FAR_METRES + (3 * position.scatter) / Math.sqrt(position.epochs)
  ) {
    const found = [position.x, position.y, position.z].map((metres) => metres.toFixed(1)).join(" ");
    note(
      "position-differs",
      `the data was taken ${formatDistance(position.offset)} from the header's position, at ${found}`,
    );
  }
}
