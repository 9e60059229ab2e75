import type { JSX } from "preact";
import type { EquipmentEntry } from "../../core/archive/catalog/equipment-history.ts";
import { EQUIPMENT_ITEMS, type EquipmentItem } from "../../core/archive/documents/equipment.ts";
import { capitalize, formatDateOrMinute } from "./format.ts";
import { Table } from "./table.tsx";

/** The short name of each item, for the table and the plots. */
const ITEM_LABELS: Readonly<Record<EquipmentItem, string>> = {
  receiver: "receiver",
  "receiver's serial number": "receiver no.",
  "receiver's firmware": "firmware",
  antenna: "antenna",
  "antenna's serial number": "antenna no.",
  "antenna height": "height",
  "antenna's east offset": "east",
  "antenna's north offset": "north",
};
const OFFSET_ITEMS: readonly EquipmentItem[] = ["antenna's east offset", "antenna's north offset"];

export interface EquipmentChange {
  /** The number, counted from 1, that identifies the change in the plots and in the table. */
  mark: number;
  /** The first epoch with the new equipment, in seconds. */
  start: number;
  description: string;
}

const isChange = ({ changes }: EquipmentEntry): boolean => changes.length > 0;

/** Returns the changes in a station's history, as the plots mark them. */
export function numberChanges(history: readonly EquipmentEntry[]): EquipmentChange[] {
  return history.filter(isChange).map(({ start, changes }, index) => ({
    mark: index + 1,
    start,
    description: changes.map(({ item, before, after }) => `${ITEM_LABELS[item]} ${before} → ${after}`).join(", "),
  }));
}

/** A table of the installed equipment over time, newest first. The items that changed are highlighted. */
export function EquipmentHistory({ history }: { history: readonly EquipmentEntry[] }): JSX.Element {
  const marked = history.filter(isChange);
  // Nearly all antennas are centred over their marker, so an offset only gets a column if it is not zero.
  const items = EQUIPMENT_ITEMS.filter(
    (item) =>
      !OFFSET_ITEMS.includes(item) || history.some(({ equipment }) => Number.parseFloat(equipment[item] ?? "0") !== 0),
  );
  const cellsOf = (entry: EquipmentEntry): Array<JSX.Element | string | undefined> => [
    <span key="from">
      <a href={`/files/${entry.name}`}>{formatDateOrMinute(entry.start)}</a>{" "}
      {isChange(entry) && <span class="mark">{marked.indexOf(entry) + 1}</span>}
    </span>,
    ...items.map((item) =>
      entry.changes.some((change) => change.item === item) ? (
        <mark key={item}>{entry.equipment[item]}</mark>
      ) : (
        entry.equipment[item]
      ),
    ),
  ];
  const labels = items.map((item) => ITEM_LABELS[item]);
  return (
    <Table
      titles={["From", ...labels.map(capitalize)]}
      rowKeys={history.map(({ start, name }) => `${start} ${name}`).reverse()}
      rows={history.toReversed().map(cellsOf)}
    />
  );
}
