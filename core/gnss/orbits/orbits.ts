import { isLegacy, type NavigationRecord } from "../../rinex/navigation/record.ts";
import { parseSatellite, type Satellite } from "../../rinex/satellite.ts";
import type { Ephemeris, OrbitPurpose } from "./ephemeris.ts";
import { MAX_VALIDITY_SECONDS, type OrbitModel, orbitModelOf } from "./models.ts";
import { glonassChannelOf } from "./state-vector.ts";

interface OrbitEntry {
  model: OrbitModel;
  epoch: number;
  record: NavigationRecord;
  /** Made when it is first needed: most of a day's records never are. */
  ephemeris?: Ephemeris;
}

/** The four coefficients of the amplitude, and the four of the period, of the ionosphere that GPS broadcasts. */
export type KlobucharCoefficients = readonly [alpha: readonly number[], beta: readonly number[]];

/** What navigation data says about the sky. The order of the records does not matter. */
export class Orbits {
  readonly satellites: readonly Satellite[];
  readonly ionosphere?: KlobucharCoefficients;
  /** The names of the satellites that have lost most of their records, because those contradict each other in time. */
  readonly disputed: readonly string[];
  private readonly entriesBySatellite = new Map<Satellite, OrbitEntry[]>();

  /** Only the messages that version 3 knows are used; each satellite sends one of them. */
  constructor(
    records: readonly NavigationRecord[],
    ionosphere?: KlobucharCoefficients,
    disputed: readonly string[] = [],
  ) {
    const recordsBySatellite = new Map<string, NavigationRecord[]>();
    for (const record of records) {
      if (isLegacy(record) && !recordsBySatellite.get(record.satellite)?.push(record))
        recordsBySatellite.set(record.satellite, [record]);
    }
    for (const [name, list] of recordsBySatellite) {
      const model = orbitModelOf(name[0]);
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

  ephemerisAt(satellite: Satellite, second: number, purpose: OrbitPurpose): Ephemeris | undefined {
    const entry = this.findNearestEntry(satellite, second, purpose);
    if (entry) entry.ephemeris ??= new entry.model.Ephemeris(entry.record);
    return entry?.ephemeris;
  }

  /** A GLONASS satellite's frequency channel. */
  glonassChannelAt(satellite: Satellite, second: number): number | undefined {
    const entry = this.findNearestEntry(satellite, second, "direction");
    return entry && glonassChannelOf(entry.record);
  }

  /** No satellite has a direction from this time until the one returned, which may be the same. */
  nextCoveredTime(second: number): number {
    const starts = [...this.entriesBySatellite.values()].map(
      (entries) =>
        (entries[firstIndexAfter(entries, second - MAX_VALIDITY_SECONDS)]?.epoch ?? Infinity) - MAX_VALIDITY_SECONDS,
    );
    return Math.max(second, Math.min(...starts));
  }

  /** The record whose epoch is nearest, of those that reach this time. Of two as near, the later. */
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

/** I/NAV before F/NAV, since it knows more bands. Beyond that any rule will do that the order of files cannot sway. */
function byPreference(a: NavigationRecord, b: NavigationRecord): number {
  return Number(a.message === "FNAV") - Number(b.message === "FNAV") || (a.fields < b.fields ? -1 : 1);
}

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
