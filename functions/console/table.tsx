import type { ComponentChildren, JSX } from "preact";
import { buildUrl, type Query } from "./location.ts";

interface TableProps {
  titles: readonly string[];
  rows: ReadonlyArray<readonly ComponentChildren[]>;
  numericColumns?: readonly number[];
  /** What tells the rows apart, where they hold a form and can change places. */
  rowKeys?: readonly string[];
  /** In place of the plain titles. */
  renderHeading?(column: number, kind?: string): JSX.Element;
}

/** On a narrow screen each row becomes a block, whose cells carry their titles. */
export function Table({ titles, rows, numericColumns = [], rowKeys, renderHeading }: TableProps): JSX.Element {
  const classOf = (column: number): string | undefined => (numericColumns.includes(column) ? "number" : undefined);
  return (
    <table class={renderHeading ? "list sortable" : "list"}>
      <thead>
        <tr>
          {titles.map(
            (title, column) =>
              renderHeading?.(column, classOf(column)) ?? (
                <th key={title} class={classOf(column)}>
                  {title}
                </th>
              ),
          )}
        </tr>
      </thead>
      <tbody>
        {rows.map((row, index) => (
          <tr key={rowKeys?.[index] ?? index}>
            {row.map((cell, column) => (
              <td key={titles[column]} class={classOf(column)} data-title={titles[column]}>
                {cell}
              </td>
            ))}
          </tr>
        ))}
      </tbody>
    </table>
  );
}

export interface Column<Item> {
  title: string;
  numeric?: boolean;
  /** What it is sorted by. Items without a value come last, in either direction. */
  value(item: Item): string | number | null | undefined;
  /** By default the value. */
  cell?(item: Item): ComponentChildren;
}

/** By their names in an address. */
export type Columns<Item> = Readonly<Record<string, Column<Item>>>;

/** `sort` is a column's name, after a minus for the greatest first. Equal items keep their order. */
export function sortByColumn<Item>(items: readonly Item[], columns: Columns<Item>, sort = ""): readonly Item[] {
  const name = sort.replace(/^-/, "");
  if (!Object.hasOwn(columns, name)) return items;
  const direction = name === sort ? 1 : -1;
  return items
    .map((item) => ({ item, value: columns[name].value(item) ?? "" }))
    .sort(
      ({ value: a }, { value: b }) =>
        Number(a === "") - Number(b === "") || direction * (Number(a > b) - Number(a < b)),
    )
    .map(({ item }) => item);
}

interface ColumnsProps<Item> {
  columns: Columns<Item>;
  items: readonly Item[];
  /** With it, each title is a link to the same view sorted by its column. */
  query?: Query;
}

export function ColumnTable<Item>({ columns, items, query }: ColumnsProps<Item>): JSX.Element {
  const namedColumns = Object.entries(columns);
  const renderHeading = (column: number, className?: string): JSX.Element => {
    const [name, { title }] = namedColumns[column];
    const order = query?.sort === name ? "ascending" : query?.sort === `-${name}` ? "descending" : undefined;
    const sort = order === "ascending" ? `-${name}` : name;
    return (
      <th key={name} class={className} aria-sort={order}>
        <a href={buildUrl(location.pathname, { ...query, sort, cursor: undefined })}>{title}</a>
      </th>
    );
  };
  return (
    <Table
      titles={namedColumns.map(([, { title }]) => title)}
      numericColumns={namedColumns.flatMap(([, { numeric: number }], column) => (number ? column : []))}
      rows={items.map((item) => namedColumns.map(([, { value, cell = value }]) => cell(item)))}
      renderHeading={query && renderHeading}
    />
  );
}
