// This folder implements the command `rnx-archive`. This file defines most commands and their options, and `help.ts`
// contains their descriptions. Each command is a function in a `*-command.ts` or `*-commands.ts` file, and returns its
// exit status. Most commands get a `Client` from `connect.ts`, and do all their work through the archive's API.

import { Command, CommanderError, Option } from "commander";
import { DEFAULT_SAMPLE_SIZE } from "../../core/archive/operate/check-and-repair.ts";
import { asFileError, UsageError } from "../../core/rinex/errors.ts";
import { VERSION } from "../../core/toolbox/index.ts";
import { defineAccessCommands } from "./access-commands.ts";
import { checkCommand } from "./check-command.ts";
import { TOKEN_VARIABLE } from "./client/http.ts";
import { createCommandBuilder, joinRepeated, toFlag, wholeNumberParser } from "./command-builder.ts";
import { CONFIG_USAGE, configCommand } from "./config-command.ts";
import { CUT_USAGE, cutCommand } from "./cut-command.ts";
import { historyCommand, preferCommand, releaseCommand, withdrawCommand } from "./decision-commands.ts";
import { demoCommand } from "./demo-command.ts";
import { dismissCommand } from "./dismiss-command.ts";
import { getCommand } from "./get-command.ts";
import { HELP, OVERVIEW_PARAGRAPHS } from "./help.ts";
import { putCommand, runCommand } from "./import-commands.ts";
import { jobCommand, reprocessCommand } from "./job-commands.ts";
import { backupCommand, DEFAULT_PORT, serveCommand } from "./local-commands.ts";
import { changesCommand, retireCommand } from "./monitoring-commands.ts";
import { policyCommand, recoverCommand, redriveCommand, reindexCommand, sweepCommand } from "./operator-commands.ts";
import { printable } from "./print.ts";
import { definePurgeCommand } from "./purge-command.ts";
import { queryCommand } from "./search-commands.ts";
import { defineStationCommands } from "./station-commands.ts";
import { statusCommand } from "./status-command.ts";
import { DEFAULT_STABLE_SECONDS } from "./watch-folder.ts";

const AGAIN_OPTION = ["--again", "send a file or a site log even if the archive already has the same bytes"] as const;
const DATA_OPTION = ["--data <folder>", "the folder of the local archive"] as const;

/** Adds the options that `run` and `put` share. */
function withImportOptions(command: Command): Command {
  return command
    .option("--dry-run", "send and change nothing; print the names that the files would get, and the unknown stations")
    .option(
      "--exclude <glob>",
      "leave out the files and folders that match, at any depth, as in '*.pdf'; can be repeated",
      (glob: string, earlier: string[] = []) => [...earlier, glob],
    )
    .option("--json", "print the results and the totals as JSON")
    .option(...AGAIN_OPTION);
}

/** Defines all commands and their options. `setExitStatus` receives the exit status of the command that runs. */
function buildProgram(setExitStatus: (status: number) => void): Command {
  const root = new Command("rnx-archive")
    .description(OVERVIEW_PARAGRAPHS.join("\n\n"))
    .version(VERSION)
    .enablePositionalOptions()
    .exitOverride();
  const builder = createCommandBuilder(root, setExitStatus);
  const { command, clientCommand, filterCommand, decisionCommand } = builder;
  const formatOption = (name: string, help: string): Option =>
    new Option(`--${name}`, help).conflicts(["json", "csv", "urls"].filter((other) => other !== name));

  command(HELP.demo, demoCommand)
    .option("--data <folder>", "keep the archive in this folder")
    .option("--serve", "serve the console instead, with a dozen stations that have a history and keep sending files")
    .option("--port <number>", "with --serve: the port to listen on", wholeNumberParser(0, 65_535));
  withImportOptions(command(HELP.run, runCommand))
    .requiredOption(...DATA_OPTION)
    .option("--export <folder>", "afterwards, copy every object of the archive bucket into this folder");
  command(HELP.serve, serveCommand)
    .requiredOption(...DATA_OPTION)
    .option(
      "--port <number>",
      `the port to listen on, or 0 for any free port (default ${DEFAULT_PORT}, if it is free)`,
      wholeNumberParser(0, 65_535),
    )
    .option("--public-url <url>", `serve other machines under this address, and require the token in ${TOKEN_VARIABLE}`)
    .option(
      "--listen <address>",
      "with --public-url: listen on this IP address (default 127.0.0.1, for a reverse proxy on this machine)",
    )
    .option("--watch <folder>", "ingest the files that appear in this folder")
    .option(
      "--settle <seconds>",
      "with --watch: how long a file must be unchanged before it is ingested",
      wholeNumberParser(0, 86_400),
      DEFAULT_STABLE_SECONDS,
    )
    .option(...AGAIN_OPTION);
  command(HELP.backup, backupCommand).requiredOption(...DATA_OPTION);
  withImportOptions(clientCommand(HELP.put, putCommand))
    .option("--wait", "wait until the files are ingested, and print the result for each")
    .option("--bulk", "give the files a lower priority than live uploads (automatic for more than 100 files)");
  filterCommand(HELP.query, queryCommand)
    .addOption(formatOption("json", "print the complete index records as JSON"))
    .addOption(formatOption("csv", "print CSV"))
    .addOption(formatOption("urls", "print download links that are valid for an hour"))
    .option(
      "--limit <number>",
      "print at most this many files, and a cursor for the next page",
      wholeNumberParser(1, 1e6),
    )
    .option("--cursor <cursor>", "continue from the cursor that the previous page printed");
  filterCommand(HELP.get, getCommand)
    .option("--out <folder>", "the folder to download into", ".")
    .addOption(
      new Option(
        "--tree",
        "use the archive's folders, such as data/daily/YYYY/DDD/, and add MD5SUMS and SHA256SUMS",
      ).conflicts("original"),
    )
    .option(
      "--original [receipts...]",
      "download the unchanged uploads instead: those behind the matching files, or those with these receipt IDs",
    );
  clientCommand(HELP.cut, cutCommand)
    .option("--station <station>", "the station's name, with 4 or 9 characters")
    .option("--from <time>", "the start time, such as 2025-01-31T23:10")
    .option("--to <time>", "the end time, which is not included")
    .option("--out <path>", "where to save the cut: a folder, a file, or - for standard output", ".")
    .option("--bundle", "make a zip file that also contains the navigation data and the site log")
    .addHelpText("after", CUT_USAGE)
    .showHelpAfterError("The flags of rnx follow --, as in: -- -smp 30 -vo 2 -satsys GR -f");
  clientCommand(HELP.status, statusCommand).option("--json", "print JSON");
  clientCommand(HELP.history, historyCommand).option("--json", "print JSON");
  decisionCommand(HELP.withdraw, withdrawCommand);
  decisionCommand(HELP.prefer, preferCommand).option(
    "--name <name>",
    "prefer the upload only for this file name, for example for one file of a zip",
  );
  decisionCommand(HELP.release, releaseCommand)
    .option("--station <station>", "publish the upload as data of this station")
    .option(
      "--shift-weeks <number>",
      "move its epochs by this many weeks, for example after a GPS week rollover",
      wholeNumberParser(-4096, 4096),
    )
    .option("--moved", "the station has moved: accept the position in the upload as the station's new position")
    .option("--dry-run", "change nothing, and print the names that the files would get");
  decisionCommand(HELP.dismiss, dismissCommand)
    .option("--refused", "instead of receipts: all refused uploads, or those that --code and --match select")
    .option(
      "--code <code>",
      "only uploads whose refusals all have this code, such as not-rinex; can be repeated",
      joinRepeated,
    )
    .option("--match <glob>", "only uploads whose key matches, at any depth, as in '*.pdf'")
    .option("--undo", "put the uploads back on the list")
    .option(
      "--since <time>",
      "with --refused --undo: only uploads dismissed since this time, as in 2025-01-31T12:00:00Z",
    )
    .option("--dry-run", "change nothing, and print the uploads");
  decisionCommand(HELP.retire, retireCommand).option("--undo", "monitor the station again");
  clientCommand(HELP.changes, changesCommand)
    .option("--cursor <cursor>", "continue from the cursor that an earlier call printed")
    .option("--follow", "keep running, and print new events as they occur")
    .option("--json", "print each event as a line of JSON");
  filterCommand(HELP.job, jobCommand)
    .option("--id <id>", "show an existing job instead of starting one")
    .option("--wait", "wait until the job has ended")
    .option("--out <folder>", "wait until the job has ended, and download its outputs into this folder")
    .option("--json", "print the state of the job as JSON");
  filterCommand(HELP.reprocess, reprocessCommand)
    .option("--refused", "also try the held and refused uploads again")
    .option("--wait", "wait until the reprocessing has ended");
  clientCommand(HELP.config, configCommand)
    .option("--dry-run", "with site-log: show what the logs would change, and store nothing")
    .addHelpText("after", CONFIG_USAGE);
  defineStationCommands(builder);
  defineAccessCommands(builder);
  definePurgeCommand(builder);
  clientCommand(HELP.sweep, sweepCommand)
    .option("--all", "also splice every open day now, and retry the work that was given up")
    .addOption(
      new Option("--dry-run", "only list the files that the retention settings would delete now").conflicts("all"),
    )
    .addOption(assumedSettingOption("keepPartsDays"))
    .addOption(assumedSettingOption("keepHighRateDays"));
  clientCommand(HELP.policy, policyCommand);
  clientCommand(HELP.recover, recoverCommand);
  clientCommand(HELP.check, checkCommand)
    .option(
      "--sample <number>",
      "verify the checksums of this many published files, and of as many originals",
      wholeNumberParser(0, 1e9),
      DEFAULT_SAMPLE_SIZE,
    )
    .option("--all", "verify every checksum")
    .option("--repair", "rebuild what is missing or damaged from the originals")
    .option("--json", "print JSON");
  clientCommand(HELP.reindex, reindexCommand);
  clientCommand(HELP.redrive, redriveCommand);
  return root;
}

/** Runs the command line, and returns the exit status: 0 for success, 1 for a failure, and 2 for wrong usage. */
export async function main(args: readonly string[]): Promise<number> {
  // A reader such as `head` may close the pipe early, which is not an error.
  process.stdout.on("error", (error: NodeJS.ErrnoException) => {
    if (error.code !== "EPIPE") throw error;
  });
  let status = 0;
  try {
    // `npm start` without arguments runs the demo.
    const defaultArgs = process.env.npm_lifecycle_event === "start" ? ["demo"] : ["--help"];
    const setExitStatus = (result: number): void => {
      status = result;
    };
    await buildProgram(setExitStatus).parseAsync(args.length > 0 ? args : defaultArgs, { from: "user" });
    return status;
  } catch (caught) {
    if (caught instanceof CommanderError) return caught.exitCode === 0 ? 0 : 2;
    const error = asFileError(caught) as Error;
    const message =
      error instanceof UsageError && error.option ? `${toFlag(error.option)}: ${error.detail}` : error.message;
    process.stderr.write(`rnx-archive: ${message.split("\n").map(printable).join("\n")}\n`);
    return error instanceof UsageError ? 2 : 1;
  }
}

/** An option of `sweep` that shows what a retention setting would delete, before it is set. */
function assumedSettingOption(setting: string): Option {
  return new Option(`${toFlag(setting)} <days>`, `a dry run that assumes this value of ${setting}`)
    .implies({ dryRun: true })
    .conflicts("all");
}
