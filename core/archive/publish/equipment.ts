import { findFields } from "../../rinex/header/labels.ts";
import { formatIso } from "../../rinex/time.ts";
import type { StationSetup } from "../../toolbox/index.ts";
import { describeEquipmentChange, type Equipment, equipmentOf, formatAntenna } from "../documents/equipment.ts";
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
