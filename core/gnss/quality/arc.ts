// The hot loop of signal quality; `npm run bench` measures it. docs/quality.md gives each formula and threshold.

import type { Patch } from "../patch.ts";
import { LIGHT } from "../signals.ts";
import type { Carrier } from "./carriers.ts";
import { Multipath } from "./multipath.ts";
import type { Totals } from "./totals.ts";

const GEOMETRY_FREE_METRES = 0.15;
/** Over longer steps than this the ionosphere drifts further, and the threshold grows in proportion. */
const GEOMETRY_FREE_SECONDS = 30;
/** In metres a second: what 4 m a minute on L1 does to the geometry-free combination. No ionosphere is faster. */
const FASTEST_IONOSPHERE = 0.043;
/** A jump stands alone if it is this many times what the combination does before and after it. */
const ALONE = 5;
/** The weight of the newest step in the mean of a combination's unrest. */
const UNREST_WEIGHT = 0.2;
const WIDE_LANE_CYCLES = 1.5;
const WIDE_LANE_SIGMAS = 5;
const WIDE_LANE_SAMPLES = 10;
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
  seenAt = -1;
  partner?: Arc;
  /** What this epoch's combination with the partner did: held steady, jumped by so much, or neither if not tested. */
  steady = false;
  jump = NaN;
  wideLaneJump = NaN;
  /** Whether that jump is nothing that the ionosphere could have done. */
  sure = false;
  /** Whether it is this phase, and not its partner, that slipped if the jump is a slip. */
  blamed = false;
  /** The last epoch's jump, if only this epoch can tell whether it was a slip. */
  doubt = NaN;
  private readonly multipath: Multipath[];
  private geometryFree = NaN;
  private drift = NaN;
  private lastJump = NaN;
  /** The recent mean square of how far a step was off the drift. */
  private unrest = NaN;
  private ionosphereFactor = NaN;
  private wideLane = NaN;
  private wideLaneOrigin = NaN;
  private wideLaneCount = 0;
  private wideLaneMean = NaN;
  private wideLaneSquares = NaN;
  /** The wide-lane offset of the last epoch, if it was an outlier: it is a slip only if this epoch bears it out. */
  private suspect = NaN;

  constructor(carrier: Carrier, totalsOf: (type: string) => Totals) {
    this.carrier = carrier;
    this.totals = totalsOf(carrier.type);
    this.multipath = carrier.codes.map(({ type, column, unit }) => new Multipath(column, unit, totalsOf(type)));
  }

  read(values: Float64Array, flags: Uint16Array, first: number): void {
    const { column, unit } = this.carrier;
    const { multipath } = this;
    const stored = values[first + column];
    this.phase = stored ? stored * unit : NaN;
    this.lostLock = (flags[first + column] & 1) === 1;
    this.steady = false;
    this.lastJump = this.jump;
    this.code = this.jump = NaN;
    for (let index = 0; index < multipath.length; index++) {
      const code = values[first + multipath[index].column];
      if (!code) continue;
      this.code = code * multipath[index].unit;
      break;
    }
  }

  restart(partner: Arc | undefined): void {
    this.restartCodes();
    this.partner = partner;
    this.geometryFree = this.doubt = NaN;
    this.drift = this.unrest = 0;
    if (partner) this.ionosphereFactor = 2 / ((this.carrier.frequency / partner.carrier.frequency) ** 2 - 1);
  }

  /** For when code and phase have moved apart, as they do at some clock jumps. */
  restartCodes(): void {
    for (const code of this.multipath) code.close();
    this.wideLaneCount = 0;
    this.suspect = NaN;
  }

  /**
   * Takes this epoch, `seconds` after the last, and tells whether it shows a slip: of the wide lane, or the one in
   * doubt. If it leaves a `jump`, that must be settled by `slip` or `excuse`.
   */
  advance(partner: Arc, seconds: number, values: Float64Array, first: number, patch: Patch): boolean {
    const own = this.carrier.frequency;
    const other = partner.carrier.frequency;
    const geometryFree = this.phase - partner.phase;
    const narrowLane = (own * this.code + other * partner.code) / (own + other);
    const jump = geometryFree - this.geometryFree - this.drift * seconds;
    this.geometryFree = geometryFree;
    this.wideLane = (own * this.phase - other * partner.phase - (own - other) * narrowLane) / LIGHT;
    let slipped = !Number.isNaN(this.doubt) && this.resolveDoubt(jump);
    const offset = this.wideLaneCount > 0 ? this.wideLane - this.wideLaneOrigin - this.wideLaneMean : NaN;

    const threshold = GEOMETRY_FREE_METRES * Math.max(1, seconds / GEOMETRY_FREE_SECONDS);
    // The same jump twice in a row is a new drift; taken for a slip, it would make one of every further epoch.
    if (Math.abs(jump) > threshold && !(Math.abs(jump - this.lastJump) <= threshold)) {
      this.jump = jump;
      this.wideLaneJump = offset;
      this.sure = Math.abs(jump) > FASTEST_IONOSPHERE * seconds || this.confirms(offset);
      return slipped;
    }
    this.steady = Math.abs(jump) <= threshold;
    if (!Number.isNaN(jump)) this.follow(jump, seconds);
    if (this.isOutlier(offset)) {
      const borneOut = Math.abs(offset - this.suspect) < WIDE_LANE_CYCLES / 2;
      this.suspect = offset;
      if (!borneOut) return slipped;
      slipped = true;
      this.restartCodes();
    }
    this.take(values, first, patch);
    return slipped;
  }

  /** This epoch's jump was a slip. */
  slip(values: Float64Array, first: number, patch: Patch): void {
    this.restartCodes();
    this.take(values, first, patch);
  }

  /** This epoch's jump may be the ionosphere's. If that was calm until now, the next epoch decides. */
  excuse(seconds: number, values: Float64Array, first: number, patch: Patch): void {
    const { jump } = this;
    if (jump * jump > ALONE * ALONE * this.unrest) {
      this.doubt = jump;
    } else {
      this.follow(jump, seconds);
      this.take(values, first, patch);
    }
  }

  /** After a slip the old drift goes on as if nothing had happened. The ionosphere does not calm down so quickly. */
  private resolveDoubt(jump: number): boolean {
    const { doubt } = this;
    const alone = Math.abs(doubt) > ALONE * Math.abs(jump);
    this.doubt = NaN;
    if (alone) this.restartCodes();
    else this.unrest += UNREST_WEIGHT * (doubt * doubt - this.unrest);
    return alone && this.blamed;
  }

  private follow(jump: number, seconds: number): void {
    this.drift += jump / seconds;
    this.unrest += UNREST_WEIGHT * (jump * jump - this.unrest);
  }

  private take(values: Float64Array, first: number, patch: Patch): void {
    this.suspect = NaN;
    if (!Number.isNaN(this.wideLane)) this.addWideLane(this.wideLane);
    const { multipath } = this;
    const carrierPart = this.phase + this.ionosphereFactor * this.geometryFree;
    for (let index = 0; index < multipath.length; index++) {
      const code = values[first + multipath[index].column];
      if (code) multipath[index].add(code * multipath[index].unit - carrierPart, patch);
    }
  }

  private confirms(offset: number): boolean {
    if (this.wideLaneCount < WIDE_LANE_SAMPLES) return Math.abs(offset) > WIDE_LANE_CYCLES;
    return Math.abs(offset) > CONFIRMING_CYCLES && this.exceeds(offset, CONFIRMING_SIGMAS);
  }

  private isOutlier(offset: number): boolean {
    if (!(Math.abs(offset) > WIDE_LANE_CYCLES)) return false;
    // Until the noise is known, only what no code noise could explain counts.
    if (this.wideLaneCount < WIDE_LANE_SAMPLES) return Math.abs(offset) > 2 * WIDE_LANE_SIGMAS;
    return this.exceeds(offset, WIDE_LANE_SIGMAS);
  }

  private exceeds(offset: number, sigmas: number): boolean {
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
