import type { JSX } from "preact";
import type { Row } from "../../core/archive/catalog/row.ts";
import {
  compareEquipment,
  EQUIPMENT_ITEMS,
  type EquipmentItem,
  equipmentOf,
} from "../../core/archive/documents/equipment.ts";
import { formatDateOrMinute } from "./format.ts";
import { Table } from "./table.tsx";

/** The short name of each item, for the table and the plots. */
const ITEM_LABELS: Readonly<Record<EquipmentItem, string>> = {
  receiver: "receiver",
  "receiver's serial number": "receiver no.",
  "receiver's firmware": "firmware",
  antenna: "antenna",
  "antenna's serial number": "antenna no.",
  "antenna height": "height",
};

export interface EquipmentChange {
  /** The number, counted from 1, that identifies the change in the plots and in the table. */
  mark: number;
  /** The start of the first file with the new equipment, in seconds. */
  start: number;
  description: string;
  items: EquipmentItem[];
  row: Row;
}

/** Returns a change for each file whose header lists different equipment than the header of the previous file. */
export function findEquipmentChanges(rows: readonly Row[]): EquipmentChange[] {
  const changes = rows.slice(1).flatMap((row, index) => {
    const changed = compareEquipment(equipmentOf(rows[index]), equipmentOf(row));
    const description = changed
      .map(({ item, before, after }) => `${ITEM_LABELS[item]} ${before} → ${after}`)
      .join(", ");
    return changed.length > 0 ? { start: row.start, description, items: changed.map(({ item }) => item), row } : [];
  });
  return changes.map((change, index) => ({ ...change, mark: index + 1 }));
}

/** A table of the installed equipment over time, newest first. The items that changed are highlighted. */
export function EquipmentHistory({ first, changes }: { first: Row; changes: readonly EquipmentChange[] }): JSX.Element {
  const cells = (row: Row, changed: readonly EquipmentItem[] = []): Array<JSX.Element | string | undefined> => {
    const equipment = equipmentOf(row);
    return EQUIPMENT_ITEMS.map((item) =>
      changed.includes(item) ? <mark key={item}>{equipment[item]}</mark> : equipment[item],
    );
  };
  const labels = EQUIPMENT_ITEMS.map((item) => ITEM_LABELS[item]);
  return (
    <Table
      titles={["From", ...labels.map((label) => label[0].toUpperCase() + label.slice(1))]}
      rows={[
        ...changes.toReversed().map(({ start, mark, description, row, items }) => [
          <span key="from" title={description}>
            <a href={`/files/${row.name}`}>{formatDateOrMinute(start)}</a> <span class="mark">{mark}</span>
          </span>,
          ...cells(row, items),
        ]),
        [
          <a key="from" href={`/files/${first.name}`}>
            {formatDateOrMinute(first.start)}
          </a>,
          ...cells(first),
        ],
      ]}
    />
  );
}
