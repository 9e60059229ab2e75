import type { HeaderRecord } from "../../rinex/header/header.ts";
import { findFields } from "../../rinex/header/labels.ts";
import type { Satellite } from "../../rinex/satellite.ts";
import { LocalFrame, metresBetween, type Position } from "../geodesy.ts";
import { aboveMask, inCell, inRing, PATCH_COUNT, RING_COUNT, SKY_CELL_COUNT, type SkyRegion } from "../patch.ts";
import type { AntennaLocation } from "../position/locator.ts";
import { bandsInOrder } from "../quality/carriers.ts";
import { meanStrength, rmsMultipath, type SystemTotals } from "../quality/totals.ts";
import type { SkyChart, SkyPosition, SkySignal } from "./sky.ts";

/** What a system showed, and for each of its satellites the epochs, by patch, in which it was expected. */
export interface TrackedSystem {
  totals: SystemTotals;
  expected: ReadonlyMap<Satellite, Float64Array>;
}

/** The header records that put the antenna on the marker, and the position that they state for it if it has one. */
export interface MarkerDescription {
  records: readonly HeaderRecord[];
  stated?: Position;
  moving: boolean;
}

type SignalStatistics = Omit<SkySignal, "system" | "signal" | "byElevation">;

export function sumByPatch(lists: Iterable<Float64Array>): Float64Array {
  const sum = new Float64Array(PATCH_COUNT);
  for (const byPatch of lists) addTo(sum, byPatch);
  return sum;
}

function addTo(sum: Float64Array, byPatch: Float64Array): void {
  for (let patch = 0; patch < PATCH_COUNT; patch++) sum[patch] += byPatch[patch];
}

export function skySignalsOf(tracked: TrackedSystem): SkySignal[] {
  const { system } = tracked.totals;
  return tracked.totals.signals("L").map(({ signal }) => {
    const statisticsIn = signalStatisticsOf(tracked, signal);
    const rings = Array.from({ length: RING_COUNT }, (_, ring) => statisticsIn(inRing(ring)));
    const byElevation = {
      expected: rings.map(({ expected }) => expected),
      observed: rings.map(({ observed }) => observed),
      multipath: rings.map(({ multipath }) => multipath ?? null),
      slips: rings.map(({ slips }) => slips),
      strength: rings.map(({ strength }) => strength ?? null),
    };
    return { system, signal, ...statisticsIn(aboveMask), byElevation };
  });
}

export function skyPlotOf(tracked: TrackedSystem): SkyChart["plots"][number] {
  const signal = leadingSignalOf(tracked.totals);
  const statisticsIn = signalStatisticsOf(tracked, signal);
  const cells = Array.from({ length: SKY_CELL_COUNT }, (_, cell) => ({ cell, ...statisticsIn(inCell(cell)) }));
  return { system: tracked.totals.system, signal, cells: cells.filter(({ expected }) => expected > 0) };
}

/** The one that every satellite of the system can be asked for: the fullest on the first of its bands. */
function leadingSignalOf(totals: SystemTotals): string {
  const phases = totals.signals("L");
  return (totals.mostObservedSignal("L", bandsInOrder(totals.system, phases)[0]) ?? phases[0]).signal;
}

function signalStatisticsOf(
  { totals, expected }: TrackedSystem,
  signal: string,
): (part: SkyRegion) => SignalStatistics {
  const phase = totals.forType(`L${signal}`);
  const isLeading = signal === leadingSignalOf(totals);
  const expectedByPatch = sumByPatch(
    [...expected].filter(([each]) => isLeading || phase.satellites.has(each)).map(([, counts]) => counts),
  );
  // Version 2 does not say which code or strength goes with a phase, and its types may be named as different signals.
  const [code, strength] = (["CP", "S"] as const).map(
    (kinds) =>
      (totals.signals(kinds).find((each) => each.signal === signal) ?? totals.mostObservedSignal(kinds, signal[0]))
        ?.totals,
  );
  return (region) => {
    const { count, slips } = phase.within(region);
    const multipath = code && rmsMultipath(code.within(region));
    const mean = strength && meanStrength(strength.within(region));
    return {
      expected: region(expectedByPatch),
      observed: count,
      ...(multipath !== undefined && { multipath }),
      slips,
      ...(mean !== undefined && { strength: mean }),
    };
  };
}

export function describePosition(
  { antenna, scatter, fixes }: AntennaLocation,
  { records, stated, moving }: MarkerDescription,
): SkyPosition {
  const { h, e, n } = findFields(records, "ANTENNA: DELTA H/E/N");
  const [east, north, up] = [e, n, h].map((metres) => -Number(metres) || 0);
  const marker = new LocalFrame(antenna).offsetBy({ east, north, up });
  const rounded = (metres: number): number => Number(metres.toFixed(3));
  const [x, y, z] = marker.map(rounded);
  return {
    x,
    y,
    z,
    ...(stated && { offset: rounded(metresBetween(marker, stated)) }),
    ...(moving && { moving }),
    scatter: rounded(scatter),
    epochs: fixes,
  };
}
