// Satellite positions and clocks from broadcast navigation records.
//
// `Orbits` selects the record to use for a satellite at a given time. models.ts chooses the system's implementation of
// `Ephemeris` (ephemeris.ts), which is in kepler.ts or state-vector.ts. health.ts interprets a record's health field.
// disputed-records.ts finds records that contradict their neighbours, for use when navigation files are merged.

import { isLegacyEphemeris, type NavigationRecord } from "../../rinex/navigation/record.ts";
import { parseSatellite, type Satellite } from "../../rinex/satellite.ts";
import type { Ephemeris, OrbitPurpose } from "./ephemeris.ts";
import { MAX_VALIDITY_SECONDS, type OrbitModel, orbitModelOf } from "./models.ts";
import { glonassChannelOf } from "./state-vector.ts";

interface OrbitEntry {
  model: OrbitModel;
  epoch: number;
  record: NavigationRecord;
  /** The ephemeris is created on first use, because most of a day's records are never needed. */
  ephemeris?: Ephemeris;
}

/**
 * The ionosphere model that GPS broadcasts: four coefficients for the amplitude (alpha), four for the period (beta).
 */
export type KlobucharCoefficients = readonly [alpha: readonly number[], beta: readonly number[]];

/** The broadcast orbits of all satellites in a set of navigation records. The order of the records does not matter. */
export class Orbits {
  readonly satellites: readonly Satellite[];
  readonly ionosphere?: KlobucharCoefficients;
  /**
   * The names of the satellites that lost most of their records, because those records gave the same orbit for
   * different times. The caller finds them. This is not the result of disputed-records.ts.
   */
  readonly disputed: readonly string[];
  private readonly entriesBySatellite = new Map<Satellite, OrbitEntry[]>();

  /** Uses only the message types that RINEX 3 has. Every satellite sends one of these types. */
  constructor(
    records: readonly NavigationRecord[],
    ionosphere?: KlobucharCoefficients,
    disputed: readonly string[] = [],
  ) {
    const recordsBySatellite = new Map<string, NavigationRecord[]>();
    for (const record of records) {
      if (!isLegacyEphemeris(record)) continue;
      const list = recordsBySatellite.get(record.satellite);
      if (list) list.push(record);
      else recordsBySatellite.set(record.satellite, [record]);
    }
    for (const [name, list] of recordsBySatellite) {
      const model = orbitModelOf(name[0]);
      // Where several records have the same epoch, only the preferred record is kept.
      const entries = list
        .map((record): OrbitEntry => ({ model, epoch: model.epochOf(record), record, ephemeris: undefined }))
        .sort((a, b) => a.epoch - b.epoch || byPreference(a.record, b.record))
        .filter(({ epoch }, index, all) => index === 0 || epoch !== all[index - 1].epoch);
      this.entriesBySatellite.set(parseSatellite(name) as Satellite, entries);
    }
    this.satellites = [...this.entriesBySatellite.keys()].sort((a, b) => a - b);
    this.ionosphere = ionosphere;
    this.disputed = disputed;
  }

  /** Returns the ephemeris to use at `second` (GPS time), or undefined if no record is valid at that time. */
  ephemerisAt(satellite: Satellite, second: number, purpose: OrbitPurpose): Ephemeris | undefined {
    const entry = this.findNearestEntry(satellite, second, purpose);
    if (entry) entry.ephemeris ??= new entry.model.Ephemeris(entry.record);
    return entry?.ephemeris;
  }

  /** Returns a GLONASS satellite's frequency channel, or undefined if no record is valid at that time. */
  glonassChannelAt(satellite: Satellite, second: number): number | undefined {
    const entry = this.findNearestEntry(satellite, second, "direction");
    return entry && glonassChannelOf(entry.record);
  }

  /**
   * Returns the earliest time, from `second` on, at which some record may be valid for directions. No satellite has a
   * direction in between. Returns Infinity if no record is valid at any later time.
   */
  nextCoveredTime(second: number): number {
    const starts = [...this.entriesBySatellite.values()].map(
      (entries) =>
        (entries[firstIndexAfter(entries, second - MAX_VALIDITY_SECONDS)]?.epoch ?? Infinity) - MAX_VALIDITY_SECONDS,
    );
    return Math.max(second, Math.min(...starts));
  }

  /** Returns the valid record whose epoch is nearest to `second`. If two are equally near, the later record wins. */
  private findNearestEntry(satellite: Satellite, second: number, purpose: OrbitPurpose): OrbitEntry | undefined {
    const entries = this.entriesBySatellite.get(satellite);
    if (!entries) return undefined;
    const validity = entries[0].model.validity[purpose];
    const next = firstIndexAfter(entries, second);
    const ahead = next < entries.length ? entries[next].epoch - second : Infinity;
    const behind = next > 0 ? second - entries[next - 1].epoch : Infinity;
    if (ahead <= validity[0] && ahead <= behind) return entries[next];
    return behind <= validity[1] ? entries[next - 1] : undefined;
  }
}

/**
 * Sorts Galileo's I/NAV before F/NAV, because I/NAV has the delays of more bands. Other ties are broken by the record's
 * text, so that the result does not depend on the order of the files.
 */
function byPreference(a: NavigationRecord, b: NavigationRecord): number {
  return Number(a.message === "FNAV") - Number(b.message === "FNAV") || (a.fields < b.fields ? -1 : 1);
}

/** Returns the index of the first entry whose epoch is after `second`, or the array's length if there is none. */
function firstIndexAfter(entries: readonly OrbitEntry[], second: number): number {
  let low = 0;
  let high = entries.length;
  while (low < high) {
    const middle = (low + high) >> 1;
    if (entries[middle].epoch > second) high = middle;
    else low = middle + 1;
  }
  return low;
}
