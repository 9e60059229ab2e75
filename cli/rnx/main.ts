import {
  asFileError,
  BadDataError,
  FileError,
  formatMessage,
  type RemedyWording,
  UsageError,
} from "../../core/rinex/errors.ts";
import { needsData, PROGRAM, run } from "../../core/toolbox/index.ts";
import { ProgressBar } from "../terminal/progress.ts";
import { explainUsageError, formatHelp, type ParsedArguments, parseArguments } from "./arguments.ts";
import type { Command } from "./flags.ts";
import { checkLogIsNotAnInput, Log } from "./log.ts";

const EXIT = { done: 0, unusable: 1, usage: 2 };
const FLAG_WORDING: RemedyWording = {
  overwrite: ", and -f was not given",
  site: "; give -site",
  "site-to-splice": "; give -site to splice them all the same",
};

export async function main(args: readonly string[]): Promise<number> {
  let flagOf: ParsedArguments["flagOf"] = new Map();
  let log = new Log(undefined, false);
  try {
    const parsed = await parseArguments(args);
    const { help, showVersion, quiet = false, errorLog, ...options } = parsed.command;
    flagOf = parsed.flagOf;
    if (help || showVersion || (args.length === 0 && process.stdin.isTTY)) {
      standardOutput().write(showVersion ? `${PROGRAM}\n` : formatHelp());
      return EXIT.done;
    }
    await checkLogIsNotAnInput(parsed.command);
    log = new Log(errorLog, quiet);
    return await runCommand(options, log, quiet);
  } catch (caught) {
    const error = asFileError(caught);
    if ((error as NodeJS.ErrnoException).code === "EPIPE") return EXIT.done;
    if (error instanceof UsageError) {
      process.stderr.write(`rnx: ${await explainUsageError(error, flagOf)}\n`);
      return EXIT.usage;
    }
    if (!(error instanceof BadDataError || error instanceof FileError)) throw error;
    log.error(formatMessage(error, FLAG_WORDING));
    return EXIT.unusable;
  }
}

async function runCommand(options: Command, log: Log, quiet: boolean): Promise<number> {
  const needsInput = options.report?.some(needsData) ?? true;
  if (needsInput && !options.input && process.stdin.isTTY)
    throw new UsageError("no input: give -finp, or pipe a file in");
  const input = (options.input ?? (needsInput ? ["-"] : [])).map((path) =>
    path === "-" ? { name: "STDIN", data: process.stdin } : path,
  );

  const interrupted = new AbortController();
  for (const signal of ["SIGINT", "SIGTERM", "SIGHUP"] as const) {
    process.once(signal, () => {
      interrupted.abort();
      process.kill(process.pid, signal);
    });
  }
  const bar = quiet || (!options.output && process.stdout.isTTY) ? undefined : new ProgressBar();
  const { refused } = await run({
    ...options,
    input,
    output: options.output ?? standardOutput(),
    signal: interrupted.signal,
    onProgress: bar?.update,
    onFinding(finding, subject) {
      bar?.clear();
      log.finding(finding, subject);
    },
  }).finally(() => bar?.stop());
  for (const error of refused) log.error(formatMessage(error, FLAG_WORDING));
  return refused.length > 0 ? EXIT.unusable : EXIT.done;
}

/** A failed write is reported to the writer; unheard, the event would end the process with a stack trace. */
function standardOutput(): NodeJS.WriteStream {
  return process.stdout.on("error", () => {});
}
