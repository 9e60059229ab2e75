// The hot loop of signal quality; `npm run bench` measures it. docs/quality.md gives each formula and threshold.

import { LIGHT } from "../signals.ts";
import type { Carrier } from "./carriers.ts";

const GEOMETRY_FREE_METRES = 0.15;
/** Over longer steps than this the ionosphere drifts further, and the threshold grows in proportion. */
const GEOMETRY_FREE_SECONDS = 30;
const WIDE_LANE_CYCLES = 1.5;
const WIDE_LANE_SIGMAS = 5;
const WIDE_LANE_SAMPLES = 10;

/** What is summed for one observation type of one system. */
export class Totals {
  count = 0;
  sum = 0;
  squares = 0;
  slips = 0;
  flagged = 0;
}

/** One code's multipath combination over an arc, taken from its first value to keep the sums small. */
class Multipath {
  private origin = 0.5;
  private count = 0;
  private sum = 0.5;
  private squares = 0.5;
  readonly column: number;
  readonly unit: number;
  private readonly totals: Totals;

  constructor(column: number, unit: number, totals: Totals) {
    this.column = column;
    this.unit = unit;
    this.totals = totals;
  }

  add(metres: number): void {
    if (this.count++ === 0) {
      this.origin = metres;
      this.sum = this.squares = 0;
    }
    const offset = metres - this.origin;
    this.sum += offset;
    this.squares += offset * offset;
  }

  /** Removing the mean takes one degree of freedom. */
  close(): void {
    if (this.count > 1) {
      this.totals.squares += this.squares - (this.sum * this.sum) / this.count;
      this.totals.count += this.count - 1;
    }
    this.count = 0;
  }
}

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
  private readonly multipath: Multipath[];
  private geometryFree = NaN;
  private drift = NaN;
  private lastJump = NaN;
  private ionosphereFactor = NaN;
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
    this.geometryFree = NaN;
    this.drift = 0;
    if (partner) this.ionosphereFactor = 2 / ((this.carrier.frequency / partner.carrier.frequency) ** 2 - 1);
  }

  /** For when code and phase have moved apart, as they do at some clock jumps. */
  restartCodes(): void {
    for (const code of this.multipath) code.close();
    this.wideLaneCount = 0;
    this.suspect = NaN;
  }

  /** Takes this epoch, `seconds` after the last, and tells whether the wide lane shows a slip that left no `jump`. */
  advance(partner: Arc, seconds: number, values: Float64Array, first: number): boolean {
    const [own, other] = [this.carrier.frequency, partner.carrier.frequency];
    const geometryFree = this.phase - partner.phase;
    const narrowLane = (own * this.code + other * partner.code) / (own + other);
    const wideLane = (own * this.phase - other * partner.phase - (own - other) * narrowLane) / LIGHT;
    const change = geometryFree - this.geometryFree;
    const jump = change - this.drift * seconds;
    const offset = this.wideLaneCount > 0 ? wideLane - this.wideLaneOrigin - this.wideLaneMean : NaN;

    let slipped = false;
    const threshold = GEOMETRY_FREE_METRES * Math.max(1, seconds / GEOMETRY_FREE_SECONDS);
    // The same jump twice in a row is a new drift; taken for a slip, it would make one of every further epoch.
    if (Math.abs(jump) > threshold && !(Math.abs(jump - this.lastJump) <= threshold)) {
      this.jump = jump;
      this.wideLaneJump = offset;
      this.restartCodes();
    } else {
      this.steady = Math.abs(jump) <= threshold;
      if (!Number.isNaN(change)) this.drift = change / seconds;
      if (this.isOutlier(offset)) {
        slipped = Math.abs(offset - this.suspect) < WIDE_LANE_CYCLES / 2;
        this.suspect = offset;
        this.geometryFree = geometryFree;
        if (!slipped) return false;
        this.restartCodes();
      }
    }
    this.geometryFree = geometryFree;
    this.suspect = NaN;
    if (!Number.isNaN(wideLane)) this.addWideLane(wideLane);

    const { multipath } = this;
    const carrierPart = this.phase + this.ionosphereFactor * geometryFree;
    for (let index = 0; index < multipath.length; index++) {
      const code = values[first + multipath[index].column];
      if (code) multipath[index].add(code * multipath[index].unit - carrierPart);
    }
    return slipped;
  }

  private isOutlier(offset: number): boolean {
    const { wideLaneCount: count } = this;
    if (!(Math.abs(offset) > WIDE_LANE_CYCLES)) return false;
    // Until the noise is known, only what no code noise could explain counts.
    if (count < WIDE_LANE_SAMPLES) return Math.abs(offset) > 2 * WIDE_LANE_SIGMAS;
    return offset * offset > (WIDE_LANE_SIGMAS ** 2 * this.wideLaneSquares) / (count - 1);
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
