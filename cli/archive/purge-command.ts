// The command `purge`. It is no client of the API, since no route may delete an original.

import { parseQuery } from "../../core/archive/catalog/filters.ts";
import { planPurge, readUnfinishedPurges } from "../../core/archive/purge/finish.ts";
import { type Selection, selectForPurge } from "../../core/archive/purge/select.ts";
import { UsageError } from "../../core/rinex/errors.ts";
import { type CommandBuilder, toFlag } from "./command-builder.ts";
import type { ClientOptions } from "./connect.ts";
import { formatCount, printable, printLine, warn } from "./print.ts";
import { type Filters, filtersOf } from "./search-commands.ts";
import { withStorage } from "./storage.ts";

const HELP = {
  usage: "purge",
  summary: "delete every copy of some data, for good",
  paragraphs: [
    "Lists the uploads that match the filters, including the superseded, withdrawn, held and refused ones. With " +
      "--yes, it deletes their products, their originals, the uploads, old versions, the cache and the outputs of " +
      "jobs. Daily and merged files are made again without the data, and the same bytes are refused from then on.",
    'This cannot be undone. To only take a file out of publication, use "withdraw". A purge does not reach backups, ' +
      "or copies that others have downloaded.",
    "It needs the storage itself: give --data or --outputs.",
  ],
};

interface PurgeOptions extends ClientOptions, Filters {
  receipt?: string[];
  reason?: string;
  yes?: boolean;
}

function printSelection({ uploads, overlapping }: Selection): void {
  for (const { key, receipt, members, names } of uploads) {
    printLine(printable(`${key}  (receipt ${receipt})`));
    for (const member of members ?? []) printLine(printable(`    its member ${member}`));
    for (const name of names) printLine(`    -> ${name}`);
  }
  for (const name of overlapping) warn(`warning: ${name} has data of the same time, and the filters do not select it`);
}

async function purgeCommand(options: PurgeOptions): Promise<number> {
  const { receipt: receipts = [], reason = "", yes } = options;
  const filters = filtersOf(options);
  const query = parseQuery(filters);
  if (reason.trim() === "") throw new UsageError("the audit log needs the reason for a purge", { option: "reason" });
  const words = [...Object.entries(filters), ...receipts.map((id) => ["receipt", id])];
  const subject = words.map(([name, value]) => `${toFlag(name)} ${value}`).join(" ");

  return withStorage(options, { isReadOnly: !yes }, async ({ store, user, purge }) => {
    const unfinished = await readUnfinishedPurges(store);
    for (const earlier of unfinished) {
      warn(`the purge of ${earlier.entry.subject} was interrupted; ${yes ? "finishing it" : "--yes finishes it too"}`);
      if (!yes) continue;
      await purge(earlier);
      printLine(`The interrupted purge of ${formatCount(earlier.uploads.length, "upload")} is finished.`);
    }
    const selection = await selectForPurge(store, query, receipts);
    const count = formatCount(selection.uploads.length, "upload");
    printSelection(selection);
    if (selection.uploads.length === 0 && (selection.names.length === 0 || !yes)) {
      printLine("No upload matches.");
      return 0;
    }
    if (!yes) {
      printLine(`\n${count} would be purged, which cannot be undone. Nothing was deleted; to delete, add --yes.`);
      return 0;
    }
    await purge(planPurge(selection, subject, { actor: await user(), reason }));
    const done = selection.uploads.length > 0 ? `${count} purged` : "No further upload matches";
    printLine(`\n${done}. Backups, and copies that others have downloaded, still have the data.`);
    const arrived = (await selectForPurge(store, query, receipts)).uploads;
    if (arrived.length > 0)
      warn(`${formatCount(arrived.length, "matching upload")} arrived meanwhile; run the purge again`);
    return arrived.length > 0 ? 1 : 0;
  });
}

export function definePurgeCommand({ filterCommand }: CommandBuilder): void {
  const command = filterCommand(HELP, purgeCommand)
    .option("--receipt <ids...>", "also purge the whole uploads with these receipt IDs")
    .option("--reason <text>", "your reason, which the audit log keeps")
    .option("--yes", "delete what is listed");
  // The option is still parsed, so that the error can say why it does not work.
  command.options.find(({ long }) => long === "--url")?.hideHelp();
}
