import type { Patch } from "../patch.ts";
import { LIGHT } from "../signals.ts";
import type { Arc } from "./arc.ts";

/** The noise that a jump is known to: the geometry-free one in metres, the wide-lane one in cycles. */
const GEOMETRY_FREE_NOISE = 0.02;
const WIDE_LANE_NOISE = 0.6;
const MOST_SIGMAS = 4;

/** Settles the jumps of one satellite's arcs together, since one slip shows in several. Tells whether a phase slipped. */
export function settleJumps(
  arcs: readonly Arc[],
  seconds: number,
  values: Float64Array,
  first: number,
  patch: Patch,
): boolean {
  const jumped = arcs.filter(({ jump }) => !Number.isNaN(jump));
  const sure = jumped.some((arc) => arc.sure);
  for (const arc of jumped) {
    arc.blamed = isOwnSlip(arc, arc.partner as Arc, arcs);
    if (sure) arc.slip(values, first, patch);
    else arc.excuse(seconds, values, first, patch);
    if (sure && arc.blamed) arc.totals.slip(patch);
  }
  return sure && jumped.some(({ blamed }) => blamed);
}

/**
 * Whether a jump between an arc's phase and its partner's is the arc's own slip. Three cycles on one frequency can
 * be as long as four on the other, so the satellite's other combinations are heard first.
 */
function isOwnSlip(arc: Arc, partner: Arc, arcs: readonly Arc[]): boolean {
  const holdsSteady = (phase: Arc): boolean =>
    arcs.some((each) => each.steady && (each === phase || each.partner === phase));
  if (holdsSteady(partner)) return true;
  if (holdsSteady(arc)) return false;

  const jumpedAgainst = (phase: Arc): boolean => {
    const others = arcs.filter((each) => each.partner === phase);
    return others.some((one) => others.some((other) => jumpedAlike(one, other)));
  };
  if (jumpedAgainst(arc)) return true;
  if (arcs.some((each) => each.partner === partner && jumpedAlike(each, arc))) return false;
  return !(misfit(arc, partner) < Math.min(misfit(arc, arc), MOST_SIGMAS ** 2));
}

function jumpedAlike(one: Arc, other: Arc): boolean {
  return one.carrier.frequency !== other.carrier.frequency && Math.abs(one.jump - other.jump) < 2 * GEOMETRY_FREE_NOISE;
}

/** How badly whole cycles on the suspect's frequency alone explain an arc's two jumps, in sigmas squared. */
function misfit({ jump, wideLaneJump }: Arc, suspect: Arc): number {
  const wavelength = LIGHT / suspect.carrier.frequency;
  const cycles = Math.round(jump / wavelength);
  return (
    ((jump - cycles * wavelength) / GEOMETRY_FREE_NOISE) ** 2 + (((wideLaneJump - cycles) / WIDE_LANE_NOISE) ** 2 || 0)
  );
}
