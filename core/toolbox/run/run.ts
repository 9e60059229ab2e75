import { asFileError, BadDataError, FileError, UsageError } from "../../rinex/errors.ts";
import { parseFileName } from "../../rinex/file-name.ts";
import { type Finding, Findings } from "../../rinex/findings.ts";
import { type Member, members } from "../../rinex/input/members.ts";
import { Scratch } from "../../rinex/input/scratch.ts";
import { at, formatIso } from "../../rinex/time.ts";
import type { Options } from "../model/options.ts";
import { claimedPeriod } from "../model/period.ts";
import { openInputs } from "../pipeline/input/archives.ts";
import { type Compiled, checkOptions, compile, isOption, OPTION_CHECKS } from "../pipeline/input/compile.ts";
import type { Input } from "../pipeline/input/input.ts";
import type { Workspace } from "../pipeline/input/workspace.ts";
import { pour } from "../pipeline/write/target.ts";
import { needsData, REPORTS_WITHOUT_DATA } from "../reports/report.ts";
import { expandWildcards, type InputFile, toSource } from "./inputs.ts";
import { measuresFor } from "./measures.ts";
import { parseNameParts, parseTemplate } from "./naming.ts";
import { RUN_CHECKS, type RunOptions, type RunResult, type Subject } from "./options.ts";
import { formOf, isParquet, Outputs } from "./outputs.ts";
import { produce, withSubjects } from "./produce.ts";
import { Progress } from "./progress.ts";
import { stillHolds, takeOver } from "./rehearsal.ts";
import { nominalLongName } from "./rename.ts";
import type { Threads } from "./threads.ts";

/** All that a header edit alone can honour. */
const HEADER_ONLY_OPTIONS = [
  "crux",
  "siteLog",
  "antennaNames",
  "site",
  "stations",
  "begin",
  "duration",
  "versionLabel",
  "stampTime",
  "version",
];

/**
 * Checks, repairs, converts, selects, splices, splits, edits or reports on RINEX files: all that `rnx` does.
 *
 * Rejects with a `UsageError` for a wrong option, a `BadDataError` for input that cannot be used, and a `FileError`
 * for a file that cannot be read or written. No output file is then made or changed.
 */
export async function run(options: RunOptions): Promise<RunResult> {
  checkOptions(options, { ...OPTION_CHECKS, ...RUN_CHECKS });
  const compiled = compile(dataOptions(options));
  checkCombination(options);
  const outputs = new Outputs(
    typeof options.output === "object" ? options.output : undefined,
    options.overwrite ?? false,
  );
  const result: RunResult = { outputs: outputs.written, findings: [], refused: [] };
  const scratch = new Scratch();
  const cleanUp = (): void => {
    outputs.discard();
    scratch.remove();
  };
  options.signal?.addEventListener("abort", cleanUp);
  try {
    const given: InputFile[] = Array.isArray(options.input)
      ? options.input
      : options.input === undefined
        ? []
        : [options.input];
    const ofCall = new Findings();
    const files = await expandWildcards(given, ofCall.note);
    const measures = await measuresFor(options, compiled, scratch, ofCall);
    for (const doubt of compiled.siteLog?.warnings ?? []) ofCall.note("site-log-doubtful", doubt.cause, doubt.place);
    result.findings.push(...ofCall.list);
    for (const finding of ofCall.list) options.onFinding?.(finding, {});
    const text = await reportWithoutData(files, compiled, options);
    if (text === undefined) {
      await produceAll(files, { compiled, scratch, measures }, options, outputs, result);
    } else {
      const path = typeof options.output === "string" ? options.output : undefined;
      if (path) outputs.claim(path);
      await pour([text], await outputs.open(path, formOf(path, undefined).gzip));
      outputs.commit();
    }
    return result;
  } catch (error) {
    options.signal?.throwIfAborted();
    throw asFileError(error);
  } finally {
    options.signal?.removeEventListener("abort", cleanUp);
    cleanUp();
  }
}

async function produceAll(
  files: readonly InputFile[],
  { compiled, scratch, measures }: Omit<Workspace, "findings">,
  options: RunOptions,
  outputs: Outputs,
  result: RunResult,
): Promise<void> {
  if (files.length === 0) throw new UsageError("none was given", { option: "input" });
  const passOver = (caught: unknown, input?: string): void => {
    const error = asFileError(caught);
    if (!options.eachFile || !(error instanceof BadDataError || error instanceof FileError)) throw error;
    if (input && error instanceof FileError && error.file !== input) {
      const { file, detail, code, remedy } = error;
      result.refused.push(new FileError(file, detail, { code, remedy, leftOut: input }));
    } else {
      result.refused.push(error);
    }
  };
  const progress = new Progress(options.onProgress, options.signal);
  const archives: Member[][] = [];
  for (const file of files) {
    try {
      archives.push((await members(await toSource(file, scratch), scratch)).map((member) => progress.follow(member)));
    } catch (error) {
      passOver(error);
    }
  }

  const threads = options.eachFile ? await startThreads(archives.flat(), options, { scratch, measures }) : undefined;
  for (const batch of options.eachFile ? archives.flat().map((member) => [[member]]) : [archives]) {
    // A scratch of its own, so that what one batch has spooled and taped does not last through all the others.
    const workspace = { compiled, scratch: scratch.within(), findings: new Findings() };
    let inputs: Input[] = [];
    let rehearsed: Array<[Finding, Subject]> | undefined;
    try {
      const rehearsal = await threads?.next();
      options.signal?.throwIfAborted();
      if (rehearsal && stillHolds(rehearsal, outputs)) {
        rehearsed = rehearsal.findings;
        await takeOver(rehearsal, outputs);
        progress.skip(batch[0][0]);
      } else {
        inputs = await openInputs(batch, workspace);
        await produce(inputs, workspace, options, outputs, measures);
      }
      options.signal?.throwIfAborted();
      outputs.commit();
    } catch (error) {
      outputs.discard();
      passOver(error, batch[0][0]?.name);
    } finally {
      workspace.scratch.remove();
      for (const [finding, subject] of rehearsed ?? withSubjects(workspace.findings, inputs)) {
        result.findings.push(finding);
        options.onFinding?.(finding, subject);
      }
    }
  }
  options.onProgress?.(1);
}

/** Orbits cannot be handed to a thread, and what goes to a stream or into memory should not go by way of the disk. */
async function startThreads(
  sources: readonly Member[],
  options: RunOptions,
  { scratch, measures }: Pick<Workspace, "scratch" | "measures">,
): Promise<Threads | undefined> {
  if (sources.length < 2 || measures?.sky || typeof options.output !== "string") return undefined;
  const { input, navigation, onFinding, onProgress, signal, ...plain } = options;
  const { Threads } = await import("./threads.ts");
  return Threads.start({ options: plain, dataOptions: dataOptions(options), measures }, sources, scratch);
}

/** The options about the data, with what the output's name implies. */
function dataOptions(options: RunOptions): Options {
  const own: Options = Object.fromEntries(Object.entries(options).filter(([name]) => isOption(name)));
  const path = typeof options.output === "string" ? options.output : "";
  if (parseTemplate(path)?.placeholder === "RX4") own.version ??= 4;
  if (own.strictPeriod !== "out") return own;
  if (parseTemplate(path)?.placeholder === "INP") return { ...own, strictPeriod: "in" };
  const claims = parseFileName(path);
  if (!claims) return own;
  const { start, duration } = claimedPeriod(claims, own.duration);
  return { ...own, strictPeriod: undefined, begin: formatIso(at(start)), duration };
}

function checkCombination(options: RunOptions): void {
  const { output, eachFile, split, headerOnly, report, compression } = options;
  const template = typeof output === "string" ? parseTemplate(output) : undefined;
  if (typeof output === "string") formOf(output, compression);
  if (isParquet(typeof output === "string" ? output : undefined, compression)) {
    if ([report ?? []].flat().length > 0)
      throw new UsageError("a report is text, and cannot be written as Parquet", { option: "report" });
    if (headerOnly)
      throw new UsageError("this copies the data as it is, so it cannot write Parquet", { option: "headerOnly" });
  }
  if (eachFile && !template && (typeof output === "string" || (output && !report))) {
    throw new UsageError("the outputs need automatic names, such as ::INP:: or ::RX3::", { option: "eachFile" });
  }
  if (split && output && !report && (!template || template.placeholder === "INP")) {
    throw new UsageError("the pieces need automatic names, such as ::RX3::", { option: "split" });
  }
  const changesData = Object.keys(OPTION_CHECKS).find(
    (name) => options[name as keyof Options] !== undefined && !HEADER_ONLY_OPTIONS.includes(name),
  );
  if (headerOnly && changesData)
    throw new UsageError("this changes the data, which a header edit alone copies as it is", { option: changesData });
}

async function reportWithoutData(
  files: readonly InputFile[],
  compiled: Compiled,
  options: RunOptions,
): Promise<string | undefined> {
  const reports = [options.report ?? []].flat();
  if (reports.includes("long-name")) {
    if (files.length === 0 || files.some((file) => typeof file !== "string"))
      throw new UsageError("renaming needs file names", { option: "input" });
    const parts = parseNameParts(options.nameParts ?? "", "nameParts");
    let names = "";
    for (const file of files) names += `${await nominalLongName(file as string, parts, compiled, options)}\n`;
    return names;
  }
  const needsNone = reports.length > 0 && !reports.some(needsData);
  return needsNone ? reports.map((report) => REPORTS_WITHOUT_DATA[report]?.(compiled)).join("") : undefined;
}
