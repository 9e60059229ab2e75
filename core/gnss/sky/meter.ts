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

/** From within this distance of the antenna, elevations are right to a hundredth of a degree. */
const MAX_VIEWPOINT_ERROR_METRES = 1000;

export interface SkyOptions {
  orbits: Orbits;
  mask: number;
  /** Those that are to be expected: not the ones that the user has left out. */
  satellites: readonly Satellite[];
  chart?: boolean;
}

/** `missing` epochs, evenly spaced between two that are there. Times are seconds. */
type Gap = { after: number; before: number; missing: number };

/** Counts the satellites that were to be seen and those that were, and tells the quality meter where they stand. */
export class SkyMeter implements SatelliteLookup {
  private readonly options: SkyOptions;
  private readonly viewpoint?: Position;
  private readonly view?: SkyView;
  private readonly locator: Locator;
  /** By satellite; the epochs in which it was expected are by patch. */
  private readonly paths: Array<SatellitePath | undefined> = new Array(SATELLITE_SLOTS);
  private readonly expected: Array<Float64Array | undefined> = new Array(SATELLITE_SLOTS);
  private readonly observed = new Uint32Array(SATELLITE_SLOTS);
  private readonly withoutOrbit = new Set<Satellite>();
  private readonly unhealthy = new Set<Satellite>();
  private readonly minutes = new Map<number, SkyChart["minutes"][number]>();
  private lowestElevation = Infinity;
  private layout?: Context["layout"];
  private phaseColumns: number[][] = [];
  private timeSystem = "GPS";
  private day = NaN;
  private gpsOffsetSeconds = 0;
  private second = NaN;

  /** Without a vantage point it can only find one. */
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

  /** Where the antenna turned out to be, if the sky was looked at from elsewhere and must be counted again. */
  correctedViewpoint(): Position | undefined {
    const antenna = this.locator.result()?.antenna;
    return antenna && !(this.viewpoint && metresBetween(antenna, this.viewpoint) <= MAX_VIEWPOINT_ERROR_METRES)
      ? antenna
      : undefined;
  }

  /** Which of the ranges fit no orbit, if that is a large part of them. */
  rangeMisfit(): RangeMisfit | undefined {
    return this.locator.fit.result();
  }

  /** The names of the observed satellites whose orbits were mostly left out for contradicting each other. */
  disputedSatellites(): string[] {
    const seen = [...this.withoutOrbit, ...this.options.satellites.filter((satellite) => this.observed[satellite] > 0)];
    const names = new Set(seen.map(satelliteName));
    return this.options.orbits.disputed.filter((name) => names.has(name)).sort();
  }

  /** To be called once, after the last epoch. */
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

  /** Each SBAS serves a region, and a receiver is set to track the satellites of its own, whichever others are in view. */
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

  /** Counts the satellites in view at a time tag. For a chart, gives the minute that they were counted in. */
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

  private countExpectedInGap({ after, before, missing }: Gap): void {
    const step = (before - after) / (missing + 1);
    for (let index = 1; this.view && index <= missing; index++) {
      const timeTag = after + index * step;
      this.countExpected(timeTag);
      // One epoch with a wrong year makes a gap of years, for nearly all of which there is no orbit.
      if (this.view.risen.length === 0)
        index += Math.floor((this.options.orbits.nextCoveredTime(timeTag) - timeTag) / step);
    }
  }
}
