import { BadDataError } from "../../rinex/errors.ts";
import { Epoch } from "../../rinex/observation/epoch.ts";
import { type Column, createLayout, type Layout } from "../../rinex/observation/layout.ts";
import { type Satellite, SYSTEM_SLOTS, systemOf } from "../../rinex/satellite.ts";
import type { ObservationMap } from "../convert/observation-map.ts";
import { isWithinSpan, type Rename, renameSatellite, renameType } from "../edit/crux/rules.ts";
import type { Options } from "../model/options.ts";
import { cacheRoutes, type Routes, rearrangeEpoch } from "./rearrange.ts";
import type { TypeFilter } from "./types.ts";

export interface SelectOptions extends Pick<Options, "keepEmpty"> {
  /** The mask from `buildSatelliteMask`, which has 1 for each satellite to keep. */
  satellites?: Uint8Array;
  typeFilter?: TypeFilter;
  observationMap: ObservationMap;
}

/** The new layout for one input layout and one set of active renames, and the routes that fill it. */
interface Selection {
  layout: Layout;
  routes: Routes;
}

/** Renames satellites and types, keeps the selected ones, and drops rows without a value. */
export class Selector {
  private readonly options: SelectOptions;
  private readonly renames: readonly Rename[];
  private readonly selections = new Map<string, Selection>();
  private selected?: Epoch;

  constructor(options: SelectOptions, renames: readonly Rename[]) {
    this.options = options;
    this.renames = renames;
  }

  /** Returns the selected part of an epoch, or undefined if nothing is left. The next call may overwrite the result. */
  step(epoch: Epoch): Epoch | undefined {
    const { satellites, typeFilter, keepEmpty = false } = this.options;
    // An epoch that has no satellites in the input still carries information if it has a flag or a clock offset.
    const keepsEmptyEpoch = epoch.count === 0 && (keepEmpty || epoch.flag !== 0 || !Number.isNaN(epoch.clock));
    let result = epoch;
    if (satellites || typeFilter || this.renames.length > 0) {
      const { layout, routes } = this.selectionFor(epoch);
      this.selected ??= new Epoch(epoch.context);
      result = rearrangeEpoch(epoch, this.selected, { ...epoch.context, layout }, routes, keepEmpty);
    } else if (!keepEmpty) {
      dropEmptyRows(epoch);
    }
    return result.count > 0 || keepsEmptyEpoch || result.before.length + result.after.length > 0 ? result : undefined;
  }

  private selectionFor({ context, time }: Epoch): Selection {
    const isActive = this.renames.map((rule) => isWithinSpan(rule.span, time.seconds));
    // The key has one entry for each rule. A rule's file and line would not identify it, because all texts that are
    // given without a name are called "crux".
    const key = isActive.join() + context.layout.key;
    let selection = this.selections.get(key);
    if (!selection) {
      const active = this.renames.filter((_, index) => isActive[index]);
      selection = buildSelection(context.layout, active, this.options, context.file);
      this.selections.set(key, selection);
    }
    return selection;
  }
}

function buildSelection(old: Layout, renames: readonly Rename[], options: SelectOptions, file: string): Selection {
  const { typeFilter, observationMap } = options;
  const kept = old.kind === "met" ? undefined : options.satellites;

  /** Returns the new name of each old column, or undefined for a column that is left out. */
  const namesOf = (satellite: Satellite): Array<string | undefined> => {
    const system = systemOf(renameSatellite(renames, satellite));
    const columns = old.columns[Math.floor(satellite / 100)];
    const names = columns.map(({ type }) => renameType(renames, satellite, type));
    const clash = names.find(
      (name, index) => name !== columns[index].type && names.indexOf(name) !== names.lastIndexOf(name),
    );
    if (clash)
      throw new BadDataError("does-not-fit", `after renaming, the system ${system} has two types named ${clash}`, {
        file,
      });
    return names.map((type, index) => {
      if (!typeFilter || typeFilter(system, type, observationMap.alias(system, type, old.version))) return type;
      // The filter also matches the name that the file used, if the reader changed it (as it does for BeiDou B1I).
      const { type: before, written } = columns[index];
      return written && type === before && typeFilter(system, written) ? type : undefined;
    });
  };

  // Satellite number 0 of each system represents all satellites that no rename rule mentions.
  const typical = Array.from({ length: SYSTEM_SLOTS }, (_, system) => system * 100);
  const lists = new Map<string, Column[]>();
  for (const satellite of [...typical, ...renames.flatMap((rule) => rule.satellites)]) {
    const renamed = renameSatellite(renames, satellite);
    const start = renamed - (renamed % 100);
    if (kept && !kept.subarray(start, start + 100).includes(1)) continue;
    const list = lists.get(systemOf(renamed)) ?? [];
    lists.set(systemOf(renamed), list);
    for (const [index, type] of namesOf(satellite).entries()) {
      const { factor } = old.columns[Math.floor(satellite / 100)][index];
      if (type && !list.some((column) => column.type === type)) list.push({ type, factor });
    }
  }

  const layout = createLayout(old.kind, old.version, lists);
  const routes = cacheRoutes((original) => {
    const satellite = renameSatellite(renames, original);
    const columns = layout.columns[Math.floor(satellite / 100)];
    if (kept?.[satellite] === 0 || columns.length === 0) return undefined;
    const names = namesOf(original);
    const from = Int16Array.from(columns, ({ type }) => names.indexOf(type));
    const oldColumns = old.columns[Math.floor(original / 100)];
    const scale = Int8Array.from(columns, ({ factor }, at) =>
      Math.round(Math.log10(factor / (oldColumns[from[at]]?.factor ?? factor))),
    );
    return { satellite, from, scale: scale.some(Boolean) ? scale : undefined };
  });
  return { layout, routes };
}

/** Removes the satellites that have no value from an epoch, in place. Zero counts as a value only in meteo data. */
function dropEmptyRows(epoch: Epoch): void {
  const { values, stride, satellites } = epoch;
  const zeroIsValue = epoch.context.layout.kind === "met";
  let rows = 0;
  for (let row = 0; row < epoch.count; row++) {
    const end = row * stride + epoch.width(satellites[row]);
    let cell = row * stride;
    while (cell < end && !(values[cell] || (zeroIsValue && values[cell] === 0))) cell++;
    if (cell === end) continue;
    if (rows !== row) epoch.moveRow(row, rows);
    rows++;
  }
  epoch.count = rows;
}
