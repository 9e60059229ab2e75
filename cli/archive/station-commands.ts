// The command `station` and its subcommands.

import { Option } from "commander";
import { MAX_EMBARGO_DAYS } from "../../core/archive/documents/station-settings.ts";
import type { ChangedStationSettings } from "../../functions/api/station-settings.ts";
import { routePath } from "./client/client.ts";
import { type CommandBuilder, wholeNumberParser } from "./command-builder.ts";
import { type ClientOptions, withArchive } from "./connect.ts";
import { formatTable, printLine, warn } from "./print.ts";
import { RENAME_HELP, renameCommand } from "./rename-command.ts";
import { defineStationDirectoryCommands } from "./station-directory-commands.ts";

const HELP = {
  station: {
    usage: "station",
    summary: "list and export stations, and change their settings",
    paragraphs: ["Shows stations, exports their equipment history, and changes their settings."],
  },
  stationSet: {
    usage: "set <station>",
    summary: "restrict a station, give it an embargo, or state its licence and DOI",
    paragraphs: [
      "Changes the settings that you give, and prints all settings of the station. A restricted station exists only " +
        "for operators and for the keys that have it among their stations. An embargo does the same for its recent files.",
      "To keep a new station private from its first file on, set it before it sends, and give all nine characters.",
    ],
  },
};

/** The values of `--correct-from-site-log`. With `default`, the station follows the setting of the archive. */
const CORRECTIONS = { on: true, off: false, true: true, false: false, default: null };

function setStationCommand(
  id: string,
  options: ClientOptions & {
    reason?: string;
    access?: string;
    embargoDays?: number;
    licence?: string;
    doi?: string;
    correctFromSiteLog?: keyof typeof CORRECTIONS;
  },
): Promise<number> {
  const { access, embargoDays, licence, doi, reason } = options;
  return withArchive(options, async (client) => {
    const correctFromSiteLog = options.correctFromSiteLog && CORRECTIONS[options.correctFromSiteLog];
    const body = { access, embargoDays, licence, doi, correctFromSiteLog, reason };
    const changed = await client.post<ChangedStationSettings>(routePath`/api/stations/${id}/settings`, body);
    for (const warning of changed.warnings) warn(`warning: ${warning}`);
    const rows = [
      ["station", changed.station],
      ["access", changed.access],
      ["embargo", changed.embargoDays > 0 ? `${changed.embargoDays} days` : "-"],
      ["licence", changed.licence ?? "-"],
      ["doi", changed.doi ?? "-"],
    ];
    if (changed.correctFromSiteLog !== undefined)
      rows.push(["correct from site log", changed.correctFromSiteLog ? "on" : "off"]);
    printLine(formatTable(rows));
    if (correctFromSiteLog !== undefined)
      printLine(
        `It applies to new uploads. To apply it to earlier uploads, run reprocess --station ${changed.station}.`,
      );
    return 0;
  });
}

export function defineStationCommands(builder: CommandBuilder): void {
  const { group, decisionCommand } = builder;
  const station = group(HELP.station);
  defineStationDirectoryCommands(builder, station);
  decisionCommand(RENAME_HELP, renameCommand, station).option(
    "--dry-run",
    "show what would happen, and change nothing",
  );
  decisionCommand(HELP.stationSet, setStationCommand, station)
    .addOption(new Option("--access <access>", "who may see the station").choices(["open", "restricted"]))
    .option(
      "--embargo-days <number>",
      "hide each file for this many days after its end; 0 ends the embargo",
      wholeNumberParser(0, MAX_EMBARGO_DAYS),
    )
    .option("--licence <text>", "the licence of the data, such as CC-BY-4.0; an empty text removes it")
    .option("--doi <doi>", "the DOI under which the data is cited; an empty text removes it")
    .addOption(
      new Option(
        "--correct-from-site-log <choice>",
        "correct its headers from its site log; default follows the archive's setting",
      ).choices(Object.keys(CORRECTIONS)),
    );
}
