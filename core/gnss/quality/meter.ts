import { glonassChannels } from "../../rinex/header/facts.ts";
import type { Context, Epoch } from "../../rinex/observation/epoch.ts";
import { type Satellite, systemOf } from "../../rinex/satellite.ts";
import { NOWHERE, type Patch } from "../patch.ts";
import { Arc } from "./arc.ts";
import { settleJumps } from "./blame.ts";
import { signalsOf } from "./carriers.ts";
import { type Quality, qualityOf } from "./quality.ts";
import { SystemTotals, type Totals } from "./totals.ts";

/** A third of a millisecond of light: more than any satellite's acceleration can do between two epochs. */
const JUMP_METRES = 100_000;
/** Code and phase part by far less than this from one epoch to the next, unless one of them was stepped. */
const STEP_METRES = 30;
const JUMP_MAJORITY = 0.75;
/** A step this many times the one before is a gap, and ends all arcs. */
const GAP_STEPS = 3;

/** The name in version 3 of a system's type of version 2, under which its figures are reported. */
type TypeNames = (system: string, type: string) => string | undefined;

/** What orbits tell of a satellite at the epoch that is being added. */
export interface Bearings {
  patchOf(satellite: Satellite): Patch;
  channelOf(satellite: Satellite): number | undefined;
}

class Track {
  seenAt = -1;
  patch = NOWHERE;
  /** The leading code's last value and rate, and its last distance from its phase. */
  code = NaN;
  rate = NaN;
  lead = NaN;
  readonly arcs: Arc[];
  readonly strengths: Array<{ column: number; unit: number; totals: Totals }>;
  readonly system: SystemTotals;
  /** What its arcs were built for. */
  readonly key: string;
  checkedAt?: Context["layout"];

  constructor(key: string, arcs: Arc[], strengths: Track["strengths"], system: SystemTotals) {
    this.key = key;
    this.arcs = arcs;
    this.strengths = strengths;
    this.system = system;
  }
}

/** Measures signal quality from epochs in order of time, in memory that depends on the satellites alone. */
export class QualityMeter {
  private readonly toVersion3: TypeNames;
  private readonly bearings?: Bearings;
  private readonly tracks: Array<Track | undefined> = [];
  private readonly systems = new Map<string, SystemTotals>();
  private epoch = 0;
  private last = NaN;
  private step = NaN;
  private clockJumps = 0;

  constructor(toVersion3: TypeNames, bearings?: Bearings) {
    this.bearings = bearings;
    this.toVersion3 = toVersion3;
  }

  add(epoch: Epoch): void {
    const { count, stride, values, flags, time, context } = epoch;
    const now = time.seconds + time.picoseconds / 1e12;
    const seconds = now - this.last;
    const broken = seconds > GAP_STEPS * this.step || epoch.flag === 1;
    this.epoch += broken ? 2 : 1;
    this.last = now;
    this.step = seconds;

    let voters = 0;
    let jumped = 0;
    for (let row = 0; row < count; row++) {
      const track = this.trackOf(epoch.satellites[row], context);
      const first = row * stride;
      if (this.bearings) track.patch = this.bearings.patchOf(epoch.satellites[row]);
      for (const { column, unit, totals } of track.strengths) {
        if (values[first + column]) totals.addStrength(track.patch, values[first + column] * unit);
      }
      for (const arc of track.arcs) arc.read(values, flags, first);
      const vote = this.vote(track, seconds);
      if (vote >= 0) voters++;
      if (vote > 0) jumped++;
    }
    const clockJumped = jumped >= 2 && jumped >= JUMP_MAJORITY * voters;
    if (clockJumped) this.clockJumps++;
    for (let row = 0; row < count; row++) {
      this.follow(epoch.satellites[row], seconds, clockJumped, values, row * stride);
    }
  }

  result(): Quality {
    return qualityOf(this.totals(), this.clockJumps);
  }

  /** Ends all arcs. The systems are in the order of their letters. */
  totals(): SystemTotals[] {
    for (const track of this.tracks) for (const arc of track?.arcs ?? []) arc.restartCodes();
    return [...this.systems.values()].sort((a, b) => (a.system < b.system ? -1 : 1));
  }

  /** 1 if this satellite saw the clock jump, 0 if not, -1 if it cannot tell. */
  private vote(track: Track, seconds: number): number {
    const { code = NaN, phase = NaN } = track.arcs.length > 0 ? track.arcs[0] : {};
    const continues = track.seenAt === this.epoch - 1;
    const rate = continues ? (code - track.code) / seconds : NaN;
    const kick = Math.abs(rate - track.rate) * seconds;
    const step = continues ? Math.abs(code - phase - track.lead) : NaN;
    const jumped = kick > JUMP_METRES || step > STEP_METRES;
    track.seenAt = this.epoch;
    track.code = code;
    track.lead = code - phase;
    track.rate = jumped ? NaN : rate;
    return jumped ? 1 : Number.isNaN(kick) && Number.isNaN(step) ? -1 : 0;
  }

  private follow(
    satellite: Satellite,
    seconds: number,
    clockJumped: boolean,
    values: Float64Array,
    first: number,
  ): void {
    const { arcs, system, patch } = this.tracks[satellite] as Track;
    let observed = false;
    let bands = 0;
    let slipped = false;
    let jumped = false;
    for (const arc of arcs) {
      if (!values[first + arc.carrier.column]) continue;
      const continues = arc.seenAt === this.epoch - 1;
      if (arc.seenAt < 0) arc.totals.satellites.add(satellite);
      arc.seenAt = this.epoch;
      arc.totals.observe(patch);
      observed = true;
      if (arc.code) bands |= arc.carrier.bandBit;

      let { partner } = arc;
      if (!continues || !partner || Number.isNaN(partner.phase)) partner = partnerOf(arc, arcs);
      // Some receivers flag every phase when they step their clock; the geometry-free test still stands guard then.
      const flagged = arc.lostLock && continues && !clockJumped;
      if (!continues || partner !== arc.partner || flagged || (partner?.lostLock && !clockJumped)) arc.restart(partner);
      else if (clockJumped) arc.restartCodes();

      if (flagged) arc.totals.flagged++;
      if ((partner && arc.advance(partner, seconds, values, first, patch)) || flagged) {
        arc.totals.slip(patch);
        slipped = true;
      }
      if (!Number.isNaN(arc.jump)) jumped = true;
    }
    if (jumped && settleJumps(arcs, seconds, values, first, patch)) slipped = true;
    if (observed) system.observed.observe(patch);
    if (bands & (bands - 1)) system.complete.observe(patch);
    if (slipped) system.observed.slip(patch);
  }

  private trackOf(satellite: Satellite, context: Context): Track {
    const known = this.tracks[satellite];
    return known?.checkedAt === context.layout ? known : this.renewTrack(satellite, context);
  }

  private renewTrack(satellite: Satellite, { layout, header }: Context): Track {
    const known = this.tracks[satellite];
    const system = systemOf(satellite);
    const columns = layout.columns[(satellite / 100) | 0];
    const channel =
      system === "R"
        ? (glonassChannels([header]).get(satellite % 100) ?? this.bearings?.channelOf(satellite))
        : undefined;
    const key = `${channel}${columns.map(({ type, factor }) => type + factor)}`;
    let track = known;
    if (track?.key !== key) {
      for (const arc of known?.arcs ?? []) arc.restartCodes();
      const totals = this.systems.get(system) ?? new SystemTotals(system, this.bearings !== undefined);
      this.systems.set(system, totals);
      const totalsOf = (type: string): Totals =>
        totals.of((layout.version < 3 && this.toVersion3(system, type)) || type);
      const { carriers, strengths } = signalsOf(system, columns, channel);
      const arcs = carriers.map((carrier) => new Arc(carrier, totalsOf));
      track = new Track(
        key,
        arcs,
        strengths.map(({ type, column, unit }) => ({ column, unit, totals: totalsOf(type) })),
        totals,
      );
    }
    track.checkedAt = layout;
    this.tracks[satellite] = track;
    return track;
  }
}

function partnerOf({ carrier }: Arc, arcs: readonly Arc[]): Arc | undefined {
  for (const index of carrier.partners) if (!Number.isNaN(arcs[index].phase)) return arcs[index];
  return undefined;
}
