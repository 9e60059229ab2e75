import { glonassChannels } from "../../rinex/header/facts.ts";
import type { Context, Epoch } from "../../rinex/observation/epoch.ts";
import { type Satellite, systemOf } from "../../rinex/satellite.ts";
import { Arc, Totals } from "./arc.ts";
import { isOwnSlip } from "./blame.ts";
import { signalsOf } from "./carriers.ts";
import type { Quality, SignalQuality } from "./quality.ts";

/** A third of a millisecond of light: more than any satellite's acceleration can do between two epochs. */
const JUMP_METRES = 100_000;
/** Code and phase part by far less than this from one epoch to the next, unless one of them was stepped. */
const STEP_METRES = 30;
const JUMP_MAJORITY = 0.75;
/** A step this many times the one before is a gap, and ends all arcs. */
const GAP_STEPS = 3;

/** The name in version 3 of a system's type of version 2, under which its figures are reported. */
type TypeNames = (system: string, type: string) => string | undefined;

class Track {
  seenAt = -1;
  /** The leading code's last value and rate, and its last distance from its phase. */
  code = NaN;
  rate = NaN;
  lead = NaN;
  readonly arcs: Arc[];
  readonly strengths: Array<{ column: number; unit: number; totals: Totals }>;
  readonly system: Totals;
  /** What its arcs were built for. */
  readonly key: string;
  checkedAt?: Context["layout"];

  constructor(key: string, arcs: Arc[], strengths: Track["strengths"], system: Totals) {
    this.key = key;
    this.arcs = arcs;
    this.strengths = strengths;
    this.system = system;
  }
}

/** Measures signal quality from epochs in order of time, in memory that depends on the satellites alone. */
export class QualityMeter {
  private readonly toVersion3: TypeNames;
  private readonly tracks: Array<Track | undefined> = [];
  /** By system and type; a system's letter alone holds its satellite-epochs and slips. */
  private readonly totals = new Map<string, Totals>();
  private epoch = 0;
  private last = NaN;
  private step = NaN;
  private clockJumps = 0;

  constructor(toVersion3: TypeNames) {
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

    let [voters, jumped] = [0, 0];
    for (let row = 0; row < count; row++) {
      const track = this.trackOf(epoch.satellites[row], context);
      const first = row * stride;
      for (const { column, unit, totals } of track.strengths) {
        if (!values[first + column]) continue;
        totals.count++;
        totals.sum += values[first + column] * unit;
      }
      for (const arc of track.arcs) arc.read(values, flags, first);
      const vote = this.vote(track, seconds);
      if (vote >= 0) voters++;
      if (vote > 0) jumped++;
    }
    const clockJumped = jumped >= 2 && jumped >= JUMP_MAJORITY * voters;
    if (clockJumped) this.clockJumps++;
    for (let row = 0; row < count; row++) {
      this.follow(this.tracks[epoch.satellites[row]] as Track, seconds, clockJumped, values, row * stride);
    }
  }

  result(): Quality {
    for (const track of this.tracks) for (const arc of track?.arcs ?? []) arc.restartCodes();
    const signals = new Map<string, SignalQuality>();
    const systems: Quality["systems"] = [];
    for (const [key, { count, sum, squares, slips, flagged }] of [...this.totals].sort((a, b) =>
      a[0] < b[0] ? -1 : 1,
    )) {
      if (count === 0) continue;
      const [system, kind, signal] = [key[0], key[1], key.slice(2)];
      const perSlip = slips > 0 ? Math.round(count / slips) : undefined;
      if (!kind) {
        systems.push({ system, observations: count, slips, observationsPerSlip: perSlip });
        continue;
      }
      const entry = signals.get(system + signal) ?? { system, signal };
      signals.set(system + signal, entry);
      if (kind === "S") entry.strength = Number((sum / count).toFixed(2));
      else if (kind === "L")
        Object.assign(entry, { observations: count, slips, flaggedSlips: flagged, observationsPerSlip: perSlip });
      else entry.multipath ??= Number(Math.sqrt(Math.max(0, squares) / count).toFixed(3));
    }
    return {
      clockJumps: this.clockJumps,
      systems,
      signals: [...signals].sort((a, b) => (a[0] < b[0] ? -1 : 1)).map(([, entry]) => entry),
    };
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
    { arcs, system }: Track,
    seconds: number,
    clockJumped: boolean,
    values: Float64Array,
    first: number,
  ): void {
    let observed = false;
    let slipped = false;
    let jumped = false;
    for (const arc of arcs) {
      if (!values[first + arc.carrier.column]) continue;
      const continues = arc.seenAt === this.epoch - 1;
      arc.seenAt = this.epoch;
      arc.totals.count++;
      observed = true;

      let { partner } = arc;
      if (!continues || !partner || Number.isNaN(partner.phase)) partner = partnerOf(arc, arcs);
      // Some receivers flag every phase when they step their clock; the geometry-free test still stands guard then.
      const flagged = arc.lostLock && continues && !clockJumped;
      if (!continues || partner !== arc.partner || flagged || (partner?.lostLock && !clockJumped)) arc.restart(partner);
      else if (clockJumped) arc.restartCodes();

      if (flagged) arc.totals.flagged++;
      if ((partner && arc.advance(partner, seconds, values, first)) || flagged) {
        arc.totals.slips++;
        slipped = true;
      }
      if (!Number.isNaN(arc.jump)) jumped = true;
    }
    if (jumped) {
      for (const arc of arcs) {
        if (Number.isNaN(arc.jump) || !isOwnSlip(arc, arc.partner as Arc, arcs)) continue;
        arc.totals.slips++;
        slipped = true;
      }
    }
    if (observed) system.count++;
    if (slipped) system.slips++;
  }

  private trackOf(satellite: Satellite, { layout, header }: Context): Track {
    const known = this.tracks[satellite];
    if (known?.checkedAt === layout) return known;
    const system = systemOf(satellite);
    const columns = layout.columns[(satellite / 100) | 0];
    const channel = system === "R" ? glonassChannels([header]).get(satellite % 100) : undefined;
    const key = `${channel}${columns.map(({ type, factor }) => type + factor)}`;
    let track = known;
    if (track?.key !== key) {
      for (const arc of known?.arcs ?? []) arc.restartCodes();
      const totalsOf = (type: string): Totals => {
        const name = system + ((layout.version < 3 && this.toVersion3(system, type)) || type);
        if (!this.totals.has(name)) this.totals.set(name, new Totals());
        return this.totals.get(name) as Totals;
      };
      const { carriers, strengths } = signalsOf(system, columns, channel);
      const arcs = carriers.map((carrier) => new Arc(carrier, totalsOf));
      track = new Track(
        key,
        arcs,
        strengths.map(({ type, column, unit }) => ({ column, unit, totals: totalsOf(type) })),
        totalsOf(""),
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
