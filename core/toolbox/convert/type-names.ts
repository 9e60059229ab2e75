import type { FindingReporter } from "../../rinex/findings.ts";
import { majorVersion } from "../../rinex/header/header.ts";
import { type Satellite, SYSTEMS, satelliteName } from "../../rinex/satellite.ts";
import type { Options } from "../model/options.ts";
import type { ObservationMap } from "./observation-map.ts";
import type { Priorities } from "./priorities.ts";
import { chooseForVersion2 } from "./priorities.ts";
import { BANDS_OF_2_11 } from "./version-2-signals.ts";

/** An observation type as it occurs in the inputs. */
export interface SourceType {
  system: string;
  type: string;
  /** The RINEX version of the inputs that have the type under this name. */
  version: number;
  /** The number of values of this type. */
  values: number;
  /** The satellites that have at least one value of this type. */
  satellites: Satellite[];
  /** The type's name in the output, or undefined if the type is left out. `assignOutputNames` sets it. */
  name?: string;
}

export interface TypeNameOptions extends Pick<Options, "sparsePercent" | "strictVersion" | "versionLabel"> {
  observationMap: ObservationMap;
  priorities: Priorities;
}

/** Sets the `name` of each type to its name in the output version, and reports the types that are left out. */
export function assignOutputNames(
  types: readonly SourceType[],
  version: number,
  options: TypeNameOptions,
  report: FindingReporter,
): void {
  const { observationMap: map, priorities } = options;
  // The meaning of BeiDou's band numbers depends on the version, and a reader sees only the version in the header.
  const printedVersion = options.versionLabel ?? version;
  const leftOut = new Map<string, SourceType[]>();
  const leaveOut = (entry: SourceType, reason: string): void => {
    entry.name = undefined;
    if (entry.values > 0) leftOut.set(reason, [...(leftOut.get(reason) ?? []), entry]);
  };

  for (const system of new Set(types.map((entry) => entry.system))) {
    const ofSystem = types.filter((entry) => entry.system === system);
    const sparse = findSparseTypes(ofSystem, options.sparsePercent);
    const modern = ofSystem.filter((entry) => entry.version >= 3 && !sparse.has(entry.type));
    const candidates = modern.some((entry) => entry.values > 0) ? modern.filter((entry) => entry.values > 0) : modern;
    const chosen =
      version < 3
        ? chooseForVersion2(
            system,
            candidates.map(({ type }) => type),
            map,
            priorities,
            version,
          )
        : undefined;

    for (const entry of ofSystem) {
      const { type, values } = entry;
      const known = map.knows(system, type, entry.version);
      const converted = majorVersion(entry.version) !== majorVersion(version);
      if (!converted) entry.name = type;
      else if (version < 3) entry.name = chosen?.get(type);
      else entry.name = entry.version < 3 ? map.toVersion3(system, type) : type;

      if (sparse.has(type)) leaveOut(entry, "are sparse");
      else if (!known && converted) leaveOut(entry, "are not in the observation map and cannot be converted");
      else if (!entry.name) leaveOut(entry, "have no free name in version 2");
      else if (options.strictVersion && !isStandard(system, entry.name, version))
        leaveOut(entry, `are not in the standard of ${version.toFixed(2)}`);
      else if (wouldBeReadAsB1I(entry, ofSystem, printedVersion))
        leaveOut(entry, "belong to B1C but would be read as B1I before version 3.04");
      else if (!known && values > 0)
        report("type-unknown", `${system} ${type} is unknown to the observation map; kept`);
      if (system === "C" && printedVersion === 3.02) entry.name = entry.name?.replace(/2(?=[IQX])/, "1");
    }
  }
  for (const [reason, entries] of leftOut) {
    const dropped = entries.reduce((sum, entry) => sum + entry.values, 0);
    const cause = `left out ${dropped} values of types that ${reason}: ${formatTypeList(entries)}`;
    report("types-left-out", [cause, ...describeLostBands(entries, types)].join("; "), { dropped });
  }
  const withoutAttribute = types.filter(({ name = "", values }) => values > 0 && /^[CPLDS]\d$/.test(name));
  if (version >= 3.02 && withoutAttribute.length > 0) {
    const cause = `version ${version.toFixed(2)} requires all three characters of a type, but the tracking mode is not known`;
    report("type-incomplete", `${cause} for ${formatTypeList(withoutAttribute)}; a crux rule can rename them`);
  }
}

/**
 * Checks whether a reader would mistake a BeiDou B1C type for B1I. In version 3.02, band 1 always means B1I. In 3.00,
 * 3.01 and 3.03, only 1X is read as B1I, unless the input is older than 3.04 and has data in band 2 as well.
 */
function wouldBeReadAsB1I(entry: SourceType, ofSystem: readonly SourceType[], version: number): boolean {
  const { system, name = "" } = entry;
  if (system !== "C" || version < 3 || version >= 3.04 || !/^.1[^IQ]$/.test(name)) return false;
  if (version === 3.02) return true;
  return (
    name[2] === "X" && !(entry.version < 3.04 && ofSystem.some(({ type, values }) => type[1] === "2" && values > 0))
  );
}

/**
 * Describes which satellites lose their only phase or code in a band, because their type was left out while another
 * type of the same band was kept. Returns one text for each such band.
 */
function describeLostBands(leftOut: readonly SourceType[], all: readonly SourceType[]): string[] {
  const bandOf = ({ system, type }: SourceType): string => system + type.slice(0, 2).replace("P", "C");
  return [...new Set(leftOut.map(bandOf))]
    .filter((band) => /^.[LC]/.test(band))
    .flatMap((band) => {
      const satellitesInBand = (entries: readonly SourceType[]): Set<Satellite> =>
        new Set(entries.filter((entry) => bandOf(entry) === band).flatMap(({ satellites }) => satellites));
      const dropped = satellitesInBand(leftOut);
      const kept = satellitesInBand(all.filter(({ name }) => name));
      const names = [...dropped]
        .filter((satellite) => !kept.has(satellite))
        .map(satelliteName)
        .sort();
      const what = `${band[1] === "L" ? "phase" : "code"} in band ${band[2]}`;
      return kept.size > 0 && names.length > 0 ? [`no ${what} is left for ${names.join(" ")}`] : [];
    });
}

/** Formats types for a message, as in "E L1X, G L2L C2L". */
export function formatTypeList(entries: readonly SourceType[]): string {
  const systems = [...new Set(entries.map(({ system }) => system))].sort();
  const typesOf = (system: string): string[] => [
    ...new Set(entries.filter((entry) => entry.system === system).map(({ type }) => type)),
  ];
  return systems.map((system) => `${system} ${typesOf(system).join(" ")}`).join(", ");
}

/**
 * Returns the types of one system that have fewer values than `percent` of the median. Empty types do not count towards
 * the median.
 */
function findSparseTypes(entries: readonly SourceType[], percent = 0): Set<string> {
  const totals = new Map<string, number>();
  for (const { type, values } of entries) totals.set(type, (totals.get(type) ?? 0) + values);
  const sizes = [...totals.values()].filter(Boolean).sort((a, b) => a - b);
  const median = (sizes[(sizes.length - 1) >> 1] + sizes[sizes.length >> 1]) / 2;
  return new Set([...totals].filter(([, values]) => values < (median * percent) / 100).map(([type]) => type));
}

/** Checks whether the standard of a version defines a type for a system. */
function isStandard(system: string, type: string, version: number): boolean {
  if (version < 3)
    return version > 2.11 ? system in BANDS_OF_2_11 : (BANDS_OF_2_11[system]?.includes(type[1]) ?? false);
  return SYSTEMS.includes(system) && (version <= 3.01 || type.length === 3 || /^[IX]/.test(type));
}
