import type { Position } from "../../../gnss/geodesy.ts";
import { QualityMeter } from "../../../gnss/quality/meter.ts";
import { SkyMeter } from "../../../gnss/sky/meter.ts";
import type { Epoch } from "../../../rinex/observation/epoch.ts";
import { subTickPicoseconds } from "../../../rinex/observation/epoch-line.ts";
import type { Layout } from "../../../rinex/observation/layout.ts";
import type { Satellite } from "../../../rinex/satellite.ts";
import { compareTimes, type Time, toMilliseconds } from "../../../rinex/time.ts";
import type { ObservationMap } from "../../convert/observation-map.ts";
import { markerPositionOf } from "../../model/marker-position.ts";
import type { MeasureOptions } from "../input/workspace.ts";
import { EpochTimes } from "./epoch-times.ts";
import { FlagUsage } from "./flags.ts";
import { HeaderSpans } from "./header-spans.ts";
import { SetupHistory } from "./setups.ts";
import { Timeline } from "./timeline.ts";

/** For one input layout, the number of values of each satellite in each column. */
export interface ValueCounts {
  layout: Layout;
  satellites: Map<Satellite, Uint32Array>;
  /** Whether any column of the layout has a scale factor. */
  scaled: boolean;
}

/**
 * The counts and measurements that the scan collects for one output. For the counts, whole inputs may be added in any
 * order. The optional measurements need all epochs in order of time.
 */
export class Tally {
  first: Time;
  last: Time;
  readonly kind: Layout["kind"];
  readonly headerSpans = new HeaderSpans();
  readonly counts = new Map<string, ValueCounts>();
  readonly epochTimes: EpochTimes;
  readonly setups = new SetupHistory();
  epochs = 0;
  /**
   * Counts the numbers that an older version cannot represent: times finer than 100 ns, clock offsets finer than 1 ns,
   * and scaled values with more than three decimals.
   */
  readonly extraDigits = { times: 0, clocks: 0, values: 0 };
  hasSlips = false;

  readonly qualityMeter?: QualityMeter;
  readonly skyMeter?: SkyMeter;
  readonly timeline?: Timeline;
  readonly flags?: FlagUsage;

  /** Satellite directions are computed from `antennaPosition`, or else from the position in the header. */
  constructor(
    { time, context }: Epoch,
    observationMap: ObservationMap,
    { quality, sky, timeline, flags }: MeasureOptions = {},
    antennaPosition?: Position,
  ) {
    if (quality && context.layout.kind === "obs") {
      this.skyMeter = sky && new SkyMeter(sky, antennaPosition ?? markerPositionOf(context.header.records));
      this.qualityMeter = new QualityMeter((system, type) => observationMap.toVersion3(system, type), this.skyMeter);
    }
    if (timeline && context.layout.kind === "obs") this.timeline = new Timeline();
    if (flags) this.flags = new FlagUsage();
    this.epochTimes = new EpochTimes(context.file);
    this.first = time;
    this.last = time;
    this.kind = context.layout.kind;
  }

  add(epoch: Epoch): void {
    const { time, context, clock, before, after } = epoch;
    if (compareTimes(time, this.first) < 0) this.first = time;
    if (compareTimes(time, this.last) > 0) this.last = time;
    this.headerSpans.add(epoch);
    this.epochs++;
    this.epochTimes.add(toMilliseconds(time));
    this.setups.add(epoch);
    if (subTickPicoseconds(time)) this.extraDigits.times++;
    if (clock % 1000) this.extraDigits.clocks++;
    if (before.length + after.length > 0) this.hasSlips ||= [...before, ...after].some((event) => event.slips);

    const counts = this.countsOf(context.layout);
    countValues(epoch, counts.satellites);
    this.skyMeter?.add(epoch);
    this.qualityMeter?.add(epoch);
    this.timeline?.add(epoch);
    this.flags?.add(epoch);
    if (counts.scaled) this.extraDigits.values += countExtraDigits(epoch);
  }

  private countsOf(layout: Layout): ValueCounts {
    let counts = this.counts.get(layout.key);
    if (!counts) {
      counts = { layout, satellites: new Map(), scaled: layout.columns.flat().some(({ factor }) => factor !== 1) };
      this.counts.set(layout.key, counts);
    }
    return counts;
  }
}

/** Adds the epoch's values to the counts. A zero means a missing value, except in meteo data. */
function countValues(epoch: Epoch, satellites: ValueCounts["satellites"]): void {
  const { values, stride, count } = epoch;
  const minMagnitude = epoch.context.layout.kind === "met" ? 0 : 1;
  for (let row = 0; row < count; row++) {
    const satellite = epoch.satellites[row];
    let counts = satellites.get(satellite);
    if (!counts) {
      counts = new Uint32Array(epoch.width(satellite));
      satellites.set(satellite, counts);
    }
    for (let column = 0, cell = row * stride, width = counts.length; column < width; column++, cell++) {
      counts[column] += Number(Math.abs(values[cell]) >= minMagnitude);
    }
  }
}

function countExtraDigits({ count, stride, values, satellites, context }: Epoch): number {
  let found = 0;
  for (let row = 0; row < count; row++) {
    for (const [column, { factor }] of context.layout.columns[(satellites[row] / 100) | 0].entries()) {
      if (values[row * stride + column] % factor) found++;
    }
  }
  return found;
}
