// This folder writes the equipment history of stations in the formats of other programs. This file chooses the format,
// and finds what that format cannot express.

import { siteOf } from "../../bucket/names.ts";
import { sessionsOf } from "../installations.ts";
import type { StationHistory } from "../station-directory.ts";
import { formatCsv } from "./csv.ts";
import { formatSinex } from "./sinex.ts";
import { findDisplacedStations, formatStationInfo } from "./station-info.ts";

export const EXPORT_FORMATS = ["csv", "station.info", "sinex"] as const;
export type ExportFormat = (typeof EXPORT_FORMATS)[number];

const CSV_COLUMNS = [
  "station",
  "from",
  "until",
  "receiver",
  "receiverSerial",
  "firmware",
  "antenna",
  "radome",
  "antennaSerial",
  "up",
  "north",
  "east",
  "source",
  "domes",
  "latitude",
  "longitude",
  "height",
];

function csvRowsOf(history: StationHistory): object[] {
  const { station, domes, position, equipmentSource } = history;
  return sessionsOf(history).map(({ from, until, receiver, antenna }) => ({
    station,
    from,
    until,
    receiver: receiver.model,
    receiverSerial: receiver.serial,
    firmware: receiver.firmware,
    antenna: antenna.model,
    radome: antenna.radome,
    antennaSerial: antenna.serial,
    up: antenna.up,
    north: antenna.north,
    east: antenna.east,
    source: equipmentSource,
    domes,
    ...position,
  }));
}

/** The formats with fixed columns have no way to write an unknown number. */
function describeUnknownNumbers({ station, antennas, position }: StationHistory, format: ExportFormat): string[] {
  const incomplete = antennas.filter(({ up, north, east }) => [up, north, east].includes(null));
  return [
    ...incomplete.map(({ from }) => `${station}: the antenna from ${from} lacks a height or an offset; wrote 0`),
    ...(format === "sinex" && !position ? [`${station}: the position is not known; wrote 0`] : []),
  ];
}

/** Returns the text of an export, and its warnings. The formats that have comments also contain the warnings. */
export function exportEquipment(
  all: readonly StationHistory[],
  format: ExportFormat,
  network: string,
): { text: string; warnings: string[] } {
  const histories = all.filter((history) => sessionsOf(history).length > 0);
  const warnings = all
    .filter((history) => !histories.includes(history))
    .map(({ station }) => `${station}: neither a site log nor an observation file gives its equipment; left it out`);
  if (format === "csv") return { text: formatCsv(CSV_COLUMNS, histories.flatMap(csvRowsOf)), warnings };
  warnings.push(...histories.flatMap((history) => describeUnknownNumbers(history, format)));
  if (format === "sinex") return { text: formatSinex(histories, warnings, network, new Date()), warnings };
  for (const station of findDisplacedStations(histories))
    warnings.push(
      `${station}: another station is also ${siteOf(station)}, so its lines are comments; export it alone to use them`,
    );
  return { text: formatStationInfo(histories, warnings), warnings };
}
