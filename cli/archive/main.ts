import { Command, CommanderError, InvalidArgumentError, Option } from "commander";
import { FILTERS } from "../../core/archive/catalog/filters.ts";
import { DEFAULT_SAMPLE_SIZE } from "../../core/archive/operate/check-and-repair.ts";
import { asFileError, UsageError } from "../../core/rinex/errors.ts";
import { VERSION } from "../../core/toolbox/index.ts";
import { checkCommand } from "./check-command.ts";
import { TOKEN_VARIABLE } from "./client/http.ts";
import { CONFIG_USAGE, configCommand } from "./config-command.ts";
import { CUT_USAGE, cutCommand } from "./cut-command.ts";
import { dismissCommand, historyCommand, preferCommand, releaseCommand, withdrawCommand } from "./decision-commands.ts";
import { demoCommand } from "./demo-command.ts";
import { getCommand } from "./get-command.ts";
import { jobCommand, reprocessCommand } from "./job-commands.ts";
import { backupCommand, DEFAULT_PORT, runCommand, serveCommand } from "./local-commands.ts";
import { changesCommand, retireCommand } from "./monitoring-commands.ts";
import {
  policyCommand,
  putCommand,
  recoverCommand,
  redriveCommand,
  reindexCommand,
  sweepCommand,
} from "./operator-commands.ts";
import { printable } from "./print.ts";
import { queryCommand } from "./search-commands.ts";
import { statusCommand } from "./status-command.ts";
import { DEFAULT_STABLE_SECONDS } from "./watch-folder.ts";

const AGAIN_OPTION = ["--again", "send a file even if its bytes were taken in under its name before"] as const;

const toFlag = (name: string): string => `--${name.replace(/[A-Z]/g, (letter) => `-${letter.toLowerCase()}`)}`;

function wholeNumberParser(min: number, max: number): (text: string) => number {
  return (text) => {
    if (!/^-?\d+$/.test(text) || Number(text) < min || Number(text) > max)
      throw new InvalidArgumentError(`It takes a whole number from ${min} to ${max}.`);
    return Number(text);
  };
}

/** `finish` is given each command's exit status. */
function buildProgram(setExitStatus: (status: number) => void): Command {
  const root = new Command("rnx-archive")
    .description("A GNSS data archive that runs itself.")
    .version(VERSION)
    .enablePositionalOptions()
    .exitOverride();
  const command = <Args extends unknown[]>(
    usage: string,
    description: string,
    action: (...args: Args) => Promise<number>,
  ): Command =>
    root
      .command(usage)
      .description(description)
      .action(async (...args) => setExitStatus(await action(...(args as Args))));
  const clientCommand: typeof command = (...args) =>
    command(...args)
      .option("--url <address>", `a served or deployed archive, with its token in ${TOKEN_VARIABLE}`)
      .option("--data <folder>", "a local archive")
      .option("--outputs <file>", "a deployed archive, with your AWS credentials (default .sst/outputs.json)");
  const filterCommand: typeof command = (...args) => {
    const made = clientCommand(...args);
    for (const [name, { description = "" }] of Object.entries(FILTERS)) {
      made.option(`${toFlag(name)} <value>`, description, (value: string, earlier?: string) =>
        earlier ? `${earlier},${value}` : value,
      );
    }
    return made;
  };
  const formatOption = (name: string, help: string): Option =>
    new Option(`--${name}`, help).conflicts(["json", "csv", "urls"].filter((other) => other !== name));

  command("demo", "simulates a small network and runs it through a local archive", demoCommand)
    .option("--data <folder>", "keep the archive here")
    .option("--serve", "serve the console on a dozen stations that have a past and go on sending")
    .option("--port <number>", "with --serve, as for serve", wholeNumberParser(0, 65_535));
  command(
    "run <paths...>",
    "takes files and folders into a local archive, splices every open day, and exits",
    runCommand,
  )
    .requiredOption("--data <folder>", "where the archive is kept")
    .option(...AGAIN_OPTION)
    .option("--export <folder>", "copy the archive bucket out as plain files");
  command("serve", "keeps a local archive running: S3 endpoint, API and console", serveCommand)
    .requiredOption("--data <folder>", "where the archive is kept")
    .option(
      "--port <number>",
      `0 for any free one (default ${DEFAULT_PORT}, if that is free)`,
      wholeNumberParser(0, 65_535),
    )
    .option("--public-url <url>", `serve a network under this address, with the token in ${TOKEN_VARIABLE}`)
    .option("--listen <address>", "with --public-url: listen on this address, and not on loopback for a proxy")
    .option("--watch <folder>", "take in the files that appear in this folder")
    .option(
      "--settle <seconds>",
      "how long a watched file must be still",
      wholeNumberParser(0, 86_400),
      DEFAULT_STABLE_SECONDS,
    )
    .option(...AGAIN_OPTION);
  command(
    "backup <target>",
    "copies a local archive, also while it is served, or brings its copy up to date",
    backupCommand,
  ).requiredOption("--data <folder>", "where the archive is kept");
  clientCommand("put <paths...>", "drops files and folders into an archive", putCommand)
    .option("--wait", "wait for their receipts")
    .option("--bulk", "let them wait behind live files, as more than 100 do anyway")
    .option(...AGAIN_OPTION);
  filterCommand("query", "searches the index", queryCommand)
    .addOption(formatOption("json", "print the index records"))
    .addOption(formatOption("csv", "print CSV"))
    .addOption(formatOption("urls", "print links that work for an hour"))
    .option("--limit <number>", "print one page of this many", wholeNumberParser(1, 1e6))
    .option("--cursor <cursor>", "go on where the last page ended");
  filterCommand("get", "downloads the matching files and verifies their checksums", getCommand)
    .option("--out <folder>", "where to", ".")
    .addOption(
      new Option("--tree", "in the folders data/daily/YYYY/DDD/ and so on, with MD5SUMS and SHA256SUMS").conflicts(
        "original",
      ),
    )
    .option("--original [receipts...]", "the uploads that they came from, or those of these receipts, as they came");
  clientCommand(
    "cut [flags...]",
    "makes one file of a station and a time; the flags after -- are those of rnx",
    cutCommand,
  )
    .option("--station <station>", "of 4 or 9 characters")
    .option("--from <time>", "the start, as in 2025-01-31T23:10")
    .option("--to <time>", "the end, which is excluded")
    .option("--out <path>", "a folder, a file, or - for standard output", ".")
    .option("--bundle", "in a zip, with navigation data and site log")
    .addHelpText("after", CUT_USAGE)
    .showHelpAfterError("The flags of rnx follow --, as in: -- -smp 30 -vo 2 -satsys GR -f");
  clientCommand(
    "status",
    "shows the stations' states, open days, held and refused uploads, and dead letters",
    statusCommand,
  ).option("--json", "print JSON");
  clientCommand(
    "history <name>",
    "shows every upload that has claimed a name, and the decisions on them",
    historyCommand,
  ).option("--json", "print JSON");
  const decisionCommand: typeof command = (...args) =>
    clientCommand(...args).option("--reason <text>", "why, to be kept with it");
  decisionCommand(
    "withdraw <name>",
    "takes out the upload that holds a name; the next best takes its place",
    withdrawCommand,
  );
  decisionCommand(
    "prefer <receipt>",
    "gives an upload its names over all so far, also after a withdrawal",
    preferCommand,
  ).option("--name <name>", "only this one of its names, as for one file of a zip");
  decisionCommand("release <receipt>", "publishes a held upload, or one without a station", releaseCommand)
    .option("--station <station>", "as this station's")
    .option("--shift-weeks <number>", "with its epochs moved by this many weeks", wholeNumberParser(-4096, 4096))
    .option("--moved", "and make its position the station's");
  decisionCommand("dismiss <receipt>", "takes a held or refused upload off the list", dismissCommand).option(
    "--undo",
    "put it back",
  );
  decisionCommand("retire <station>", "ends the watch on a station; its files stay", retireCommand).option(
    "--undo",
    "watch it again",
  );
  clientCommand("changes", "prints what has happened in the last 30 days, in order", changesCommand)
    .option("--cursor <cursor>", "go on where an earlier call ended")
    .option("--follow", "keep printing events as they come")
    .option("--json", "print each as a line of JSON");
  filterCommand("job [flags...]", "runs the toolbox on archived files; the flags after -- are those of rnx", jobCommand)
    .option("--id <id>", "show this job, and start none")
    .option("--wait", "wait until it has ended")
    .option("--out <folder>", "wait, and download its outputs")
    .option("--json", "print its state as JSON");
  filterCommand("reprocess", "takes uploads in again from their originals, by today's rules", reprocessCommand)
    .option("--refused", "also try the held and refused uploads again")
    .option("--wait", "wait until it has ended");
  clientCommand(
    "config [action] [words...]",
    "shows and changes settings, station table, crux rules and site logs",
    configCommand,
  ).addHelpText("after", CONFIG_USAGE);
  clientCommand("sweep", "splices the days that have gone quiet, as the schedule does", sweepCommand).option(
    "--all",
    "splice every open day now",
  );
  clientCommand(
    "policy <station>",
    "prints the IAM policy that lets a station upload into its own folder",
    policyCommand,
  );
  clientCommand("recover", "queues again what lies in the drop bucket without a receipt", recoverCommand);
  clientCommand("check", "reads the archive, and reports what in it is missing, damaged or stuck", checkCommand)
    .option(
      "--sample <number>",
      "verify the checksums of this many files and originals",
      wholeNumberParser(0, 1e9),
      DEFAULT_SAMPLE_SIZE,
    )
    .option("--all", "verify every checksum")
    .option("--repair", "make again what is wrong, from the originals")
    .option("--json", "print JSON");
  clientCommand("reindex", "rebuilds the catalogs from the index records", reindexCommand);
  clientCommand("redrive", "sends dead letters back to their queues", redriveCommand);
  return root;
}

export async function main(args: readonly string[]): Promise<number> {
  process.stdout.on("error", (error: NodeJS.ErrnoException) => {
    if (error.code !== "EPIPE") throw error;
  });
  let status = 0;
  try {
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
