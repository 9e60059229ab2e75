import type { JSX } from "preact";
import type { Row } from "../../core/archive/catalog/row.ts";
import { Completeness, FileLink, Tag } from "./components.tsx";
import { formatDateOrMinute, formatPercent, formatSize } from "./format.ts";
import type { Query } from "./location.ts";
import { type Columns, ColumnTable } from "./table.tsx";

export const FILE_COLUMNS: Columns<Row> = {
  name: { title: "File", value: (row) => row.name, cell: (row) => <FileLink name={row.name} /> },
  start: {
    title: "Start",
    value: (row) => row.start,
    cell: (row) => <span class="whole-line">{formatDateOrMinute(row.start)}</span>,
  },
  version: { title: "Version", value: (row) => row.version, cell: (row) => row.version.toFixed(2) },
  systems: { title: "Systems", value: (row) => row.systems },
  receiver: { title: "Receiver", value: (row) => row.receiver },
  completeness: {
    title: "Complete",
    numeric: true,
    value: (row) => row.completeness,
    cell: (row) => row.completeness !== null && <Completeness share={row.completeness} />,
  },
  observed: {
    title: "Observed",
    numeric: true,
    value: (row) => row.observedShare,
    cell: (row) => row.observedShare !== undefined && formatPercent(row.observedShare),
  },
  warnings: {
    title: "Warnings",
    numeric: true,
    value: (row) => row.warnings,
    cell: (row) => row.warnings > 0 && <span class="tag warning">{row.warnings}</span>,
  },
  multipath: {
    title: "Multipath",
    numeric: true,
    value: (row) => row.multipath,
    cell: (row) => row.multipath !== null && `${row.multipath.toFixed(2)} m`,
  },
  log: {
    title: "Site log",
    value: (row) => (row.metadataStatus === "unvalidated" ? null : row.metadataStatus),
    cell: (row) => row.metadataStatus !== "unvalidated" && <Tag word={row.metadataStatus} />,
  },
  size: { title: "Size", numeric: true, value: (row) => row.size, cell: (row) => formatSize(row.size) },
};

export function FileTable({ rows, query }: { rows: readonly Row[]; query?: Query }): JSX.Element {
  return <ColumnTable columns={FILE_COLUMNS} items={rows} query={query} />;
}
