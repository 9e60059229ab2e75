// Reads broadcast orbits from navigation files, and compares observations with them. The physics is in core/gnss/.

import { type KlobucharCoefficients, Orbits } from "../../gnss/orbits/orbits.ts";
import type { SkyOptions } from "../../gnss/sky/meter.ts";
import type { Sky } from "../../gnss/sky/sky.ts";
import { BadDataError } from "../../rinex/errors.ts";
import type { FindingReporter, Findings } from "../../rinex/findings.ts";
import type { Source } from "../../rinex/input/source.ts";
import { KIND_NAMES } from "../../rinex/kind.ts";
import { checkLimit } from "../../rinex/limits.ts";
import { isLegacyEphemeris, type NavigationRecord } from "../../rinex/navigation/record.ts";
import type { Correction } from "../convert/corrections/correction.ts";
import { correctionFromRecord } from "../convert/corrections/records.ts";
import { groupBy } from "../model/group.ts";
import type { InputInfo } from "../model/product.ts";
import { dropDuplicateOrbits } from "../splice/duplicate-orbits.ts";
import { mergeNetwork, type StationRecords } from "../splice/network.ts";
import { type CompiledOptions, compileOptions } from "./input/compile.ts";
import { Input } from "./input/input.ts";
import type { Workspace } from "./input/workspace.ts";
import { voterOf } from "./navigation/network.ts";
import { readNavigationInput } from "./navigation/read.ts";
import { planProducts } from "./plan.ts";

const DEFAULT_MASK_DEGREES = 10;

/** Reads orbits that any number of observation files can be compared with. Several sources are merged as a network. */
export async function readOrbits(sources: readonly Source[], findings: Findings): Promise<Orbits> {
  // The navigation data is not written, so only findings about dropped records matter.
  const report: FindingReporter = (code, message, details) =>
    details?.dropped && findings.report(code, message, details);
  const compiled = compileOptions({});
  const stations: StationRecords[] = [];
  const corrections: Correction[] = [];
  let read = 0;
  for (const source of sources) {
    const input = await Input.open(source, compiled, report);
    const { kind } = input.header;
    if (kind !== "nav")
      throw new BadDataError("no-data", `this is ${KIND_NAMES[kind]} data, and only navigation data has orbits`, {
        file: input.name,
      });
    const { records, sections, misnamed } = await readNavigationInput(input, compiled, "valid", report);
    read += records.length;
    checkLimit("navigation records", read, { file: input.name });
    stations.push({ station: voterOf(input), records, misnamed });
    corrections.push(
      ...sections.flatMap((section) => section.corrections),
      ...records.filter(({ type }) => type === "ION").flatMap((record) => correctionFromRecord(record) ?? []),
    );
  }
  const records =
    stations.length === 1 ? stations[0].records : mergeNetwork(stations, report).map(({ record }) => record);
  const usable = dropDuplicateOrbits(records, report);
  return new Orbits(usable, ionosphereOf(corrections), satellitesWithFewOrbits(records, usable));
}

/** Returns the satellites that lost more than half of their ephemerides when duplicate orbits were dropped. */
function satellitesWithFewOrbits(records: readonly NavigationRecord[], usable: readonly NavigationRecord[]): string[] {
  if (usable.length === records.length) return [];
  const remaining = groupBy(usable.filter(isLegacyEphemeris), ({ satellite }) => satellite);
  return [...groupBy(records.filter(isLegacyEphemeris), ({ satellite }) => satellite)]
    .filter(([satellite, all]) => 2 * (remaining.get(satellite)?.length ?? 0) < all.length)
    .map(([satellite]) => satellite);
}

/**
 * Picks one set of GPS ionosphere coefficients. The model removes at best half of the delay, so the coefficients of any
 * day are good enough. Sorting makes the choice independent of the order of the inputs.
 */
function ionosphereOf(corrections: readonly Correction[]): KlobucharCoefficients | undefined {
  const [values] = corrections
    .filter(({ kind, name }) => kind === "ionosphere" && name === "GPS")
    .map((correction) => correction.values.filter((value) => value !== undefined))
    .filter(({ length }) => length === 8)
    .sort();
  return values && [values.slice(0, 4), values.slice(4)];
}

/** Returns the options for comparing the selected satellites with their orbits. `mask` is an elevation in degrees. */
export function orbitComparisonOptions(
  orbits: Orbits,
  { satellites }: Pick<CompiledOptions, "satellites">,
  mask = DEFAULT_MASK_DEGREES,
): SkyOptions {
  return { orbits, mask, satellites: orbits.satellites.filter((satellite) => satellites?.[satellite] !== 0) };
}

export function requireObservations({ name, header }: InputInfo): void {
  if (header.kind !== "obs")
    throw new BadDataError("no-data", "only observations have a signal quality", { file: name });
}

/** Compares the observations of a source with the orbits, and returns the result. It writes no output. */
export async function compareWithOrbits(
  source: Source,
  orbits: Orbits,
  context: Pick<Workspace, "scratch" | "findings">,
): Promise<Sky> {
  const compiled = compileOptions({ version: "keep" });
  const input = await Input.open(source, compiled, context.findings.report);
  requireObservations(input);
  const measures = { quality: true, sky: orbitComparisonOptions(orbits, compiled) };
  const { products } = await planProducts([input], { ...context, compiled, measures, summaryOnly: true });
  return products[0].qualityDetails?.sky as Sky;
}
