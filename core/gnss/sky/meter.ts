// Compares observations with the broadcast orbits: which satellites were expected, which were observed, and where the
// antenna is. docs/quality.md defines the results.
//
// `SkyMeter` reads the epochs. It gets the direction of each satellite from view.ts, and the antenna's position from
// ../position/. At the end, statistics.ts combines its counts with the quality meter's totals into the types of sky.ts.

import { timeSystem } from "../../rinex/header/facts.ts";
import type { Context, Epoch } from "../../rinex/observation/epoch.ts";
import { SATELLITE_SLOTS, type Satellite, satelliteName, systemOf } from "../../rinex/satellite.ts";
import { DAY, PICOSECONDS_PER_SECOND } from "../../rinex/time.ts";
import { LocalFrame, metresBetween, type Position } from "../geodesy.ts";
import { secondsBehindGps } from "../orbits/ephemeris.ts";
import type { Orbits } from "../orbits/orbits.ts";
import { aboveMask, isAboveMask, NO_PATCH, PATCH_COUNT, type Patch } from "../patch.ts";
import type { RangeMisfit } from "../position/fit.ts";
import { Locator } from "../position/locator.ts";
import type { SatelliteLookup } from "../quality/meter.ts";
import type { SystemTotals } from "../quality/totals.ts";
import type { Coverage, Sky, SkyChart } from "./sky.ts";
import { describePosition, type MarkerDescription, skyPlotOf, skySignalsOf, sumByPatch } from "./statistics.ts";
import { type SatellitePath, SkyView } from "./view.ts";

/** If the viewpoint is within this distance of the antenna, elevations are accurate to a hundredth of a degree. */
const MAX_VIEWPOINT_ERROR_METRES = 1000;

export interface SkyOptions {
  orbits: Orbits;
  /** The elevation mask, in degrees. */
  mask: number;
  /** The satellites that can be expected. Satellites that the user has excluded are not listed. */
  satellites: readonly Satellite[];
  /** Whether to collect the data for plots too. */
  chart?: boolean;
}

/**
 * A gap of `missing` evenly spaced epochs between the existing epochs at `after` and `before`, which are in seconds.
 */
type Gap = { after: number; before: number; missing: number };

/** Counts the expected and the observed satellites, and gives the quality meter each satellite's patch of sky. */
export class SkyMeter implements SatelliteLookup {
  private readonly options: SkyOptions;
  private readonly viewpoint?: Position;
  private readonly view?: SkyView;
  private readonly locator: Locator;
  /** The next three arrays are indexed by satellite. */
  private readonly paths: Array<SatellitePath | undefined> = new Array(SATELLITE_SLOTS);
  /** The number of epochs in which the satellite was expected, by patch. */
  private readonly expected: Array<Float64Array | undefined> = new Array(SATELLITE_SLOTS);
  /** The number of epochs in which the satellite was observed above the mask. */
  private readonly observed = new Uint32Array(SATELLITE_SLOTS);
  private readonly withoutOrbit = new Set<Satellite>();
  private readonly unhealthy = new Set<Satellite>();
  private readonly minutes = new Map<number, SkyChart["minutes"][number]>();
  private lowestElevation = Infinity;
  private layout?: Context["layout"];
  private phaseColumns: number[][] = [];
  private timeSystem = "GPS";
  /** The day for which `gpsOffsetSeconds` was computed. Leap seconds can change the offset only between days. */
  private day = NaN;
  private gpsOffsetSeconds = 0;
  /** The time of the current epoch, in GPS time. */
  private second = NaN;

  /** `viewpoint` is the position from which directions are computed. Without it, the meter only locates the antenna. */
  constructor(options: SkyOptions, viewpoint: Position | undefined) {
    this.options = options;
    this.viewpoint = viewpoint;
    this.view = viewpoint && new SkyView(options.orbits, options.satellites, new LocalFrame(viewpoint), options.mask);
    this.locator = new Locator(options.orbits);
    for (const path of this.view?.paths ?? []) this.paths[path.satellite] = path;
  }

  add(epoch: Epoch): void {
    const { time, context, count, satellites } = epoch;
    if (context.layout !== this.layout) this.updateLayout(context);
    const timeTag = time.seconds + time.picoseconds / PICOSECONDS_PER_SECOND;
    this.second = this.toGpsTime(timeTag);
    this.locator.add(epoch, this.second);
    const minute = this.countExpected(timeTag);
    for (let row = 0; row < count; row++) {
      if (this.hasPhase(epoch, row)) this.countObserved(satellites[row], minute);
    }
  }

  patchOf(satellite: Satellite): Patch {
    return this.paths[satellite]?.patch ?? NO_PATCH;
  }

  channelOf(satellite: Satellite): number | undefined {
    return this.options.orbits.glonassChannelAt(satellite, this.second);
  }

  /**
   * Returns the antenna's computed position if the viewpoint was missing or too far from it. The caller must then read
   * the epochs again with that position as the viewpoint.
   */
  correctedViewpoint(): Position | undefined {
    const antenna = this.locator.result()?.antenna;
    if (!antenna) return undefined;
    const isViewpointNear = this.viewpoint && metresBetween(antenna, this.viewpoint) <= MAX_VIEWPOINT_ERROR_METRES;
    return isViewpointNear ? undefined : antenna;
  }

  /** Describes how the ranges disagree with the orbits. Returns undefined if they fit, or were too few to test. */
  rangeMisfit(): RangeMisfit | undefined {
    return this.locator.fit.result();
  }

  /**
   * Returns the names of the observed satellites whose navigation records were mostly left out, because they give the
   * same orbit for different times.
   */
  satellitesWithConflictingOrbits(): string[] {
    const seen = [...this.withoutOrbit, ...this.options.satellites.filter((satellite) => this.observed[satellite] > 0)];
    const names = new Set(seen.map(satelliteName));
    return this.options.orbits.disputed.filter((name) => names.has(name)).sort();
  }

  /** Builds the result. It must be called only once, after the last epoch. */
  finish(
    totals: readonly SystemTotals[],
    gaps: readonly Gap[],
    marker: MarkerDescription,
  ): { sky: Sky; chart?: SkyChart } {
    for (const gap of gaps) this.countExpectedInGap(gap);
    this.removeUntrackedSbas();
    const { mask, satellites, chart } = this.options;
    const tracked = totals
      .filter(({ observed }) => observed.count > 0)
      .map((each) => {
        const own = satellites.filter((satellite) => systemOf(satellite) === each.system && this.expected[satellite]);
        return {
          totals: each,
          expected: new Map(own.map((satellite) => [satellite, this.expected[satellite] as Float64Array])),
        };
      })
      .filter(({ expected }) => expected.size > 0);
    const systems = tracked.map(({ totals: { system, observed, complete }, expected }) => ({
      system,
      expected: aboveMask(sumByPatch(expected.values())),
      observed: observed.within(aboveMask).count,
      complete: complete.within(aboveMask).count,
      slips: observed.within(aboveMask).slips,
    }));
    const location = this.locator.result();
    const names = (set: ReadonlySet<Satellite>): string[] => [...set].map(satelliteName).sort();
    const sky: Sky = {
      mask,
      expected: systems.reduce((sum, { expected }) => sum + expected, 0),
      observed: systems.reduce((sum, { observed }) => sum + observed, 0),
      ...(this.lowestElevation < Infinity && { lowestElevation: Number(this.lowestElevation.toFixed(2)) }),
      ...(location && { position: describePosition(location, marker) }),
      withoutOrbit: names(this.withoutOrbit),
      unhealthy: names(this.unhealthy),
      systems,
      signals: tracked.flatMap(skySignalsOf),
      satellites: tracked.flatMap(({ expected }) =>
        [...expected].map(([satellite, byPatch]) => ({
          satellite: satelliteName(satellite),
          expected: aboveMask(byPatch),
          observed: this.observed[satellite],
        })),
      ),
    };
    const minutes = [...this.minutes.values()].sort((a, b) => a.minute - b.minute);
    return { sky, chart: chart ? { plots: tracked.map(skyPlotOf), minutes } : undefined };
  }

  /**
   * Stops expecting the SBAS satellites that were never observed. Each SBAS serves one region, and a receiver is set to
   * track only the satellites of its own region, even if others are in view.
   */
  private removeUntrackedSbas(): void {
    for (const satellite of this.options.satellites) {
      if (systemOf(satellite) !== "S" || this.observed[satellite] > 0) continue;
      this.expected[satellite] = undefined;
      for (const minute of this.minutes.values()) minute.satellites.delete(satelliteName(satellite));
    }
  }

  private updateLayout({ layout, header }: Context): void {
    this.layout = layout;
    this.timeSystem = timeSystem(header);
    this.day = NaN;
    this.phaseColumns = layout.columns.map((columns) =>
      columns.flatMap(({ type }, column) => (type[0] === "L" ? [column] : [])),
    );
  }

  private toGpsTime(timeTag: number): number {
    if (Math.floor(timeTag / DAY) !== this.day) {
      this.day = Math.floor(timeTag / DAY);
      this.gpsOffsetSeconds = secondsBehindGps(this.timeSystem, timeTag);
    }
    return timeTag + this.gpsOffsetSeconds;
  }

  private hasPhase({ satellites, values, stride }: Epoch, row: number): boolean {
    for (const column of this.phaseColumns[(satellites[row] / 100) | 0]) if (values[row * stride + column]) return true;
    return false;
  }

  /**
   * Counts the satellites in view at a time tag. If a chart was requested, returns the counts of the epoch's minute.
   */
  private countExpected(timeTag: number): Map<string, Coverage> | undefined {
    if (!this.view) return undefined;
    this.view.moveTo(this.toGpsTime(timeTag));
    for (const { satellite, patch } of this.view.risen) {
      if (patch === NO_PATCH) continue;
      this.expected[satellite] ??= new Float64Array(PATCH_COUNT);
      this.expected[satellite][patch]++;
    }
    if (!this.options.chart) return undefined;

    const minute = Math.floor(Math.round(timeTag) / 60);
    const entry = this.minutes.get(minute) ?? { minute, epochs: 0, satellites: new Map<string, Coverage>() };
    this.minutes.set(minute, entry);
    entry.epochs++;
    for (const { satellite } of this.view.risen.filter(({ patch }) => isAboveMask(patch))) {
      const coverage = entry.satellites.get(satelliteName(satellite)) ?? { expected: 0, observed: 0 };
      entry.satellites.set(satelliteName(satellite), coverage);
      coverage.expected++;
    }
    return entry.satellites;
  }

  private countObserved(satellite: Satellite, minute: Map<string, Coverage> | undefined): void {
    const path = this.paths[satellite];
    if (!path?.healthy) {
      if (path?.hasOrbit) this.unhealthy.add(satellite);
      else if (this.view || !this.options.orbits.ephemerisAt(satellite, this.second, "direction"))
        this.withoutOrbit.add(satellite);
      return;
    }
    if (path.elevation < this.lowestElevation) this.lowestElevation = path.elevation;
    if (!isAboveMask(path.patch)) return;
    this.observed[satellite]++;
    const coverage = minute?.get(satelliteName(satellite));
    if (coverage) coverage.observed++;
  }

  /** Counts the satellites that were in view during the missing epochs of a gap. */
  private countExpectedInGap({ after, before, missing }: Gap): void {
    const step = (before - after) / (missing + 1);
    for (let index = 1; this.view && index <= missing; index++) {
      const timeTag = after + index * step;
      this.countExpected(timeTag);
      // One epoch with a wrong year causes a gap of years. The loop skips the times for which there is no orbit.
      if (this.view.risen.length === 0)
        index += Math.floor((this.options.orbits.nextCoveredTime(timeTag) - timeTag) / step);
    }
  }
}
