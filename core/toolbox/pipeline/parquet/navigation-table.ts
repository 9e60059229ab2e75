import { type PlainNavigationRecord, toPlainNavigationRecord } from "../../model/plain-navigation.ts";
import type { ProductItem } from "../../model/product.ts";
import { type Column, type Table, timestampOf } from "./table.ts";

/**
 * A table with one row per navigation record. It is a single row group, because its columns are known only after the
 * last record, and the plan keeps all records in memory anyway.
 */
export class NavigationTable implements Table {
  readonly isFull = false;
  private readonly records: PlainNavigationRecord[] = [];

  add({ record }: ProductItem): void {
    if (record) this.records.push(toPlainNavigationRecord(record));
  }

  takeColumns(): Column[] {
    const records = this.records.splice(0);
    const text = (name: string, pick: (record: PlainNavigationRecord) => string | undefined): Column => ({
      name,
      type: "text",
      cells: () => records.map((record) => pick(record) || undefined),
    });
    const real = (name: string): Column => ({
      name,
      type: "real",
      cells: () => records.map(({ values }) => values[name]),
    });
    const names = new Set<string>();
    for (const { values } of records) for (const name in values) names.add(name);
    const offsets = records.some(({ offset }) => offset) ? (["scales", "provider", "utc"] as const) : [];
    return [
      { name: "time", type: "time", cells: () => records.map(({ time }) => timestampOf(time).nanoseconds) },
      text("satellite", ({ satellite }) => satellite),
      text("type", ({ type }) => type),
      text("message", ({ message }) => message),
      text("time_system", ({ timeSystem }) => timeSystem),
      ...offsets.map((name) => text(name, ({ offset }) => offset?.[name])),
      ...[...names].map(real),
    ];
  }
}
