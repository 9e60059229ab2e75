// Builds the signal statistics, the sky plots and the position of an orbit comparison from the accumulated sums.

import type { HeaderRecord } from "../../rinex/header/header.ts";
import { findFields } from "../../rinex/header/labels.ts";
import type { Satellite } from "../../rinex/satellite.ts";
import { LocalFrame, metresBetween, type Position } from "../geodesy.ts";
import { aboveMask, inCell, inRing, PATCH_COUNT, RING_COUNT, SKY_CELL_COUNT, type SkyRegion } from "../patch.ts";
import type { AntennaLocation } from "../position/locator.ts";
import { bandsInOrder } from "../quality/carriers.ts";
import { meanStrength, rmsMultipath, type SystemTotals } from "../quality/totals.ts";
import type { SkyChart, SkyPosition, SkySignal } from "./sky.ts";

/** The observations and expectations of one system. */
export interface TrackedSystem {
  totals: SystemTotals;
  /** For each satellite, the number of epochs in which it was expected, by patch. */
  expected: ReadonlyMap<Satellite, Float64Array>;
}

/** What the header says about the marker. */
export interface MarkerDescription {
  /** The header records, which give the antenna's offset from the marker. */
  records: readonly HeaderRecord[];
  /** The marker's position according to the header, if it has one. */
  stated?: Position;
  moving: boolean;
}

type SignalStatistics = Omit<SkySignal, "system" | "signal" | "byElevation">;

/** Adds up arrays that are indexed by patch, element by element. */
export function sumByPatch(lists: Iterable<Float64Array>): Float64Array {
  const sum = new Float64Array(PATCH_COUNT);
  for (const byPatch of lists) addTo(sum, byPatch);
  return sum;
}

function addTo(sum: Float64Array, byPatch: Float64Array): void {
  for (let patch = 0; patch < PATCH_COUNT; patch++) sum[patch] += byPatch[patch];
}

/** Returns the statistics of one system's signals. A signal without phase values is left out. */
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

/** Returns the statistics of a system's leading signal for each cell of the sky. */
export function skyPlotOf(tracked: TrackedSystem): SkyChart["plots"][number] {
  const signal = leadingSignalOf(tracked.totals);
  const statisticsIn = signalStatisticsOf(tracked, signal);
  const cells = Array.from({ length: SKY_CELL_COUNT }, (_, cell) => ({ cell, ...statisticsIn(inCell(cell)) }));
  return { system: tracked.totals.system, signal, cells: cells.filter(({ expected }) => expected > 0) };
}

/**
 * Returns the leading signal, which is expected from every satellite of the system. It is the phase with the most
 * values on the most preferred band that was observed.
 */
function leadingSignalOf(totals: SystemTotals): string {
  const phases = totals.signals("L");
  return (totals.mostObservedSignal("L", bandsInOrder(totals.system, phases)[0]) ?? phases[0]).signal;
}

/**
 * Returns a function that computes one signal's statistics for a region of the sky. A signal other than the leading
 * signal is expected only from the satellites that have it at some time.
 */
function signalStatisticsOf(
  { totals, expected }: TrackedSystem,
  signal: string,
): (region: SkyRegion) => SignalStatistics {
  const phase = totals.forType(`L${signal}`);
  const isLeading = signal === leadingSignalOf(totals);
  const expectedByPatch = sumByPatch(
    [...expected].filter(([each]) => isLeading || phase.satellites.has(each)).map(([, counts]) => counts),
  );
  // RINEX 2 does not say which code or strength belongs to a phase, and its types may be converted to different signal
  // names. The fallback is therefore the signal with the most values on the same band.
  const matchingTotals = (kinds: "CP" | "S") => {
    const sameSignal = totals.signals(kinds).find((each) => each.signal === signal);
    return (sameSignal ?? totals.mostObservedSignal(kinds, signal[0]))?.totals;
  };
  const code = matchingTotals("CP");
  const strength = matchingTotals("S");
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

/** Converts the antenna's position to the marker's position, and compares the result with the header. */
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
