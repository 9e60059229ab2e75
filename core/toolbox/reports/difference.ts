import { BadDataError } from "../../rinex/errors.ts";
import { baseName } from "../../rinex/file-name.ts";
import {
  commentRecord,
  encodeText,
  formatHeaderRecord,
  type HeaderRecord,
  headerRecord,
  majorVersion,
} from "../../rinex/header/header.ts";
import { composeRecord } from "../../rinex/header/labels.ts";
import {
  FIELD_WIDTH,
  fieldText,
  fieldValue,
  joinFields,
  type NavigationRecord,
} from "../../rinex/navigation/record.ts";
import { formatNavigationRecord } from "../../rinex/navigation/write.ts";
import { formatScaled } from "../../rinex/number.ts";
import type { Epoch } from "../../rinex/observation/epoch.ts";
import { formatEpochLine } from "../../rinex/observation/epoch-line.ts";
import { createLayout, layoutRecords } from "../../rinex/observation/layout.ts";
import { satelliteName } from "../../rinex/satellite.ts";
import { compareTimes, type Time } from "../../rinex/time.ts";
import type { Plan, ProductItem } from "../model/product.ts";
import type { Input } from "../pipeline/input/input.ts";
import { countRecords } from "../pipeline/observations/header.ts";
import { Cursor } from "../splice/cursor.ts";

interface Cell {
  /** The value in thousandths, with its scale factor removed. A missing value has no cell. */
  value: number;
  flags: number;
}

type TypesBySystem = Record<string, string[]>;
type CellsBySatellite = Map<string, string[]>;

/** Throws unless the two inputs have the same kind of data and the same major version. */
export function checkComparable([first, second]: readonly Input[]): void {
  if (
    first.header.kind !== second.header.kind ||
    majorVersion(first.header.version) !== majorVersion(second.header.version)
  ) {
    throw new BadDataError(
      "inputs-differ",
      `cannot be compared with ${first.name}: data type or major version differ`,
      { file: second.name },
    );
  }
}

/**
 * Formats the report `-fdiff`: the differences between two files, in the layout of a RINEX 3 file. Only epochs and
 * satellites that differ are listed. Each plan must have exactly one product.
 */
export async function* formatDifference(plans: readonly [Plan, Plan]): AsyncIterable<Uint8Array> {
  const bytes = (text: string): Uint8Array => Buffer.from(text, "latin1");
  const summaries = plans.map(({ products }) => products[0].summary);
  if (summaries[0].kind === "nav") {
    yield bytes(formatDifferenceHeader(plans, []) + (await formatNavigationDifference(plans)));
    return;
  }
  const systems = [...new Set(summaries.flatMap((summary) => Object.keys(summary.types)))].sort();
  const types = Object.fromEntries(
    systems.map((system) => [system, [...new Set(summaries.flatMap((summary) => summary.types[system] ?? []))]]),
  );

  // The header contains the number of differences for each satellite and type, so the data is compared twice.
  const counts: Record<string, number[]> = {};
  for await (const { rows } of differingEpochs(plans, types)) {
    for (const [name, cells] of rows)
      counts[name] = cells.map((cell, at) => (counts[name]?.[at] ?? 0) + Number(cell.trim() !== ""));
  }
  const layout = createLayout(
    "obs",
    3,
    new Map(systems.map((system) => [system, types[system].map((type) => ({ type, factor: 1 }))])),
  );
  const sorted = Object.fromEntries(Object.entries(counts).sort());
  yield bytes(formatDifferenceHeader(plans, [...layoutRecords(layout, systems.join("")), ...countRecords(sorted)]));
  for await (const { time, rows } of differingEpochs(plans, types)) {
    const lines = [...rows].sort().map(([name, cells]) => `${(name + cells.join("")).trimEnd()}\n`);
    yield bytes(`${formatEpochLine(time, 0, rows.size, 3)}\n${lines.join("")}`);
  }
}

function formatDifferenceHeader(plans: readonly Plan[], records: readonly HeaderRecord[]): string {
  const rule = commentRecord("-".repeat(60));
  const files = plans.map(({ inputs }, index) =>
    headerRecord(`FILE_${index + 1}`, encodeText(baseName(inputs[0].name))),
  );
  const first = composeRecord("RINEX VERSION / TYPE", { version: 3, type: "DATA COMPARISON" });
  const last = composeRecord("END OF HEADER", {});
  const lines = [first, rule, ...files, rule, ...records, last].map(formatHeaderRecord);
  return `${lines.join("\n")}\n`;
}

/** Reads both files in step, and yields the formatted differences of each epoch that has any. */
async function* differingEpochs(
  plans: readonly Plan[],
  types: TypesBySystem,
): AsyncIterable<{ time: Time; rows: CellsBySatellite }> {
  const cursors = plans.map((plan) => new Cursor<ProductItem>(plan.replay()));
  try {
    for (;;) {
      for (const cursor of cursors) if (!cursor.item) await cursor.refill();
      const [time] = cursors.flatMap(({ item }) => item?.epoch?.time ?? []).sort(compareTimes);
      if (!time) return;
      const epochs = cursors.map(({ item }) =>
        item?.epoch && compareTimes(item.epoch.time, time) === 0 ? item.epoch : undefined,
      );
      const [first, second] = epochs.map((epoch) => cellsOf(epoch, types));
      const rows: CellsBySatellite = new Map();
      for (const name of new Set([...first.keys(), ...second.keys()])) {
        const cells = types[name[0]].map((_, at) => subtractCells(first.get(name)?.[at], second.get(name)?.[at]));
        if (cells.some((cell) => cell.trim())) rows.set(name, cells);
      }
      if (rows.size > 0) yield { time, rows };
      for (const [index, cursor] of cursors.entries()) if (epochs[index]) cursor.advance();
    }
  } finally {
    for (const cursor of cursors) await cursor.close();
  }
}

/** Returns each satellite's cells in the order of `types`, so that files with different columns can be compared. */
function cellsOf(epoch: Epoch | undefined, types: TypesBySystem): Map<string, Array<Cell | undefined>> {
  const rows: ReturnType<typeof cellsOf> = new Map();
  for (let row = 0; epoch && row < epoch.count; row++) {
    const name = satelliteName(epoch.satellites[row]);
    const { kind, columns } = epoch.context.layout;
    const cells: Array<Cell | undefined> = [];
    for (const [column, { type, factor }] of columns[(epoch.satellites[row] / 100) | 0].entries()) {
      const cell = row * epoch.stride + column;
      const value = epoch.values[cell];
      if (value || (kind === "met" && value === 0))
        cells[types[name[0]].indexOf(type)] = { value: value / factor, flags: epoch.flags[cell] };
    }
    rows.set(name, cells);
  }
  return rows;
}

/**
 * Formats the first value minus the second, followed by the absolute differences of the two flags. A value that only
 * one file has is printed unchanged.
 */
function subtractCells(first: Cell | undefined, second: Cell | undefined): string {
  const value = first && second ? first.value - second.value : ((first ?? second)?.value ?? 0);
  const flag = (shift: number): string => {
    const a = ((first?.flags ?? 0) >> shift) & 0x0f;
    const b = ((second?.flags ?? 0) >> shift) & 0x0f;
    return a === b ? " " : String(Math.abs(a - b));
  };
  const same = value === 0 && Boolean(first) === Boolean(second);
  return (same ? "" : formatScaled(Math.round(value), 3)).padStart(14) + flag(0) + flag(8);
}

/**
 * Formats the differences between navigation records. Records that both files have are omitted. The remaining records
 * of one satellite, message type and epoch are paired in order and subtracted. A record without a partner is printed
 * unchanged.
 */
async function formatNavigationDifference(plans: readonly Plan[]): Promise<string> {
  const groups = new Map<string, [NavigationRecord[], NavigationRecord[]]>();
  for (const [side, plan] of plans.entries()) {
    for await (const batch of plan.replay()) {
      for (const { record } of batch) {
        if (!record) continue;
        const key = [record.type, record.satellite, String(record.time.seconds).padStart(12), record.message].join();
        if (!groups.has(key)) groups.set(key, [[], []]);
        groups.get(key)?.[side].push(record);
      }
    }
  }
  const { version } = plans[0].products[0].header;
  const records = [...groups]
    .sort((a, b) => (a[0] < b[0] ? -1 : 1))
    .flatMap(([, [first, second]]) => {
      const alike = (a: NavigationRecord, b: NavigationRecord): boolean => subtractRecords(a, b).fields.trim() === "";
      const left = first.filter((a) => !second.some((b) => alike(a, b)));
      const right = second.filter((b) => !first.some((a) => alike(a, b)));
      return [
        ...left.map((a, index) => (right[index] ? subtractRecords(a, right[index]) : a)),
        ...right.slice(left.length),
      ];
    });
  return records.map((entry) => formatNavigationRecord(entry, version)).join("");
}

/** Returns a record with the differences of the fields. A field that does not differ is blank. */
function subtractRecords(a: NavigationRecord, b: NavigationRecord): NavigationRecord {
  const values = Array.from({ length: Math.max(a.fields.length, b.fields.length) / FIELD_WIDTH }, (_, index) => {
    // The first three fields of a time offset record (STO) are text. Where they differ, the first file's text is shown.
    const isText = a.type === "STO" && index < 3;
    if (!isText) return fieldValue(a, index) - fieldValue(b, index) || undefined;
    const text = fieldText(a, index);
    return text === fieldText(b, index) ? undefined : text;
  });
  return { ...a, fields: joinFields(values) };
}
