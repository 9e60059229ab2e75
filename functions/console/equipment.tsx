import type { JSX } from "preact";
import type { Row } from "../../core/archive/catalog/row.ts";
import { moment } from "./format.ts";
import { Table } from "./table.tsx";

/** Rows of an older archive lack the serial numbers and the height, which is no change. */
const ITEMS: Readonly<Record<string, (row: Row) => string | undefined>> = {
  receiver: (row) => row.receiver,
  "receiver no.": (row) => row.receiverSerial,
  firmware: (row) => row.firmware,
  antenna: (row) => row.antenna,
  "antenna no.": (row) => row.antennaSerial,
  height: ({ antennaHeight }) => (antennaHeight === undefined ? undefined : `${antennaHeight.toFixed(4)} m`),
};

export interface Change {
  /** Its number on the plots. */
  mark: number;
  start: number;
  what: string;
  items: string[];
  row: Row;
}

/** Where a file's header names other equipment than that of the file before. */
export function changesIn(rows: readonly Row[]): Change[] {
  const changes = rows.slice(1).flatMap((row, index) => {
    const changed = Object.entries(ITEMS)
      .map(([item, read]) => ({ item, from: read(rows[index]), to: read(row) }))
      .filter(({ from, to }) => from !== undefined && to !== undefined && from !== to);
    const what = changed.map(({ item, from, to }) => `${item} ${from} → ${to}`).join(", ");
    return changed.length > 0 ? { start: row.start, what, items: changed.map(({ item }) => item), row } : [];
  });
  return changes.map((change, index) => ({ ...change, mark: index + 1 }));
}

/** What was installed from when on, newest first, with what changed marked. */
export function EquipmentHistory({ first, changes }: { first: Row; changes: readonly Change[] }): JSX.Element {
  const cells = (row: Row, changed: readonly string[] = []): Array<JSX.Element | string | undefined> =>
    Object.entries(ITEMS).map(([item, read]) =>
      changed.includes(item) ? <mark key={item}>{read(row)}</mark> : read(row),
    );
  return (
    <Table
      head={["From", ...Object.keys(ITEMS).map((item) => item[0].toUpperCase() + item.slice(1))]}
      rows={[
        ...changes.toReversed().map(({ start, mark, what, row, items }) => [
          <span key="from" title={what}>
            <a href={`/files/${row.name}`}>{moment(start)}</a> <span class="mark">{mark}</span>
          </span>,
          ...cells(row, items),
        ]),
        [
          <a key="from" href={`/files/${first.name}`}>
            {moment(first.start)}
          </a>,
          ...cells(first),
        ],
      ]}
    />
  );
}
