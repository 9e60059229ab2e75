import type { ComponentChildren, JSX } from "preact";
import { address, type Query } from "./location.ts";

interface TableProps {
  head: readonly string[];
  rows: ReadonlyArray<readonly ComponentChildren[]>;
  numbers?: readonly number[];
  /** What tells the rows apart, where they hold a form and can change places. */
  keys?: readonly string[];
  /** In place of the plain titles. */
  heading?(column: number, kind?: string): JSX.Element;
}

/** On a narrow screen each row becomes a block, whose cells carry their titles. */
export function Table({ head, rows, numbers = [], keys, heading }: TableProps): JSX.Element {
  const kind = (column: number): string | undefined => (numbers.includes(column) ? "number" : undefined);
  return (
    <table class={heading ? "list sortable" : "list"}>
      <thead>
        <tr>
          {head.map(
            (title, column) =>
              heading?.(column, kind(column)) ?? (
                <th key={title} class={kind(column)}>
                  {title}
                </th>
              ),
          )}
        </tr>
      </thead>
      <tbody>
        {rows.map((row, index) => (
          <tr key={keys?.[index] ?? index}>
            {row.map((cell, column) => (
              <td key={head[column]} class={kind(column)} data-title={head[column]}>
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
  number?: boolean;
  /** What it is sorted by. Items without a value come last, in either direction. */
  value(item: Item): string | number | null | undefined;
  /** By default the value. */
  cell?(item: Item): ComponentChildren;
}

/** By their names in an address. */
export type Columns<Item> = Readonly<Record<string, Column<Item>>>;

/** `sort` is a column's name, after a minus for the greatest first. Equal items keep their order. */
export function sortedBy<Item>(items: readonly Item[], columns: Columns<Item>, sort = ""): readonly Item[] {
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
  const list = Object.entries(columns);
  const heading = (column: number, kind?: string): JSX.Element => {
    const [name, { title }] = list[column];
    const order = query?.sort === name ? "ascending" : query?.sort === `-${name}` ? "descending" : undefined;
    const sort = order === "ascending" ? `-${name}` : name;
    return (
      <th key={name} class={kind} aria-sort={order}>
        <a href={address(location.pathname, { ...query, sort, cursor: undefined })}>{title}</a>
      </th>
    );
  };
  return (
    <Table
      head={list.map(([, { title }]) => title)}
      numbers={list.flatMap(([, { number }], column) => (number ? column : []))}
      rows={items.map((item) => list.map(([, { value, cell = value }]) => cell(item)))}
      heading={query && heading}
    />
  );
}
