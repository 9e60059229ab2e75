// `rnx` is the command line of the toolbox, and accepts the flags of gfzrnx. `arguments.ts` parses them into the
// toolbox's options with the table in `flags.ts`. This file runs the toolbox, sends its findings to `log.ts`, and turns
// errors into exit codes.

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

/** The exit codes: success (also after repairs), an input or file that cannot be used, and a wrong flag or value. */
const EXIT = { done: 0, unusable: 1, usage: 2 };
/** The endings of error messages that tell the user which flag solves the problem. */
const FLAG_WORDING: RemedyWording = {
  overwrite: ", and -f was not given",
  site: "; give -site",
  "site-to-splice": "; give -site to splice them anyway",
};

/** Runs one command line, and returns the exit code. */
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
    // The reader closed the pipe, as `head` does. That is not a failure.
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

  // On a signal, the run is aborted so that it removes its temporary files. The signal is then raised again, so that
  // the process ends in the usual way.
  const interrupted = new AbortController();
  for (const signal of ["SIGINT", "SIGTERM", "SIGHUP"] as const) {
    process.once(signal, () => {
      interrupted.abort();
      process.kill(process.pid, signal);
    });
  }
  // The bar is not shown if the output goes to the terminal too.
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

/**
 * Returns standard output with an empty error listener. A failed write is already reported to the code that wrote, but
 * an `error` event without a listener would end the process with a stack trace.
 */
function standardOutput(): NodeJS.WriteStream {
  return process.stdout.on("error", () => {});
}
