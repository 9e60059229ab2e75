import type { FindingReporter } from "../../../rinex/findings.ts";
import { type Column, createLayout, type Layout, sharesOneList } from "../../../rinex/observation/layout.ts";
import { type Satellite, SYSTEMS, satelliteName, systemIndex, systemOf } from "../../../rinex/satellite.ts";
import type { TypeNameOptions } from "../../convert/type-names.ts";
import { assignOutputNames, formatTypeList, type SourceType } from "../../convert/type-names.ts";
import type { Options } from "../../model/options.ts";
import type { Summary } from "../../model/summary.ts";
import { cacheRoutes, type Route, type Routes } from "../../select/rearrange.ts";
import type { TypeOrder } from "../../select/types.ts";
import { alphanumericOrder } from "../../select/types.ts";
import type { Tally, ValueCounts } from "../scan/tally.ts";

/** The columns of one output, and the mapping to them from each layout of the inputs. */
export interface ColumnPlan extends Pick<Summary, "types" | "counts" | "values"> {
  layout: Layout;
  /** The letters of the systems for which the header lists types. */
  listedSystems: string;
  /** The input types that are written, each with its name in the output. */
  sources: readonly SourceType[];
  /**
   * Returns the routes for an input layout. A layout lists the columns (observation types) of each system. A route
   * gives the input column for each output column of a satellite.
   */
  routes(source: Layout): Routes;
}

type ColumnOptions = TypeNameOptions & Pick<Options, "version" | "keepEmpty"> & { typeOrder: TypeOrder };

/** The input types by `keyOf`, each with the largest scale factor that it has in any input. */
type SourceTypes = Map<string, SourceType & { factor: number }>;

/** Decides the exact version of one output, which types it has, their names and order, and their scale factors. */
export function planColumns(
  tally: Tally,
  requestedVersion: number,
  options: ColumnOptions,
  report: FindingReporter,
): ColumnPlan {
  const { kind } = tally;
  const keepEmpty = kind === "met" || (options.keepEmpty ?? false);
  const sources = collectSourceTypes(tally, keepEmpty);
  const all = [...sources.values()];
  const version = kind === "obs" && needsVersion301(all, requestedVersion, options) ? 3.01 : requestedVersion;
  if (kind === "met") for (const entry of all) entry.name = entry.type;
  else assignOutputNames(all, version, options, report);

  const used = all.filter((entry) => entry.name && (keepEmpty || entry.values > 0));
  const shared = sharesOneList({ kind, version });
  const isUsed = (empty: SourceType): boolean =>
    used.some(({ system, type }) => type === empty.type && (empty.version < 3 || system === empty.system));
  const empty = all.filter((entry) => entry.values === 0 && !isUsed(entry));
  if (empty.length > 0) report("type-empty", `removed types without a value: ${formatTypeList(empty)}`);

  const unscaled = version < 3 && used.some((entry) => entry.version >= 3);
  const listedSystems = [...new Set(used.map(({ system }) => system))].sort().join("");
  const lists = new Map<string, Column[]>();
  for (const system of listedSystems) {
    const entries = used.filter((entry) => shared || entry.system === system);
    const names = [...new Set(entries.map(({ name }) => name as string))].sort(
      kind === "met" ? alphanumericOrder : options.typeOrder,
    );
    const factorOf = (type: string): number =>
      Math.max(...entries.filter(({ name }) => name === type).map(({ factor }) => factor));
    lists.set(
      system,
      names.map((type) => ({ type, factor: unscaled ? 1 : factorOf(type) })),
    );
  }
  if (unscaled && tally.extraDigits.values > 0) {
    report(
      "precision-lost",
      `version 2 has no scale factors; rounded ${tally.extraDigits.values} values to three decimals`,
    );
  }

  const layout = createLayout(kind, version, lists);
  const routes = new Map(
    [...tally.counts].map(([key, counts]) => [
      key,
      cacheRoutes((satellite) => buildRoute(satellite, counts, sources, layout)),
    ]),
  );
  const columns = {
    layout,
    listedSystems,
    sources: used,
    routes: (source: Layout) => routes.get(source.key) as Routes,
  };
  const types = Object.fromEntries([...lists].map(([system, list]) => [system, list.map(({ type }) => type)]));
  return { ...columns, types, ...countOutputValues(tally, columns.routes, keepEmpty, used, report) };
}

/**
 * Whether the output must be version 3.01, the last version in which a type may lack its attribute (the tracking mode).
 * Types from version 2 always lack it. The answer is no if the caller gave a minor version, or if there is BeiDou B1C
 * data, whose type names mean another signal in 3.01.
 */
function needsVersion301(
  types: readonly SourceType[],
  requestedVersion: number,
  options: Pick<Options, "version">,
): boolean {
  const isMinorVersionGiven = typeof options.version === "number" && !Number.isInteger(options.version);
  const hasTypeWithoutAttribute = types.some(
    ({ type, version, values }) => version < 3 || (version <= 3.01 && values > 0 && /^[CPLDS]\d$/.test(type)),
  );
  const hasBeidouB1c = types.some(
    ({ system, type, version, values }) => system === "C" && version >= 3 && values > 0 && /1X$/.test(type),
  );
  return !isMinorVersionGiven && Math.floor(requestedVersion) === 3 && hasTypeWithoutAttribute && !hasBeidouB1c;
}

function keyOf(system: string, { type }: Column, { version }: Layout): string {
  return `${system}${type} ${version}`;
}

/** Lists every type that the inputs have, with its number of values and the satellites that have values for it. */
function collectSourceTypes(tally: Tally, keepEmpty: boolean): SourceTypes {
  const sources: SourceTypes = new Map();
  for (const { layout, satellites } of tally.counts.values()) {
    const add = (system: string, satellite?: Satellite, counts?: Uint32Array): void => {
      for (const [index, column] of layout.columns[systemIndex(system)].entries()) {
        const key = keyOf(system, column, layout);
        const { type } = column;
        const entry = sources.get(key) ?? {
          system,
          type,
          version: layout.version,
          values: 0,
          satellites: [],
          factor: 1,
        };
        if (satellite !== undefined && counts?.[index]) entry.satellites.push(satellite);
        entry.values += counts?.[index] ?? 0;
        entry.factor = Math.max(entry.factor, column.factor);
        sources.set(key, entry);
      }
    };
    for (const [satellite, counts] of satellites) add(systemOf(satellite), satellite, counts);
    if (keepEmpty && !sharesOneList(layout)) for (const system of SYSTEMS) add(system);
  }
  return sources;
}

/** Maps a satellite's input columns to the output columns. Returns undefined if the output lacks its system. */
function buildRoute(
  satellite: Satellite,
  { layout: old, satellites }: ValueCounts,
  sources: SourceTypes,
  layout: Layout,
): Route | undefined {
  const system = systemOf(satellite);
  const columns = layout.columns[systemIndex(system)];
  if (columns.length === 0) return undefined;
  const oldColumns = old.columns[systemIndex(system)];
  const counts = satellites.get(satellite);
  const from = new Int16Array(columns.length).fill(-1);
  const scale = new Int8Array(columns.length);
  for (const [index, column] of oldColumns.entries()) {
    const name = sources.get(keyOf(system, column, old))?.name;
    const target = columns.findIndex(({ type }) => type === name);
    if (target < 0) continue;
    // If two input columns get the same output name, the column with more values is used.
    if (from[target] >= 0 && (counts?.[from[target]] ?? 0) >= (counts?.[index] ?? 0)) continue;
    from[target] = index;
    scale[target] = Math.round(Math.log10(columns[target].factor / column.factor));
  }
  return { satellite, from, scale: scale.some(Boolean) ? scale : undefined };
}

/** Counts the values of each satellite in the output's columns, and reports values that no output column receives. */
function countOutputValues(
  tally: Tally,
  routes: ColumnPlan["routes"],
  keepEmpty: boolean,
  used: readonly SourceType[],
  report: FindingReporter,
): Pick<Summary, "counts" | "values"> {
  const totals = new Map<Satellite, number[]>();
  for (const { layout, satellites } of tally.counts.values()) {
    for (const [satellite, counts] of satellites) {
      const from = routes(layout)(satellite)?.from;
      if (from)
        totals.set(
          satellite,
          Array.from(from, (old, column) => (counts[old] ?? 0) + (totals.get(satellite)?.[column] ?? 0)),
        );
    }
  }
  const rows = [...totals].filter(([, counts]) => keepEmpty || counts.some(Boolean)).sort((a, b) => a[0] - b[0]);
  const values = rows.flatMap(([, counts]) => counts).reduce((sum, count) => sum + count, 0);
  const dropped = used.reduce((sum, entry) => sum + entry.values, 0) - values;
  if (dropped > 0)
    report("types-left-out", `left out ${dropped} values of columns that have the same type as another column`, {
      dropped,
    });
  return { counts: Object.fromEntries(rows.map(([satellite, counts]) => [satelliteName(satellite), counts])), values };
}
