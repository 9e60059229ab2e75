// Detects cycle slips in one phase, and passes the multipath combinations of its codes to `Multipath`.
// An arc is a run of epochs in which the receiver tracks the phase without interruption.
//
// The phase is combined with a partner, which is a phase of the same satellite on another frequency:
// - The geometry-free combination is the difference of the two phases, in metres. It drifts slowly with the ionosphere.
//   A "jump" is the amount by which it departs from that drift between two epochs.
// - The wide-lane (Melbourne-Wübbena) combination is in cycles, and is constant apart from code noise. An "offset" is
//   its distance from the arc's mean.
//
// This is the hot loop of signal quality, and `npm run bench` measures it. docs/quality.md has the formulas and
// thresholds.

import type { Patch } from "../patch.ts";
import { SPEED_OF_LIGHT } from "../signals.ts";
import type { Carrier } from "./carriers.ts";
import { Multipath } from "./multipath.ts";
import type { Totals } from "./totals.ts";

const GEOMETRY_FREE_THRESHOLD_METRES = 0.15;
/** If epochs are further apart than this, the ionosphere drifts more, and the threshold grows in proportion. */
const GEOMETRY_FREE_BASE_SECONDS = 30;
/** The fastest change that the ionosphere causes in the geometry-free combination. It equals 4 m per minute on L1. */
const MAX_IONOSPHERE_METRES_PER_SECOND = 0.043;
/** A jump is isolated, and therefore a slip, if it is this many times larger than the jumps before and after it. */
const ISOLATED_JUMP_RATIO = 5;
/** The weight of the newest jump in `jumpVariance`, which is an exponential moving average. */
const VARIANCE_WEIGHT = 0.2;
const WIDE_LANE_THRESHOLD_CYCLES = 1.5;
const WIDE_LANE_THRESHOLD_SIGMAS = 5;
/** The wide lane's standard deviation is used only once the arc has this many values. */
const MIN_WIDE_LANE_SAMPLES = 10;
/** These lower thresholds apply when the wide lane only has to confirm a geometry-free jump. */
const CONFIRMING_CYCLES = 0.7;
const CONFIRMING_SIGMAS = 3;

/** Tracks one phase of one satellite from epoch to epoch, in combination with a phase on a second frequency. */
export class Arc {
  readonly carrier: Carrier;
  readonly totals: Totals;
  /** The phase in the current epoch, in metres. It is NaN if missing. */
  phase = NaN;
  /** The first of the carrier's codes that has a value in the current epoch, in metres. It is NaN if none has. */
  code = NaN;
  /** The phase's loss-of-lock flag in the current epoch. */
  lostLock = false;
  /** The number of the last epoch that had this phase. */
  lastSeenEpoch = -1;
  partner?: Arc;
  /** True if the geometry-free combination was tested in the current epoch, and stayed within the threshold. */
  isSteady = false;
  /** The current epoch's jump in metres if it may be a slip, and otherwise NaN. */
  jump = NaN;
  /** The wide-lane offset in the epoch of `jump`, in cycles. */
  wideLaneJump = NaN;
  /** True if the ionosphere cannot have caused `jump`. */
  isCertainSlip = false;
  /** True if a slip that explains `jump` would be in this phase, and not in the partner. */
  isSlipSource = false;
  /** The previous epoch's jump, if the current epoch has to decide whether it was a slip. Otherwise NaN. */
  pendingJump = NaN;
  private readonly multipath: Multipath[];
  private geometryFree = NaN;
  /** The rate of the geometry-free combination, in metres per second. */
  private drift = NaN;
  private lastJump = NaN;
  /** The mean square of the recent jumps, which shows how disturbed the ionosphere is. */
  private jumpVariance = NaN;
  /** Multiplied by the geometry-free combination, this factor removes the ionosphere from code minus phase. */
  private ionosphereFactor = NaN;
  private wideLane = NaN;
  /** The arc's first wide-lane value. The running mean and the sum of squared deviations are relative to it. */
  private wideLaneOrigin = NaN;
  private wideLaneCount = 0;
  private wideLaneMean = NaN;
  private wideLaneSquares = NaN;
  /** The previous epoch's wide-lane offset, if it was an outlier. It is a slip only if the current epoch repeats it. */
  private pendingOutlier = NaN;

  constructor(carrier: Carrier, totalsOf: (type: string) => Totals) {
    this.carrier = carrier;
    this.totals = totalsOf(carrier.type);
    this.multipath = carrier.codes.map(({ type, column, unit }) => new Multipath(column, unit, totalsOf(type)));
  }

  /** Loads the values of a new epoch. `firstCell` is the index of the satellite's row in `values` and `flags`. */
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

  /** Ends the arc and starts a new one with the given partner. */
  restart(partner: Arc | undefined): void {
    this.restartCodes();
    this.partner = partner;
    this.geometryFree = this.pendingJump = NaN;
    this.drift = this.jumpVariance = 0;
    if (partner) this.ionosphereFactor = 2 / ((this.carrier.frequency / partner.carrier.frequency) ** 2 - 1);
  }

  /**
   * Restarts only multipath and the wide lane. Both depend on code minus phase, which changes at a slip and at some
   * clock jumps.
   */
  restartCodes(): void {
    for (const code of this.multipath) code.close();
    this.wideLaneCount = 0;
    this.pendingOutlier = NaN;
  }

  /**
   * Processes the current epoch, which is `seconds` after the previous one. Returns true if it finds a slip in the wide
   * lane, or confirms `pendingJump` as a slip. If it sets `jump`, the caller must then call `acceptJumpAsSlip` or
   * `deferOrAbsorbJump`.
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
    // The same jump twice in a row means that the drift has changed. If it counted as a slip, so would every later
    // epoch.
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

  /** Treats the current epoch's jump as a slip. */
  acceptJumpAsSlip(values: Float64Array, firstCell: number, patch: Patch): void {
    this.restartCodes();
    this.accumulate(values, firstCell, patch);
  }

  /**
   * Handles a jump that the ionosphere may have caused. If the ionosphere has been calm, the decision is deferred to
   * the next epoch. Otherwise the jump becomes part of the drift.
   */
  deferOrAbsorbJump(seconds: number, values: Float64Array, firstCell: number, patch: Patch): void {
    const { jump } = this;
    if (jump * jump > ISOLATED_JUMP_RATIO * ISOLATED_JUMP_RATIO * this.jumpVariance) {
      this.pendingJump = jump;
    } else {
      this.updateDrift(jump, seconds);
      this.accumulate(values, firstCell, patch);
    }
  }

  /**
   * Decides on `pendingJump` from the `jump` that follows it, and returns true if this phase slipped. After a slip, the
   * old drift continues at once, while a disturbed ionosphere does not calm down so quickly.
   */
  private resolvePendingJump(jump: number): boolean {
    const { pendingJump } = this;
    const isIsolated = Math.abs(pendingJump) > ISOLATED_JUMP_RATIO * Math.abs(jump);
    this.pendingJump = NaN;
    if (isIsolated) this.restartCodes();
    else this.jumpVariance += VARIANCE_WEIGHT * (pendingJump * pendingJump - this.jumpVariance);
    return isIsolated && this.isSlipSource;
  }

  private updateDrift(jump: number, seconds: number): void {
    this.drift += jump / seconds;
    this.jumpVariance += VARIANCE_WEIGHT * (jump * jump - this.jumpVariance);
  }

  /** Adds the current epoch to the statistics of the wide lane and of each code's multipath. */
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
    // Until the noise is known, an outlier must be 10 cycles off, which no code noise can explain.
    if (this.wideLaneCount < MIN_WIDE_LANE_SAMPLES) return Math.abs(offset) > 2 * WIDE_LANE_THRESHOLD_SIGMAS;
    return this.exceedsSigmas(offset, WIDE_LANE_THRESHOLD_SIGMAS);
  }

  private exceedsSigmas(offset: number, sigmas: number): boolean {
    return offset * offset > (sigmas * sigmas * this.wideLaneSquares) / (this.wideLaneCount - 1);
  }

  /** Updates the running mean and variance by Welford's method. */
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
