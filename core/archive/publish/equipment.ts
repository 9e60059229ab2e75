import { findFields } from "../../rinex/header/labels.ts";
import { formatIso } from "../../rinex/time.ts";
import type { StationSetup } from "../../toolbox/index.ts";
import {
  compareEquipment,
  describeEquipmentChange,
  EQUIPMENT_ITEMS,
  type Equipment,
  type EquipmentDifference,
  equipmentOf,
  formatAntenna,
} from "../documents/equipment.ts";
import { type Finding, type IndexRecord, newWarning } from "../documents/index-record.ts";

const MAX_LISTED_CHANGES = 20;
const MAX_RECORDED_CHANGES = 500;

/** `epoch` is the first epoch with the new equipment. */
interface RecordedChange {
  epoch: string;
  changes: EquipmentDifference[];
}

function readEquipment({ records }: StationSetup): Equipment {
  const receiver = findFields(records, "REC # / TYPE / VERS");
  const antenna = findFields(records, "ANT # / TYPE");
  const { h, e, n } = findFields(records, "ANTENNA: DELTA H/E/N");
  return equipmentOf({
    receiver: receiver.model,
    receiverSerial: receiver.number,
    firmware: receiver.firmware,
    antenna: formatAntenna(antenna.model, antenna.radome),
    antennaSerial: antenna.number,
    antennaHeight: h ? Number(h) : undefined,
    antennaEast: e ? Number(e) : undefined,
    antennaNorth: n ? Number(n) : undefined,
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

/** Returns the changes within a file in the form of its index record. */
export function listEquipmentChanges(setups: readonly StationSetup[]): RecordedChange[] {
  const all = setups.slice(1).map((setup, index) => ({
    epoch: formatIso(setup.since),
    changes: compareEquipment(readEquipment(setups[index]), readEquipment(setup)),
  }));
  return all.filter(({ changes }) => changes.length > 0).slice(0, MAX_RECORDED_CHANGES);
}

/** Returns the changes within the file of an index record. */
export function equipmentChangesOf({
  equipmentChanges,
  findings,
}: Pick<IndexRecord, "equipmentChanges" | "findings">): RecordedChange[] {
  return equipmentChanges ?? parseFindings(findings);
}

/** A record of an earlier release has the values only in the text of its findings, in the wording of that time. */
function parseFindings(findings: readonly Finding[]): RecordedChange[] {
  return findings.flatMap(({ code, epoch, message }) => {
    if (code !== "equipment-changed" || epoch === undefined) return [];
    const changes = EQUIPMENT_ITEMS.flatMap((item) => {
      const match = new RegExp(`the ${item} changes from "(.*?)" to "(.*?)"(?:, and the |$)`).exec(message);
      return match ? { item, before: match[1], after: match[2] } : [];
    });
    return { epoch, changes };
  });
}
