// The commands `station list`, `station show` and `station export`.

import { type Command, Option } from "commander";
import { EXPORT_FORMATS, type ExportFormat, exportEquipment } from "../../core/archive/catalog/export/equipment.ts";
import type { Span } from "../../core/archive/catalog/installations.ts";
import type { StationHistory, StationOverview } from "../../core/archive/catalog/station-directory.ts";
import type { StationDetails, StationPage } from "../../functions/api/station-directory.ts";
import { type Client, routePath } from "./client/client.ts";
import type { CommandBuilder } from "./command-builder.ts";
import { type ClientOptions, readArchive } from "./connect.ts";
import { formatCount, formatTable, printLine, warn } from "./print.ts";

const HELP = {
  list: {
    usage: "list",
    summary: "list the stations, with their position and access",
    paragraphs: ["Lists each station that has files, settings or a site log."],
  },
  show: {
    usage: "show <station>",
    summary: "show a station's position, access, equipment history and site logs",
    paragraphs: ["Shows all that the archive knows about a station. Four characters are enough if they mean only one."],
  },
  export: {
    usage: "export [stations...]",
    summary: "write the equipment history for GAMIT, Bernese or a spreadsheet",
    paragraphs: [
      "Writes the receivers, antennas and antenna heights of these stations, or of all stations, to standard output. " +
        "They come from the site log in force. For a station without one, they come from the headers of its files.",
    ],
  },
};

type JsonOptions = ClientOptions & { json?: boolean };

async function readAllPages<Entry>(client: Client, path: string, station?: string): Promise<StationPage<Entry>> {
  let all = await client.get<StationPage<Entry>>(path, { station });
  while (all.cursor) {
    const page = await client.get<StationPage<Entry>>(path, { station, cursor: all.cursor });
    all = { ...page, stations: [...all.stations, ...page.stations] };
  }
  return all;
}

/** Shows a dash for each value that is not known. */
function formatValues(rows: ReadonlyArray<ReadonlyArray<string | null | undefined>>): string {
  return formatTable(rows.map((row) => row.map((cell) => cell || "-")));
}

const formatEmbargo = (days: number): string => (days > 0 ? formatCount(days, "day") : "");
const formatMinute = (time?: string | null): string | undefined => time?.slice(0, 16).replace("T", " ");
const formatSpan = ({ from, until }: Span): Array<string | undefined> => [formatMinute(from), formatMinute(until)];

function formatStationList(stations: readonly StationOverview[]): string {
  if (stations.length === 0) return "There is no station.";
  const table = formatValues([
    ["STATION", "LATITUDE", "LONGITUDE", "FIRST DAY", "LAST DAY", "SITE LOG", "ACCESS", "EMBARGO", "LICENCE"],
    ...stations.map(({ station, position, data, hasSiteLog, access, embargoDays, licence }) => [
      station,
      position?.latitude.toFixed(4).padStart(8),
      position?.longitude.toFixed(4).padStart(9),
      data?.from.slice(0, 10),
      // The end of the data is not part of it.
      data && new Date(Date.parse(data.until) - 1).toISOString().slice(0, 10),
      hasSiteLog ? "yes" : "no",
      access,
      formatEmbargo(embargoDays),
      licence,
    ]),
  ]);
  return `${table}\n\n${formatCount(stations.length, "station")}`;
}

function formatStation(details: StationDetails): string {
  const { position, data, receivers, antennas, siteLogs } = details;
  const identity = [
    ["station", details.station],
    ["domes", details.domes],
    [
      "position",
      position &&
        `${position.latitude.toFixed(6)}°, ${position.longitude.toFixed(6)}°, ${position.height.toFixed(1)} m`,
    ],
    ["x y z", position && [position.x, position.y, position.z].map((metres) => metres.toFixed(4)).join(" ")],
    ["files", data && formatSpan(data).join(" until ")],
    ["access", details.access],
    ["embargo", formatEmbargo(details.embargoDays)],
    ["licence", details.licence],
    ["doi", details.doi],
    ["equipment", receivers.length > 0 ? `from the ${details.equipmentSource.replace("-", " ")}` : ""],
  ];
  const tables = [
    [
      ["FROM", "UNTIL", "RECEIVER", "SERIAL", "FIRMWARE"],
      ...receivers.map((each) => [...formatSpan(each), each.model, each.serial, each.firmware]),
    ],
    [
      ["FROM", "UNTIL", "ANTENNA", "RADOME", "SERIAL", "UP", "NORTH", "EAST"],
      ...antennas.map((each) => [
        ...formatSpan(each),
        each.model,
        each.radome,
        each.serial,
        ...[each.up, each.north, each.east].map((metres) => metres?.toFixed(4)),
      ]),
    ],
    [
      ["SITE LOG", "PREPARED", "STORED", "BY", "STATE"],
      ...siteLogs.map(({ version, datePrepared, storedAt, storedBy, inForce, removed }) => [
        version,
        datePrepared,
        formatMinute(storedAt),
        storedBy,
        (inForce && "in force") || (removed ? "removed" : "superseded"),
      ]),
    ],
  ];
  return [identity, ...tables.filter((rows) => rows.length > 1)].map(formatValues).join("\n\n");
}

function listCommand(options: JsonOptions): Promise<number> {
  return readArchive(options, async (client) => {
    const { stations } = await readAllPages<StationOverview>(client, "/api/station-directory");
    printLine(options.json ? JSON.stringify(stations, null, 2) : formatStationList(stations));
    return 0;
  });
}

function showCommand(id: string, options: JsonOptions): Promise<number> {
  return readArchive(options, async (client) => {
    const details = await client.get<StationDetails>(routePath`/api/stations/${id}`);
    printLine(options.json ? JSON.stringify(details, null, 2) : formatStation(details));
    return 0;
  });
}

function exportCommand(ids: string[], options: ClientOptions & { format: ExportFormat }): Promise<number> {
  return readArchive(options, async (client) => {
    const selection = ids.length > 0 ? ids.join() : undefined;
    const { stations, network } = await readAllPages<StationHistory>(client, "/api/equipment", selection);
    const { text, warnings } = exportEquipment(stations, options.format, network);
    for (const warning of warnings) warn(`warning: ${warning}`);
    process.stdout.write(text);
    return 0;
  });
}

export function defineStationDirectoryCommands({ clientCommand }: CommandBuilder, station: Command): void {
  clientCommand(HELP.list, listCommand, station).option("--json", "print the stations as JSON");
  clientCommand(HELP.show, showCommand, station).option("--json", "print the station as JSON");
  clientCommand(HELP.export, exportCommand, station).addOption(
    new Option("--format <format>", "the format to write").choices(EXPORT_FORMATS).default("csv"),
  );
}
