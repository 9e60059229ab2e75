import { aboveMask } from "../../../gnss/patch.ts";
import type { RangeMisfit } from "../../../gnss/position/fit.ts";
import { qualityOverviewOf } from "../../../gnss/quality/overview.ts";
import type { Sky } from "../../../gnss/sky/sky.ts";
import type { MarkerDescription } from "../../../gnss/sky/statistics.ts";
import type { FindingReporter } from "../../../rinex/findings.ts";
import type { Header } from "../../../rinex/header/header.ts";
import { formatDistance, isMoving, markerPositionOf } from "../../model/marker-position.ts";
import type { QualityDetails } from "../../model/quality-details.ts";
import type { Gap } from "../../model/summary.ts";
import type { Tally } from "../scan/tally.ts";

/**
 * The largest distance between the header's position and the computed position that causes no warning. The header often
 * contains the receiver's own position fix, and the errors of two position fixes rarely add up to this much.
 */
const MAX_POSITION_OFFSET_METRES = 25;

/**
 * Finishes the quality measurement of one output, and reports problems from the orbit comparison. Returns undefined if
 * quality was not measured. The header is the output's, so the position is checked after any edit has corrected it.
 */
export function buildQualityDetails(
  tally: Tally,
  gaps: readonly Gap[],
  { records }: Header,
  report: FindingReporter,
): QualityDetails | undefined {
  const totals = tally.qualityMeter?.totals();
  if (!totals) return undefined;
  const overview = qualityOverviewOf(totals);
  if (!tally.skyMeter) return { overview };
  const marker = { records, stated: markerPositionOf(records), moving: isMoving(records) };
  const { sky, chart } = tally.skyMeter.finish(totals, gaps, marker);
  const disputed = tally.skyMeter.satellitesWithConflictingOrbits();
  if (disputed.length > 0) {
    const cause = "the navigation data has the same orbits with different times, and the correct time is unknown";
    report("orbits-disputed", `the observations of ${disputed.join(" ")} could not be checked in full: ${cause}`);
  }
  reportMissingData(
    { ...sky, withoutOrbit: sky.withoutOrbit.filter((name) => !disputed.includes(name)) },
    marker,
    report,
  );
  const misfit = tally.skyMeter.rangeMisfit();
  if (misfit) report("ranges-fit-no-orbit", describeMisfit(misfit));
  else reportPositionOffset(sky, report);
  return { overview, sky, aboveMask: qualityOverviewOf(totals, aboveMask), chart };
}

function describeMisfit({ tested, unsolved, systems }: RangeMisfit): string {
  const problem =
    systems.length > 0
      ? `the ranges of ${systems.length > 1 ? "systems" : "system"} ${systems.join(" ")} do not fit their orbits at the position computed from the other systems`
      : `the ranges fit no position in ${unsolved} of the ${tested} epochs that were tried with enough satellites`;
  return `${problem}; the time of the observations or the navigation data is likely wrong, so the comparison with the orbits is unreliable`;
}

function reportMissingData(
  { position, withoutOrbit, expected }: Sky,
  { stated, moving }: MarkerDescription,
  report: FindingReporter,
): void {
  if (withoutOrbit.length > 0 && expected === 0)
    report(
      "orbits-missing",
      "the navigation data has no orbit for any satellite at this time; is it from another day?",
    );
  else if (withoutOrbit.length > 0)
    report("orbits-missing", `the navigation data has no orbit for ${withoutOrbit.join(" ")}; not counted`);
  if (!position && !stated) {
    const cause = moving ? "the marker moves and no position" : "the header has no position and none";
    report("position-unknown", `${cause} could be computed, so no elevation is known`);
  }
}

/**
 * Warns if the header's position is far from the computed position. Call it only if the ranges fit the orbits, because
 * otherwise the computed position says nothing about the header.
 */
function reportPositionOffset({ position }: Sky, report: FindingReporter): void {
  if (position?.offset === undefined) return;
  // If the solutions scatter widely, as they did before 2000, their mean is less certain. Allow three standard errors.
  const tolerance = MAX_POSITION_OFFSET_METRES + (3 * position.scatter) / Math.sqrt(position.epochs);
  if (position.offset > tolerance) {
    const found = [position.x, position.y, position.z].map((metres) => metres.toFixed(1)).join(" ");
    report(
      "position-differs",
      `the data was recorded ${formatDistance(position.offset)} from the header's position, at ${found}`,
    );
  }
}
