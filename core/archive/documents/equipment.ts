// This file defines what counts as a change of a station's equipment. The finding in a spliced day, the event between
// two files and the history in the console all use it. It imports nothing, since the console runs it in a browser.

/** The equipment that a header names. A catalog row has these fields. */
export interface EquipmentFields {
  receiver: string;
  firmware: string;
  /** The antenna's model and its radome. */
  antenna: string;
  /** The serial numbers and the height are absent from rows that were stored before format 3. */
  receiverSerial?: string;
  antennaSerial?: string;
  /** The height in metres. It is also absent if the header gives none. */
  antennaHeight?: number;
  /** The horizontal offsets in metres. They are absent if the header gives none, and from rows of earlier releases. */
  antennaEast?: number;
  antennaNorth?: number;
}

/** The items that are compared, under the names that messages use. These names are also stored, as keys. */
export const EQUIPMENT_ITEMS = [
  "receiver",
  "receiver's serial number",
  "receiver's firmware",
  "antenna",
  "antenna's serial number",
  "antenna height",
  "antenna's east offset",
  "antenna's north offset",
] as const;
export type EquipmentItem = (typeof EQUIPMENT_ITEMS)[number];

/** The value of each item. An item is empty if the header leaves it blank, and absent if its value is not known. */
export type Equipment = Partial<Record<EquipmentItem, string>>;

export interface EquipmentDifference {
  item: EquipmentItem;
  before: string;
  after: string;
}

/** Returns an antenna's model and radome as one text, such as `LEIAR25.R4 LEIT`. */
export function formatAntenna(model: string, radome: string): string {
  return `${model} ${radome}`.trim();
}

function formatMetres(metres: number): string {
  return `${Number(metres.toFixed(4)).toFixed(4)} m`;
}

export function equipmentOf(fields: EquipmentFields): Equipment {
  const { receiver, firmware, antenna, receiverSerial, antennaSerial, antennaHeight, antennaEast, antennaNorth } =
    fields;
  if (receiverSerial === undefined) return { receiver, "receiver's firmware": firmware, antenna };
  return {
    receiver,
    "receiver's serial number": receiverSerial,
    "receiver's firmware": firmware,
    antenna,
    "antenna's serial number": antennaSerial ?? "",
    "antenna height": antennaHeight === undefined ? "" : formatMetres(antennaHeight),
    ...(antennaEast !== undefined && { "antenna's east offset": formatMetres(antennaEast) }),
    ...(antennaNorth !== undefined && { "antenna's north offset": formatMetres(antennaNorth) }),
  };
}

/** Returns the items that differ. An item that is not known on one side has not changed. */
export function compareEquipment(earlier: Equipment, later: Equipment): EquipmentDifference[] {
  return EQUIPMENT_ITEMS.flatMap((item) => {
    const before = earlier[item];
    const after = later[item];
    return before !== undefined && after !== undefined && before !== after ? { item, before, after } : [];
  });
}

/** Describes how the equipment differs, or returns an empty text if it is the same. */
export function describeEquipmentChange(earlier: Equipment, later: Equipment): string {
  return compareEquipment(earlier, later)
    .map(({ item, before, after }) => `the ${item} changes from "${before}" to "${after}"`)
    .join(", and ");
}
