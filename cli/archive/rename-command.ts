// The command `station rename`.

import type { Rename } from "../../core/archive/operate/rename.ts";
import { type Client, routePath } from "./client/client.ts";
import type { CommandHelp } from "./command-builder.ts";
import { type ClientOptions, readArchive, withArchive } from "./connect.ts";
import { formatCount, printLine } from "./print.ts";

export const RENAME_HELP: CommandHelp = {
  usage: "rename <old> <new>",
  summary: "publish all files of a station under another ID",
  paragraphs: [
    "Gives a station a new ID of nine characters. Its files, decisions, site logs and settings follow, and so do the " +
      "rights of keys. The old ID stays an alias for uploads, searches and links. Only the names of the files change: " +
      "their content, including MARKER NAME, stays as it is.",
    "To undo a rename, rename the station back. If the new ID already has files, the two stations are merged, and " +
      "renaming back would move the files of both. So try --dry-run first.",
  ],
};

export function renameCommand(
  from: string,
  to: string,
  options: ClientOptions & { reason?: string; dryRun?: boolean },
): Promise<number> {
  const { reason, dryRun } = options;
  return (dryRun ? readArchive : withArchive)(options, async (client: Client) => {
    const rename = await client.post<Rename>(routePath`/api/stations/${from}/rename`, { to, reason, dryRun });
    for (const line of describeRename(rename)) printLine(line);
    await client.waitForOwnWork();
    printLine(
      dryRun
        ? "This was a dry run. Nothing was changed."
        : "The rename is stored. Until all files are moved, status lists it as unfinished.",
    );
    return 0;
  });
}

function formatFiles({ count, complete }: Rename["files"]): string {
  return `${complete ? "" : "more than "}${formatCount(count, "published file")}`;
}

function describeRename({ from, to, isRepeat, files, existingFiles, siteLogs, settings, keys }: Rename): string[] {
  if (isRepeat) return [`${from} already is an alias of ${to}, and has ${formatFiles(files)} left`];
  const { access, embargoDays, licence, doi } = settings;
  const terms = [access, embargoDays > 0 && `embargo of ${formatCount(embargoDays, "day")}`, licence, doi];
  const lines = [
    `${from} -> ${to}: ${formatFiles(files)}, and any superseded, held and withdrawn uploads`,
    existingFiles.count > 0 &&
      `This is a merge: ${to} already has ${formatFiles(existingFiles)}. Of two files with the same name, the better one is published. Renaming back cannot separate the stations.`,
    `Settings of ${to}: ${terms.filter(Boolean).join(", ")}`,
    siteLogs > 0 && `Site log of ${to}: ${formatCount(siteLogs, "version")}`,
    keys.length > 0 && `Keys whose rights then cover both IDs: ${keys.join(", ")}`,
  ];
  return lines.filter((line) => line !== false);
}
