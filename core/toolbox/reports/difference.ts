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
  /** In thousandths; NaN if missing. */
  value: number;
  flags: number;
}

type TypesBySystem = Record<string, string[]>;
type CellsBySatellite = Map<string, string[]>;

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

/** The epochs and satellites in which two files differ, laid out as RINEX 3. Each plan has one product. */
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
  return `${[first, rule, ...files, rule, ...records, composeRecord("END OF HEADER", {})].map(formatHeaderRecord).join("\n")}\n`;
}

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

/** First minus second, with the flags' absolute differences; a value that only one file has stands as it is. */
function subtractCells(first: Cell | undefined, second: Cell | undefined): string {
  const value = (first?.value ?? 0) - (first && second ? second.value : -(second?.value ?? 0));
  const flag = (shift: number): string => {
    const [a, b] = [first, second].map((cell) => ((cell?.flags ?? 0) >> shift) & 0x0f);
    return a === b ? " " : String(Math.abs(a - b));
  };
  const same = value === 0 && Boolean(first) === Boolean(second);
  return (same ? "" : formatScaled(Math.round(value), 3)).padStart(14) + flag(0) + flag(8);
}

/** Records that both files have alike go; those of one satellite, message and epoch are then subtracted in turn. */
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
      const [left, right] = [
        first.filter((a) => !second.some((b) => alike(a, b))),
        second.filter((b) => !first.some((a) => alike(a, b))),
      ];
      return [
        ...left.map((a, index) => (right[index] ? subtractRecords(a, right[index]) : a)),
        ...right.slice(left.length),
      ];
    });
  return records.map((entry) => formatNavigationRecord(entry, version)).join("");
}

function subtractRecords(a: NavigationRecord, b: NavigationRecord): NavigationRecord {
  const values = Array.from({ length: Math.max(a.fields.length, b.fields.length) / FIELD_WIDTH }, (_, index) => {
    const [x, y] = [fieldText(a, index), fieldText(b, index)];
    return a.type === "STO" && index < 3
      ? x === y
        ? undefined
        : x
      : fieldValue(a, index) - fieldValue(b, index) || undefined;
  });
  return { ...a, fields: joinFields(values) };
}
