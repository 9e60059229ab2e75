// Reads and writes the header records that list the observation types and their scale factors.

import { BadDataError, type Place } from "../errors.ts";
import type { FindingReporter } from "../findings.ts";
import { type Header, type HeaderRecord, wrapRecord } from "../header/header.ts";
import { toPrintable } from "../header/read-record.ts";
import { checkLimit } from "../limits.ts";
import { SYSTEM_SLOTS, systemIndex } from "../satellite.ts";

/** One observation type of a system: a column in the table of an `Epoch`, and not a position in a line of text. */
export interface Column {
  /** The observation type, such as `L1C`. */
  readonly type: string;
  /** The type as the file names it, if that differs from `type`. See `currentBeidouType`. */
  readonly written?: string;
  /** The scale factor. A stored value is the real value multiplied by this factor. */
  readonly factor: number;
  /** Whether the column's scale factor in the header is invalid, which makes its values unusable. */
  readonly unscalable?: boolean;
}

/**
 * Defines the observation type of each column. Meteo data is treated as the observations of one satellite of system M.
 */
export interface Layout {
  readonly kind: "obs" | "met";
  readonly version: number;
  /** The list of columns for each system index. In version 2, all systems share one list. */
  readonly columns: ReadonlyArray<readonly Column[]>;
  /** The number of columns for each system index. */
  readonly widths: Uint16Array;
  /** The length of the longest list. */
  readonly stride: number;
  readonly hasUnscalable: boolean;
  /**
   * A text that is equal for equal layouts. It lets a later pass over a file find what an earlier pass stored for a
   * layout.
   */
  readonly key: string;
}

export const LAYOUT_LABELS = ["# / TYPES OF OBSERV", "SYS / # / OBS TYPES", "OBS SCALE FACTOR", "SYS / SCALE FACTOR"];
export const METEO_SATELLITE = systemIndex("M") * 100;

/** In a map of lists by system letter, this is the key of the list that all systems share. */
const SHARED = "";

export function createLayout(
  kind: Layout["kind"],
  version: number,
  lists: ReadonlyMap<string, readonly Column[]>,
): Layout {
  const columns = Array.from(
    { length: SYSTEM_SLOTS },
    (_, system) => lists.get(String.fromCharCode(65 + system)) ?? lists.get(SHARED) ?? [],
  );
  const columnKey = ({ type, factor, written = "", unscalable }: Column): string =>
    `${type}/${unscalable ? "?" : factor}${written}`;
  const key = `${version}|${columns.map((list) => list.map(columnKey)).join("|")}`;
  const hasUnscalable = columns.some((list) => list.some(({ unscalable }) => unscalable));
  const widths = columns.map((list) => list.length);
  return { kind, version, columns, widths: new Uint16Array(widths), stride: Math.max(...widths), hasUnscalable, key };
}

/** Returns whether a file has one list of types for all systems, instead of a list for each system. */
export function sharesOneList({ kind, version }: Pick<Header, "kind" | "version">): boolean {
  return kind === "met" || version < 3;
}

/**
 * Reads the layout from a header. For the records of an event, `before` is the previous layout, and the records change
 * only the lists and scale factors that they name.
 */
export function readLayout(header: Header, report: FindingReporter, place: Place, before?: Layout): Layout {
  const { records, version } = header;
  const kind = header.kind === "met" ? "met" : "obs";
  const shared = sharesOneList(header);
  const lists = new Map<string, Column[]>();
  for (const [index, list] of before?.columns.entries() ?? []) {
    lists.set(shared ? SHARED : String.fromCharCode(65 + index), [...list]);
  }

  const typeLists = readLists(records, shared ? "# / TYPES OF OBSERV" : "SYS / # / OBS TYPES", 6);
  for (const { lead, types, ...list } of typeLists) {
    // In a file of one system, a list without a system letter must belong to that system.
    const system = list.system === " " && header.system !== "M" ? header.system : list.system;
    checkLimit("observation types", types.length, place);
    const invalidType = types.find((type) => !(shared ? /^[A-Z][A-Z0-9]$/ : /^[A-Z][A-Z0-9][A-Za-z0-9]?$/).test(type));
    if (invalidType)
      throw new BadDataError(
        "bad-header",
        `"${toPrintable(invalidType)}" in the list of types is not an observation type`,
        place,
      );
    const declared = Number(lead.replace(/^[A-Z]/, ""));
    // A count that is not a number has already been reported by `alignNumbers`.
    if (declared !== types.length && !Number.isNaN(declared)) {
      const subject = system ? `list for ${system}` : "list";
      report(
        "type-count",
        `the type ${subject} declares ${declared} but names ${types.length}; used the named types`,
        place,
      );
    }
    const old = lists.get(system) ?? [];
    const named = system === "C" ? types.map((type) => currentBeidouType(type, version, types)) : types;
    lists.set(
      system,
      named.map(
        (type, index) =>
          old.find((column) => column.type === type) ?? {
            type,
            factor: 1,
            ...(type !== types[index] && { written: types[index] }),
          },
      ),
    );
  }

  const scales = shared ? readLists(records, "OBS SCALE FACTOR", 12) : readLists(records, "SYS / SCALE FACTOR", 10);
  for (const { system, lead, types } of scales) {
    if (lead.trim() === system && types.length === 0) continue;
    const written = lead.slice(system.length, 6).trim();
    const isPowerOfTen = /^10{0,4}$/.test(String(Number(written)));
    const scale = isPowerOfTen ? { factor: Number(written), unscalable: undefined } : { factor: 1, unscalable: true };
    if (!isPowerOfTen) {
      const values = [system, ...types].join(" ").trim() || "all types";
      report(
        "field-corrupt",
        `scale factor "${toPrintable(written)}" is not a power of ten; left out the values of ${toPrintable(values)}`,
        place,
      );
    }
    const listed = lists.get(system) ?? [];
    const isListed = (type: string): boolean => system !== "C" || listed.some((column) => column.type === type);
    const named = types.map((type) => (isListed(type) ? type : currentBeidouType(type, version)));
    // A scale factor without a list of types applies to all types of the system.
    const scaled = (column: Column): Column =>
      types.length === 0 || named.includes(column.type) ? { ...column, ...scale } : column;
    lists.set(system, listed.map(scaled));
  }

  const layout = createLayout(kind, version, lists);
  if (layout.stride === 0) throw new BadDataError("bad-header", "the header lists no observation types", place);
  return layout;
}

/**
 * Returns the current name of a BeiDou observation type. `others` are all BeiDou types in the same header.
 *
 * Only version 3.02 puts the signal B1I in band 1, and all other versions put it in band 2. Since version 3.04, band 1
 * means the signal B1C, which has no I or Q channel. So `1I` and `1Q` always mean B1I. `1X` means B1C since version
 * 3.04, and also in an older file that has types in band 2 or the B1C channels `1D` or `1P`. A type is not renamed if
 * the new name is already in `others`.
 */
export function currentBeidouType(type: string, version: number, others: readonly string[] = []): string {
  const hasB1C = version >= 3.04 || others.some((other) => /^.(2.|1[DP])$/.test(other));
  const misfiled = /^.1[IQ]$/.test(type) || (!hasB1C && /^.1X$/.test(type));
  const current = `${type[0]}2${type[2]}`;
  return misfiled && !others.includes(current) ? current : type;
}

/**
 * Returns the BeiDou types that would mean a different signal if only the version number of the header were changed to
 * `printedVersion`.
 */
export function typesMisreadInVersion(
  printedVersion: number,
  { records, version }: Pick<Header, "records" | "version">,
): string[] {
  if (printedVersion === version || Math.min(printedVersion, version) >= 3.04) return [];
  const types = readLists(records, "SYS / # / OBS TYPES", 6).flatMap((list) => (list.system === "C" ? list.types : []));
  return types.filter((type) => {
    if (!/^.1.$/.test(type)) return false;
    const isB1I = /[IQ]$/.test(type) || currentBeidouType(type, version, types) !== type;
    if (isB1I) return printedVersion >= 3.04;
    return printedVersion === 3.02 || (version >= 3.04 && type[2] === "X");
  });
}

/**
 * Reads the lists of types in the records of a label, and joins their continuation lines. `firstType` is the column at
 * which the types start. `lead` is the text before that column, which is blank in a continuation line.
 */
function readLists(
  records: readonly HeaderRecord[],
  label: string,
  firstType: number,
): Array<{ system: string; lead: string; types: string[] }> {
  const lists: ReturnType<typeof readLists> = [];
  for (const { text } of records.filter((entry) => entry.label === label)) {
    const lead = text.slice(0, firstType);
    if (lead.trim() || (lists.length === 0 && text.trim()))
      lists.push({ system: label.startsWith("SYS") ? text[0] : SHARED, lead, types: [] });
    lists.at(-1)?.types.push(...(text.slice(firstType).match(/\S+/g) ?? []));
  }
  return lists;
}

/** Returns the header records that declare a layout for the given system letters. */
export function layoutRecords(layout: Layout, systems: string): HeaderRecord[] {
  const shared = sharesOneList(layout);
  const typeLabel = shared ? "# / TYPES OF OBSERV" : "SYS / # / OBS TYPES";
  const scaleLabel = shared ? "OBS SCALE FACTOR" : "SYS / SCALE FACTOR";
  const cell = ({ type }: Column): string => (shared ? type.padStart(6) : ` ${type.padEnd(3)}`);
  const lead = (system: string, number: number): string =>
    (shared ? "" : system) + String(number).padStart(shared ? 6 : 5);
  const types: HeaderRecord[] = [];
  const scales: HeaderRecord[] = [];
  for (const system of shared ? systems.slice(0, 1) : systems) {
    const columns = layout.columns[systemIndex(system)];
    types.push(...wrapRecord(typeLabel, lead(system, columns.length), columns.map(cell), shared ? 9 : 13));
    for (const factor of new Set(columns.map((column) => column.factor).filter((factor) => factor !== 1))) {
      const cells = columns.filter((column) => column.factor === factor).map(cell);
      const count = String(cells.length).padStart(shared ? 6 : 4);
      scales.push(...wrapRecord(scaleLabel, lead(system, factor) + count, cells, shared ? 8 : 12));
    }
  }
  return [...types, ...scales];
}
