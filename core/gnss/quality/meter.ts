// Measures signal quality: signal strength, multipath, cycle slips and receiver clock jumps. See docs/quality.md.
//
// `QualityMeter` reads the epochs and keeps one `Arc` (arc.ts) for each phase of each satellite. carriers.ts decides
// which columns are combined. slip-attribution.ts decides which phase has slipped, and multipath.ts sums a code's
// multipath over an arc. All sums go into `Totals` (totals.ts), from which quality.ts and overview.ts build the
// results.

import { glonassChannels } from "../../rinex/header/facts.ts";
import type { Context, Epoch } from "../../rinex/observation/epoch.ts";
import { type Satellite, systemOf } from "../../rinex/satellite.ts";
import { NO_PATCH, type Patch } from "../patch.ts";
import { Arc } from "./arc.ts";
import { measurableSignalsOf } from "./carriers.ts";
import { type Quality, qualityOf } from "./quality.ts";
import { resolveJumps } from "./slip-attribution.ts";
import { SystemTotals, type Totals } from "./totals.ts";

/**
 * A code indicates a clock jump if it is further than this from the value that its last rate predicts. Light travels
 * this far in a third of a millisecond, and no satellite's acceleration causes as much between two epochs.
 */
const CLOCK_JUMP_METRES = 100_000;
/** Code minus phase changes by far less than this between two epochs, unless a clock jump affects only one of them. */
const CODE_PHASE_STEP_METRES = 30;
/** The fraction of the satellites that must show a clock jump, among those that have the values to decide. */
const CLOCK_JUMP_MAJORITY = 0.75;
/** A time step of more than this many times the previous step is a gap, which ends all arcs. */
const GAP_STEP_RATIO = 3;

/** Converts a RINEX 2 observation type to its RINEX 3 name, under which the type's statistics are reported. */
type Version3TypeLookup = (system: string, type: string) => string | undefined;

/** Provides a satellite's patch of sky and its GLONASS channel, from the orbits, for the epoch that is being added. */
export interface SatelliteLookup {
  patchOf(satellite: Satellite): Patch;
  channelOf(satellite: Satellite): number | undefined;
}

/** The state of one satellite between epochs. */
class Track {
  lastSeenEpoch = -1;
  patch = NO_PATCH;
  /** The next three fields are the first arc's values in the previous epoch. They are used to detect clock jumps. */
  code = NaN;
  rate = NaN;
  codeMinusPhase = NaN;
  readonly arcs: Arc[];
  readonly strengths: Array<{ column: number; unit: number; totals: Totals }>;
  readonly system: SystemTotals;
  /** Identifies the GLONASS channel and the columns that the arcs were built for. */
  readonly key: string;
  /** The last layout for which `key` was checked. */
  checkedLayout?: Context["layout"];

  constructor(key: string, arcs: Arc[], strengths: Track["strengths"], system: SystemTotals) {
    this.key = key;
    this.arcs = arcs;
    this.strengths = strengths;
    this.system = system;
  }
}

/**
 * Measures signal quality from epochs that are added in order of time. Its memory does not grow with the number of
 * epochs.
 */
export class QualityMeter {
  private readonly toVersion3: Version3TypeLookup;
  private readonly satelliteLookup?: SatelliteLookup;
  private readonly tracks: Array<Track | undefined> = [];
  private readonly systems = new Map<string, SystemTotals>();
  private epochNumber = 0;
  private lastSecond = NaN;
  private lastStepSeconds = NaN;
  private clockJumps = 0;

  constructor(toVersion3: Version3TypeLookup, satelliteLookup?: SatelliteLookup) {
    this.satelliteLookup = satelliteLookup;
    this.toVersion3 = toVersion3;
  }

  add(epoch: Epoch): void {
    const { count, stride, values, flags, time, context } = epoch;
    const now = time.seconds + time.picoseconds / 1e12;
    const seconds = now - this.lastSecond;
    // After a gap or a power failure (epoch flag 1), one epoch number is skipped, so that no arc continues.
    const isInterrupted = seconds > GAP_STEP_RATIO * this.lastStepSeconds || epoch.flag === 1;
    this.epochNumber += isInterrupted ? 2 : 1;
    this.lastSecond = now;
    this.lastStepSeconds = seconds;

    let voters = 0;
    let jumped = 0;
    for (let row = 0; row < count; row++) {
      const track = this.trackOf(epoch.satellites[row], context);
      const firstCell = row * stride;
      if (this.satelliteLookup) track.patch = this.satelliteLookup.patchOf(epoch.satellites[row]);
      for (const { column, unit, totals } of track.strengths) {
        if (values[firstCell + column]) totals.addStrength(track.patch, values[firstCell + column] * unit);
      }
      for (const arc of track.arcs) arc.read(values, flags, firstCell);
      const vote = this.voteOnClockJump(track, seconds);
      if (vote >= 0) voters++;
      if (vote > 0) jumped++;
    }
    const clockJumped = jumped >= 2 && jumped >= CLOCK_JUMP_MAJORITY * voters;
    if (clockJumped) this.clockJumps++;
    for (let row = 0; row < count; row++) {
      this.advanceSatellite(epoch.satellites[row], seconds, clockJumped, values, row * stride);
    }
  }

  result(): Quality {
    return qualityOf(this.totals(), this.clockJumps);
  }

  /** Ends all arcs, and returns the totals of each system, sorted by system letter. */
  totals(): SystemTotals[] {
    for (const track of this.tracks) for (const arc of track?.arcs ?? []) arc.restartCodes();
    return [...this.systems.values()].sort((a, b) => (a.system < b.system ? -1 : 1));
  }

  /** Returns 1 if this satellite shows a clock jump, 0 if it does not, and -1 if it lacks the values to decide. */
  private voteOnClockJump(track: Track, seconds: number): number {
    const { code = NaN, phase = NaN } = track.arcs.length > 0 ? track.arcs[0] : {};
    const continues = track.lastSeenEpoch === this.epochNumber - 1;
    const rate = continues ? (code - track.code) / seconds : NaN;
    const predictionError = Math.abs(rate - track.rate) * seconds;
    const step = continues ? Math.abs(code - phase - track.codeMinusPhase) : NaN;
    const jumped = predictionError > CLOCK_JUMP_METRES || step > CODE_PHASE_STEP_METRES;
    track.lastSeenEpoch = this.epochNumber;
    track.code = code;
    track.codeMinusPhase = code - phase;
    track.rate = jumped ? NaN : rate;
    if (jumped) return 1;
    return Number.isNaN(predictionError) && Number.isNaN(step) ? -1 : 0;
  }

  /** Advances all arcs of one satellite to the current epoch, and counts its observations and slips. */
  private advanceSatellite(
    satellite: Satellite,
    seconds: number,
    clockJumped: boolean,
    values: Float64Array,
    firstCell: number,
  ): void {
    const { arcs, system, patch } = this.tracks[satellite] as Track;
    let observed = false;
    let bands = 0;
    let slipped = false;
    let jumped = false;
    for (const arc of arcs) {
      if (!values[firstCell + arc.carrier.column]) continue;
      const continues = arc.lastSeenEpoch === this.epochNumber - 1;
      if (arc.lastSeenEpoch < 0) arc.totals.satellites.add(satellite);
      arc.lastSeenEpoch = this.epochNumber;
      arc.totals.addObservation(patch);
      observed = true;
      if (arc.code) bands |= arc.carrier.bandBit;

      let { partner } = arc;
      if (!continues || !partner || Number.isNaN(partner.phase)) partner = findPartner(arc, arcs);
      // Some receivers flag every phase at a clock jump, so the flags are ignored then. The geometry-free test still
      // runs.
      const flagged = arc.lostLock && continues && !clockJumped;
      if (!continues || partner !== arc.partner || flagged || (partner?.lostLock && !clockJumped)) arc.restart(partner);
      else if (clockJumped) arc.restartCodes();

      if (flagged) arc.totals.flagged++;
      if ((partner && arc.advance(partner, seconds, values, firstCell, patch)) || flagged) {
        arc.totals.addSlip(patch);
        slipped = true;
      }
      if (!Number.isNaN(arc.jump)) jumped = true;
    }
    if (jumped && resolveJumps(arcs, seconds, values, firstCell, patch)) slipped = true;
    if (observed) system.observed.addObservation(patch);
    // This test is true if at least two bits are set.
    if (bands & (bands - 1)) system.complete.addObservation(patch);
    if (slipped) system.observed.addSlip(patch);
  }

  private trackOf(satellite: Satellite, context: Context): Track {
    const known = this.tracks[satellite];
    return known?.checkedLayout === context.layout ? known : this.renewTrack(satellite, context);
  }

  /** Checks a satellite's track against a new layout, and replaces the track if its columns or channel have changed. */
  private renewTrack(satellite: Satellite, { layout, header }: Context): Track {
    const known = this.tracks[satellite];
    const system = systemOf(satellite);
    const columns = layout.columns[(satellite / 100) | 0];
    const channel =
      system === "R"
        ? (glonassChannels([header]).get(satellite % 100) ?? this.satelliteLookup?.channelOf(satellite))
        : undefined;
    const key = `${channel}${columns.map(({ type, factor }) => type + factor)}`;
    let track = known;
    if (track?.key !== key) {
      for (const arc of known?.arcs ?? []) arc.restartCodes();
      const totals = this.systems.get(system) ?? new SystemTotals(system, this.satelliteLookup !== undefined);
      this.systems.set(system, totals);
      const totalsOf = (type: string): Totals =>
        totals.forType((layout.version < 3 && this.toVersion3(system, type)) || type);
      const { carriers, strengths } = measurableSignalsOf(system, columns, channel);
      const arcs = carriers.map((carrier) => new Arc(carrier, totalsOf));
      track = new Track(
        key,
        arcs,
        strengths.map(({ type, column, unit }) => ({ column, unit, totals: totalsOf(type) })),
        totals,
      );
    }
    track.checkedLayout = layout;
    this.tracks[satellite] = track;
    return track;
  }
}

/** Returns the most preferred partner that has a phase in the current epoch. */
function findPartner({ carrier }: Arc, arcs: readonly Arc[]): Arc | undefined {
  for (const index of carrier.partners) if (!Number.isNaN(arcs[index].phase)) return arcs[index];
  return undefined;
}
