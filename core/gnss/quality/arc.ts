// The hot loop of signal quality; `npm run bench` measures it. docs/quality.md gives each formula and threshold.

import type { Patch } from "../patch.ts";
import { SPEED_OF_LIGHT } from "../signals.ts";
import type { Carrier } from "./carriers.ts";
import { Multipath } from "./multipath.ts";
import type { Totals } from "./totals.ts";

const GEOMETRY_FREE_THRESHOLD_METRES = 0.15;
/** Over longer steps than this the ionosphere drifts further, and the threshold grows in proportion. */
const GEOMETRY_FREE_BASE_SECONDS = 30;
/** In metres a second: what 4 m a minute on L1 does to the geometry-free combination. No ionosphere is faster. */
const MAX_IONOSPHERE_METRES_PER_SECOND = 0.043;
/** A jump stands alone if it is this many times what the combination does before and after it. */
const ISOLATED_JUMP_RATIO = 5;
/** The weight of the newest step in the mean of a combination's unrest. */
const VARIANCE_WEIGHT = 0.2;
const WIDE_LANE_THRESHOLD_CYCLES = 1.5;
const WIDE_LANE_THRESHOLD_SIGMAS = 5;
const MIN_WIDE_LANE_SAMPLES = 10;
/** Less will do where the wide lane only has to bear out a jump. */
const CONFIRMING_CYCLES = 0.7;
const CONFIRMING_SIGMAS = 3;

/** One phase of one satellite, followed in combination with a second frequency. */
export class Arc {
  readonly carrier: Carrier;
  readonly totals: Totals;
  /** This epoch's values in metres, NaN where missing, and its loss-of-lock flag. */
  phase = NaN;
  code = NaN;
  lostLock = false;
  /** The last epoch that had this phase. */
  lastSeenEpoch = -1;
  partner?: Arc;
  /** What this epoch's combination with the partner did: held steady, jumped by so much, or neither if not tested. */
  isSteady = false;
  jump = NaN;
  wideLaneJump = NaN;
  /** Whether that jump is nothing that the ionosphere could have done. */
  isCertainSlip = false;
  /** Whether it is this phase, and not its partner, that slipped if the jump is a slip. */
  isSlipSource = false;
  /** The last epoch's jump, if only this epoch can tell whether it was a slip. */
  pendingJump = NaN;
  private readonly multipath: Multipath[];
  private geometryFree = NaN;
  private drift = NaN;
  private lastJump = NaN;
  /** The recent mean square of how far a step was off the drift. */
  private jumpVariance = NaN;
  private ionosphereFactor = NaN;
  private wideLane = NaN;
  private wideLaneOrigin = NaN;
  private wideLaneCount = 0;
  private wideLaneMean = NaN;
  private wideLaneSquares = NaN;
  /** The wide-lane offset of the last epoch, if it was an outlier: it is a slip only if this epoch bears it out. */
  private pendingOutlier = NaN;

  constructor(carrier: Carrier, totalsOf: (type: string) => Totals) {
    this.carrier = carrier;
    this.totals = totalsOf(carrier.type);
    this.multipath = carrier.codes.map(({ type, column, unit }) => new Multipath(column, unit, totalsOf(type)));
  }

  read(values: Float64Array, flags: Uint16Array, firstCell: number): void {
    const { column, unit } = this.carrier;
    const { multipath } = this;
    const stored = values[firstCell + column];
    this.phase = stored ? stored * unit : NaN;
    this.lostLock = (flags[firstCell + column] & 1) === 1;
    this.isSteady = false;
    this.lastJump = this.jump;
    this.code = this.jump = NaN;
    for (let index = 0; index < multipath.length; index++) {
      const code = values[firstCell + multipath[index].column];
      if (!code) continue;
      this.code = code * multipath[index].unit;
      break;
    }
  }

  restart(partner: Arc | undefined): void {
    this.restartCodes();
    this.partner = partner;
    this.geometryFree = this.pendingJump = NaN;
    this.drift = this.jumpVariance = 0;
    if (partner) this.ionosphereFactor = 2 / ((this.carrier.frequency / partner.carrier.frequency) ** 2 - 1);
  }

  /** For when code and phase have moved apart, as they do at some clock jumps. */
  restartCodes(): void {
    for (const code of this.multipath) code.close();
    this.wideLaneCount = 0;
    this.pendingOutlier = NaN;
  }

  /**
   * Takes this epoch, `seconds` after the last, and tells whether it shows a slip: of the wide lane, or the one in
   * doubt. If it leaves a `jump`, that must be settled by `slip` or `excuse`.
   */
  advance(partner: Arc, seconds: number, values: Float64Array, firstCell: number, patch: Patch): boolean {
    const ownHertz = this.carrier.frequency;
    const partnerHertz = partner.carrier.frequency;
    const geometryFree = this.phase - partner.phase;
    const narrowLane = (ownHertz * this.code + partnerHertz * partner.code) / (ownHertz + partnerHertz);
    const jump = geometryFree - this.geometryFree - this.drift * seconds;
    this.geometryFree = geometryFree;
    this.wideLane =
      (ownHertz * this.phase - partnerHertz * partner.phase - (ownHertz - partnerHertz) * narrowLane) / SPEED_OF_LIGHT;
    let slipped = !Number.isNaN(this.pendingJump) && this.resolvePendingJump(jump);
    const offset = this.wideLaneCount > 0 ? this.wideLane - this.wideLaneOrigin - this.wideLaneMean : NaN;

    const threshold = GEOMETRY_FREE_THRESHOLD_METRES * Math.max(1, seconds / GEOMETRY_FREE_BASE_SECONDS);
    // The same jump twice in a row is a new drift; taken for a slip, it would make one of every further epoch.
    if (Math.abs(jump) > threshold && !(Math.abs(jump - this.lastJump) <= threshold)) {
      this.jump = jump;
      this.wideLaneJump = offset;
      this.isCertainSlip =
        Math.abs(jump) > MAX_IONOSPHERE_METRES_PER_SECOND * seconds || this.isConfirmedByWideLane(offset);
      return slipped;
    }
    this.isSteady = Math.abs(jump) <= threshold;
    if (!Number.isNaN(jump)) this.updateDrift(jump, seconds);
    if (this.isOutlier(offset)) {
      const isConfirmed = Math.abs(offset - this.pendingOutlier) < WIDE_LANE_THRESHOLD_CYCLES / 2;
      this.pendingOutlier = offset;
      if (!isConfirmed) return slipped;
      slipped = true;
      this.restartCodes();
    }
    this.accumulate(values, firstCell, patch);
    return slipped;
  }

  /** This epoch's jump was a slip. */
  acceptJumpAsSlip(values: Float64Array, firstCell: number, patch: Patch): void {
    this.restartCodes();
    this.accumulate(values, firstCell, patch);
  }

  /** This epoch's jump may be the ionosphere's. If that was calm until now, the next epoch decides. */
  deferOrAbsorbJump(seconds: number, values: Float64Array, firstCell: number, patch: Patch): void {
    const { jump } = this;
    if (jump * jump > ISOLATED_JUMP_RATIO * ISOLATED_JUMP_RATIO * this.jumpVariance) {
      this.pendingJump = jump;
    } else {
      this.updateDrift(jump, seconds);
      this.accumulate(values, firstCell, patch);
    }
  }

  /** After a slip the old drift goes on as if nothing had happened. The ionosphere does not calm down so quickly. */
  private resolvePendingJump(jump: number): boolean {
    const { pendingJump: doubt } = this;
    const isIsolated = Math.abs(doubt) > ISOLATED_JUMP_RATIO * Math.abs(jump);
    this.pendingJump = NaN;
    if (isIsolated) this.restartCodes();
    else this.jumpVariance += VARIANCE_WEIGHT * (doubt * doubt - this.jumpVariance);
    return isIsolated && this.isSlipSource;
  }

  private updateDrift(jump: number, seconds: number): void {
    this.drift += jump / seconds;
    this.jumpVariance += VARIANCE_WEIGHT * (jump * jump - this.jumpVariance);
  }

  private accumulate(values: Float64Array, firstCell: number, patch: Patch): void {
    this.pendingOutlier = NaN;
    if (!Number.isNaN(this.wideLane)) this.addWideLane(this.wideLane);
    const { multipath } = this;
    const carrierPart = this.phase + this.ionosphereFactor * this.geometryFree;
    for (let index = 0; index < multipath.length; index++) {
      const code = values[firstCell + multipath[index].column];
      if (code) multipath[index].add(code * multipath[index].unit - carrierPart, patch);
    }
  }

  private isConfirmedByWideLane(offset: number): boolean {
    if (this.wideLaneCount < MIN_WIDE_LANE_SAMPLES) return Math.abs(offset) > WIDE_LANE_THRESHOLD_CYCLES;
    return Math.abs(offset) > CONFIRMING_CYCLES && this.exceedsSigmas(offset, CONFIRMING_SIGMAS);
  }

  private isOutlier(offset: number): boolean {
    if (!(Math.abs(offset) > WIDE_LANE_THRESHOLD_CYCLES)) return false;
    // Until the noise is known, only what no code noise could explain counts.
    if (this.wideLaneCount < MIN_WIDE_LANE_SAMPLES) return Math.abs(offset) > 2 * WIDE_LANE_THRESHOLD_SIGMAS;
    return this.exceedsSigmas(offset, WIDE_LANE_THRESHOLD_SIGMAS);
  }

  private exceedsSigmas(offset: number, sigmas: number): boolean {
    return offset * offset > (sigmas * sigmas * this.wideLaneSquares) / (this.wideLaneCount - 1);
  }

  private addWideLane(cycles: number): void {
    if (this.wideLaneCount++ === 0) {
      this.wideLaneOrigin = cycles;
      this.wideLaneMean = this.wideLaneSquares = 0;
    }
    const offset = cycles - this.wideLaneOrigin - this.wideLaneMean;
    this.wideLaneMean += offset / this.wideLaneCount;
    this.wideLaneSquares += offset * (cycles - this.wideLaneOrigin - this.wideLaneMean);
  }
}
