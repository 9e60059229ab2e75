import type { ComponentChildren, JSX } from "preact";
import { buildUrl, type Query } from "./location.ts";

interface TableProps {
  titles: readonly string[];
  /** Cells beyond the last title are left out. */
  rows: ReadonlyArray<readonly ComponentChildren[]>;
  /** The indices of the columns that are aligned to the right. */
  numericColumns?: readonly number[];
  /** A stable key for each row. Keys are needed if the rows contain forms and their order can change. */
  rowKeys?: readonly string[];
  /** Renders the header cell of a column, instead of its plain title. */
  renderHeading?(column: number, className?: string): JSX.Element;
}

/** A table. On a narrow screen, the CSS turns each row into a block and shows the column title before each cell. */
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
            {row.slice(0, titles.length).map((cell, column) => (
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
  /** Returns the value to sort by. Items without a value come last in both directions. */
  value(item: Item): string | number | null | undefined;
  /** Renders the cell. The default is the result of `value`. */
  cell?(item: Item): ComponentChildren;
}

/** The columns of a table. Each key is the name that the URL parameter `sort` uses for the column. */
export type Columns<Item> = Readonly<Record<string, Column<Item>>>;

/** `sort` is the name of a column, with a leading minus for descending order. Equal items keep their order. */
export function sortByColumn<Item>(items: readonly Item[], columns: Columns<Item>, sort = ""): readonly Item[] {
  const name = sort.replace(/^-/, "");
  if (!Object.hasOwn(columns, name)) return items;
  const direction = name === sort ? 1 : -1;
  return items
    .map((item) => ({ item, value: columns[name].value(item) ?? "" }))
    .sort(({ value: a }, { value: b }) => {
      const emptyLast = Number(a === "") - Number(b === "");
      const ascending = Number(a > b) - Number(a < b);
      return emptyLast || direction * ascending;
    })
    .map(({ item }) => item);
}

interface ColumnsProps<Item> {
  columns: Columns<Item>;
  items: readonly Item[];
  /** The page's current query. If it is given, each title links to the same view, sorted by that column. */
  query?: Query;
}

function sortOrderOf(name: string, sort: string | undefined): "ascending" | "descending" | undefined {
  if (sort === name) return "ascending";
  return sort === `-${name}` ? "descending" : undefined;
}

/** A table that is built from column definitions. It does not sort `items`; the caller does so with `sortByColumn`. */
export function ColumnTable<Item>({ columns, items, query }: ColumnsProps<Item>): JSX.Element {
  const namedColumns = Object.entries(columns);
  const renderHeading = (column: number, className?: string): JSX.Element => {
    const [name, { title }] = namedColumns[column];
    const order = sortOrderOf(name, query?.sort);
    const sort = order === "ascending" ? `-${name}` : name;
    return (
      <th key={name} class={className} aria-sort={order}>
        <a href={buildUrl(location.pathname, { ...query, sort, cursor: undefined, before: undefined })}>{title}</a>
      </th>
    );
  };
  return (
    <Table
      titles={namedColumns.map(([, { title }]) => title)}
      numericColumns={namedColumns.flatMap(([, { numeric }], column) => (numeric ? column : []))}
      rows={items.map((item) => namedColumns.map(([, { value, cell = value }]) => cell(item)))}
      renderHeading={query && renderHeading}
    />
  );
}
