import { BadDataError, type Place } from "../errors.ts";
import type { FindingReporter } from "../findings.ts";
import { type Header, type HeaderRecord, wrapRecord } from "../header/header.ts";
import { toPrintable } from "../header/read-record.ts";
import { checkLimit } from "../limits.ts";
import { SYSTEM_SLOTS, systemIndex } from "../satellite.ts";

export interface Column {
  readonly type: string;
  /** Its name in the file, where that is another. */
  readonly written?: string;
  /** Stored values are the true ones times this. */
  readonly factor: number;
  /** Whether the header gives it a scale factor that cannot be read, so that its values mean nothing. */
  readonly unscalable?: boolean;
}

/** Which value stands in which column. Meteo data counts as observations of one satellite of the system M. */
export interface Layout {
  readonly kind: "obs" | "met";
  readonly version: number;
  /** By system index. In version 2 all systems share one list. */
  readonly columns: ReadonlyArray<readonly Column[]>;
  /** The length of each list. */
  readonly widths: Uint16Array;
  /** The length of the longest list. */
  readonly stride: number;
  readonly hasUnscalable: boolean;
  /** The same for equal layouts, so that what one pass learns of a layout serves the next. */
  readonly key: string;
}

export const LAYOUT_LABELS = ["# / TYPES OF OBSERV", "SYS / # / OBS TYPES", "OBS SCALE FACTOR", "SYS / SCALE FACTOR"];
export const METEO_SATELLITE = systemIndex("M") * 100;

/** The key of the list that serves every system. */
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
  const key = `${version}|${columns.map((list) => list.map(({ type, factor, written = "", unscalable }) => `${type}/${unscalable ? "?" : factor}${written}`)).join("|")}`;
  const hasUnscalable = columns.some((list) => list.some(({ unscalable }) => unscalable));
  const widths = columns.map((list) => list.length);
  return { kind, version, columns, widths: new Uint16Array(widths), stride: Math.max(...widths), hasUnscalable, key };
}

export function sharesOneList({ kind, version }: Pick<Header, "kind" | "version">): boolean {
  return kind === "met" || version < 3;
}

/** The layout that a header gives, or that a block of header records within the data makes of the one `before`. */
export function readLayout(header: Header, report: FindingReporter, place: Place, before?: Layout): Layout {
  const { records, version } = header;
  const kind = header.kind === "met" ? "met" : "obs";
  const shared = sharesOneList(header);
  const lists = new Map<string, Column[]>();
  for (const [index, list] of before?.columns.entries() ?? []) {
    lists.set(shared ? SHARED : String.fromCharCode(65 + index), [...list]);
  }

  for (const { lead, types, ...list } of readLists(
    records,
    shared ? "# / TYPES OF OBSERV" : "SYS / # / OBS TYPES",
    6,
  )) {
    // In a file of one system, a list without its letter can only be that system's.
    const system = list.system === " " && header.system !== "M" ? header.system : list.system;
    checkLimit("observation types", types.length, place);
    const invalidType = types.find((type) => !(shared ? /^[A-Z][A-Z0-9]$/ : /^[A-Z][A-Z0-9][A-Za-z0-9]?$/).test(type));
    if (invalidType)
      throw new BadDataError(
        "bad-header",
        `"${toPrintable(invalidType)}" in the list of types is no observation type`,
        place,
      );
    const declared = Number(lead.replace(/^[A-Z]/, ""));
    // The header's reader has already reported a count that is no number.
    if (declared !== types.length && !Number.isNaN(declared)) {
      const subject = system ? `list for ${system}` : "list";
      report(
        "type-count",
        `the type ${subject} declares ${declared} but names ${types.length}; went by the names`,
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
        `scale factor "${toPrintable(written)}" is no power of ten; left out the values of ${toPrintable(values)}`,
        place,
      );
    }
    const listed = lists.get(system) ?? [];
    const isListed = (type: string): boolean => system !== "C" || listed.some((column) => column.type === type);
    const named = types.map((type) => (isListed(type) ? type : currentBeidouType(type, version)));
    const scaled = (column: Column): Column =>
      types.length === 0 || named.includes(column.type) ? { ...column, ...scale } : column;
    lists.set(system, listed.map(scaled));
  }

  const layout = createLayout(kind, version, lists);
  if (layout.stride === 0) throw new BadDataError("bad-header", "the header lists no observation types", place);
  return layout;
}

/**
 * 3.02 alone files BeiDou B1I under band 1. From 3.04 on that band is B1C, which has no I or Q; and so it is in an
 * older file whose `others` have B1I in band 2, or B1C's own data or pilot channel.
 */
export function currentBeidouType(type: string, version: number, others: readonly string[] = []): string {
  const hasB1C = version >= 3.04 || others.some((other) => /^.(2.|1[DP])$/.test(other));
  const misfiled = /^.1[IQ]$/.test(type) || (!hasB1C && /^.1X$/.test(type));
  const current = `${type[0]}2${type[2]}`;
  return misfiled && !others.includes(current) ? current : type;
}

/** The BeiDou types of a header that would stand for another signal if it stated the version `label`. */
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

/** Joins continuation lines, which are blank up to the first type. */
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

/** The header records that state a layout for these systems. */
export function layoutRecords(layout: Layout, systems: string): HeaderRecord[] {
  const shared = sharesOneList(layout);
  const [typeLabel, scaleLabel] = shared ? [LAYOUT_LABELS[0], LAYOUT_LABELS[2]] : [LAYOUT_LABELS[1], LAYOUT_LABELS[3]];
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
