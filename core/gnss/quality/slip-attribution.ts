import type { Patch } from "../patch.ts";
import { SPEED_OF_LIGHT } from "../signals.ts";
import type { Arc } from "./arc.ts";

/** The noise that a jump is known to: the geometry-free one in metres, the wide-lane one in cycles. */
const GEOMETRY_FREE_NOISE_METRES = 0.02;
const WIDE_LANE_NOISE_CYCLES = 0.6;
const MAX_SIGMAS = 4;

/** Settles the jumps of one satellite's arcs together, since one slip shows in several. Tells whether a phase slipped. */
export function resolveJumps(
  arcs: readonly Arc[],
  seconds: number,
  values: Float64Array,
  firstCell: number,
  patch: Patch,
): boolean {
  const jumped = arcs.filter(({ jump }) => !Number.isNaN(jump));
  const isCertain = jumped.some((arc) => arc.isCertainSlip);
  for (const arc of jumped) {
    arc.isSlipSource = isOwnSlip(arc, arc.partner as Arc, arcs);
    if (isCertain) arc.acceptJumpAsSlip(values, firstCell, patch);
    else arc.deferOrAbsorbJump(seconds, values, firstCell, patch);
    if (isCertain && arc.isSlipSource) arc.totals.addSlip(patch);
  }
  return isCertain && jumped.some(({ isSlipSource: blamed }) => blamed);
}

/**
 * Whether a jump between an arc's phase and its partner's is the arc's own slip. Three cycles on one frequency can
 * be as long as four on the other, so the satellite's other combinations are heard first.
 */
function isOwnSlip(arc: Arc, partner: Arc, arcs: readonly Arc[]): boolean {
  const isInSteadyPair = (phase: Arc): boolean =>
    arcs.some((each) => each.isSteady && (each === phase || each.partner === phase));
  if (isInSteadyPair(partner)) return true;
  if (isInSteadyPair(arc)) return false;

  const isCommonToJumps = (phase: Arc): boolean => {
    const others = arcs.filter((each) => each.partner === phase);
    return others.some((one) => others.some((other) => haveSameJump(one, other)));
  };
  if (isCommonToJumps(arc)) return true;
  if (arcs.some((each) => each.partner === partner && haveSameJump(each, arc))) return false;
  return !(wholeCycleMisfit(arc, partner) < Math.min(wholeCycleMisfit(arc, arc), MAX_SIGMAS ** 2));
}

function haveSameJump(one: Arc, other: Arc): boolean {
  return (
    one.carrier.frequency !== other.carrier.frequency &&
    Math.abs(one.jump - other.jump) < 2 * GEOMETRY_FREE_NOISE_METRES
  );
}

/** How badly whole cycles on the suspect's frequency alone explain an arc's two jumps, in sigmas squared. */
function wholeCycleMisfit({ jump, wideLaneJump }: Arc, suspect: Arc): number {
  const wavelength = SPEED_OF_LIGHT / suspect.carrier.frequency;
  const cycles = Math.round(jump / wavelength);
  return (
    ((jump - cycles * wavelength) / GEOMETRY_FREE_NOISE_METRES) ** 2 +
    (((wideLaneJump - cycles) / WIDE_LANE_NOISE_CYCLES) ** 2 || 0)
  );
}
