import { findFields } from "../../rinex/header/labels.ts";
import { formatIso } from "../../rinex/time.ts";
import type { StationSetup } from "../../toolbox/index.ts";
import {
  describeEquipmentChange,
  EQUIPMENT_ITEMS,
  type Equipment,
  type EquipmentDifference,
  equipmentOf,
  formatAntenna,
} from "../documents/equipment.ts";
import { type Finding, newWarning } from "../documents/index-record.ts";

const MAX_LISTED_CHANGES = 20;

function readEquipment({ records }: StationSetup): Equipment {
  const receiver = findFields(records, "REC # / TYPE / VERS");
  const antenna = findFields(records, "ANT # / TYPE");
  const height = findFields(records, "ANTENNA: DELTA H/E/N").h;
  return equipmentOf({
    receiver: receiver.model,
    receiverSerial: receiver.number,
    firmware: receiver.firmware,
    antenna: formatAntenna(antenna.model, antenna.radome),
    antennaSerial: antenna.number,
    antennaHeight: height ? Number(height) : undefined,
  });
}

/** Returns one finding for each time at which the equipment changes within a file. */
export function findEquipmentChanges(setups: readonly StationSetup[]): Finding[] {
  const changes = setups.slice(1).flatMap((setup, index) => {
    const change = describeEquipmentChange(readEquipment(setups[index]), readEquipment(setup));
    const epoch = formatIso(setup.since);
    return change ? [newWarning("equipment-changed", `at ${epoch} ${change}`, { epoch })] : [];
  });
  return changes.slice(0, MAX_LISTED_CHANGES);
}

/**
 * Returns the changes that `findEquipmentChanges` has reported, each with its time in seconds. An index record has the
 * values only in the text of the finding, so the wording of that text is part of the stored format.
 */
export function readEquipmentChanges(
  findings: readonly Finding[],
): Array<{ start: number; changes: EquipmentDifference[] }> {
  return findings.flatMap(({ code, epoch, message }) => {
    if (code !== "equipment-changed" || epoch === undefined) return [];
    const changes = EQUIPMENT_ITEMS.flatMap((item) => {
      const match = new RegExp(`the ${item} changes from "(.*?)" to "(.*?)"(?:, and the |$)`).exec(message);
      return match ? { item, before: match[1], after: match[2] } : [];
    });
    return { start: Date.parse(epoch) / 1000, changes };
  });
}
