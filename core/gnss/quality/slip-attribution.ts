// A jump in the geometry-free combination shows that one of two phases has slipped. This file decides which one.
// arc.ts explains the combinations, and the terms "jump" and "partner".

import type { Patch } from "../patch.ts";
import { SPEED_OF_LIGHT } from "../signals.ts";
import type { Arc } from "./arc.ts";

/** The assumed standard deviations of a geometry-free jump and of a wide-lane jump. */
const GEOMETRY_FREE_NOISE_METRES = 0.02;
const WIDE_LANE_NOISE_CYCLES = 0.6;
/**
 * A slip is attributed to the partner only if whole cycles of the partner explain the jumps within this many sigmas.
 */
const MAX_SIGMAS = 4;

/**
 * Resolves the jumps of all arcs of one satellite together, because one slip appears in several combinations. Returns
 * true if a phase has certainly slipped.
 */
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
  return isCertain && jumped.some(({ isSlipSource }) => isSlipSource);
}

/**
 * Returns true if a jump between an arc's phase and its partner comes from the arc's own phase. The size of the jump is
 * ambiguous, because three cycles on one frequency can be as long as four on the other. The evidence is therefore used
 * in this order:
 * 1. A phase has not slipped if it is part of another combination that is steady, which means that it has no jump.
 * 2. A phase has slipped if two other frequencies show the same jump against it.
 * 3. The partner has slipped if whole cycles on its frequency explain the jumps well, and better than whole cycles on
 *    the arc's frequency do.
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

/**
 * Returns how far an arc's geometry-free and wide-lane jumps are from a slip of whole cycles on the suspect's frequency
 * alone, in sigmas squared. An unknown wide-lane jump adds nothing.
 */
function wholeCycleMisfit({ jump, wideLaneJump }: Arc, suspect: Arc): number {
  const wavelength = SPEED_OF_LIGHT / suspect.carrier.frequency;
  const cycles = Math.round(jump / wavelength);
  return (
    ((jump - cycles * wavelength) / GEOMETRY_FREE_NOISE_METRES) ** 2 +
    (((wideLaneJump - cycles) / WIDE_LANE_NOISE_CYCLES) ** 2 || 0)
  );
}
