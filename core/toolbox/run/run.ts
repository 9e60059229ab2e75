// The run folder implements `run`, which connects the pipeline to files and byte streams. This file validates the
// options (options.ts), resolves the inputs (inputs.ts), and calls produce.ts once for each batch of inputs. A batch is
// all inputs, or a single input with `eachFile`. naming.ts builds the output names, and outputs.ts writes the files.
// With `eachFile`, worker-pool.ts and staging.ts process inputs on several cores.

import { asFileError, BadDataError, FileError, UsageError } from "../../rinex/errors.ts";
import { parseFileName } from "../../rinex/file-name.ts";
import { type Finding, Findings } from "../../rinex/findings.ts";
import { extractMembers, type Member } from "../../rinex/input/members.ts";
import { Scratch } from "../../rinex/input/scratch.ts";
import { formatIso, timeAt } from "../../rinex/time.ts";
import type { Options } from "../model/options.ts";
import { periodOfFileName } from "../model/period.ts";
import {
  type CompiledOptions,
  checkOptionValues,
  compileOptions,
  isOption,
  OPTION_CHECKS,
} from "../pipeline/input/compile.ts";
import type { Input } from "../pipeline/input/input.ts";
import { openInputs } from "../pipeline/input/open-inputs.ts";
import type { Workspace } from "../pipeline/input/workspace.ts";
import { writeChunks } from "../pipeline/write/target.ts";
import { needsData, REPORTS_WITHOUT_DATA } from "../reports/report.ts";
import { expandWildcards, type InputFile, toSource } from "./inputs.ts";
import { prepareMeasureOptions } from "./measures.ts";
import { parseNameParts, parseTemplate } from "./naming.ts";
import { type FindingSubject, RUN_OPTION_CHECKS, type RunOptions, type RunResult } from "./options.ts";
import { isParquet, Outputs, outputFormatOf } from "./outputs.ts";
import { produceOutputs, withSubjects } from "./produce.ts";
import { Progress } from "./progress.ts";
import { nominalLongName } from "./rename.ts";
import { adoptStagedResult, isStillValid } from "./staging.ts";
import type { WorkerPool } from "./worker-pool.ts";

/** The only data options that may be combined with `headerOnly`. */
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
 * Checks, repairs, converts, selects, splices, splits, edits or reports on RINEX files. It does everything that the
 * command `rnx` does.
 *
 * Rejects with a `UsageError` for a wrong option, a `BadDataError` for input that cannot be used, and a `FileError` for
 * a file that cannot be read or written. In these cases no output file is created or changed.
 *
 * With `eachFile`, the last two errors are returned in `refused`, and the other inputs are still processed. The outputs
 * of each finished input are kept, even if the run fails later.
 */
export async function run(options: RunOptions): Promise<RunResult> {
  checkOptionValues(options, { ...OPTION_CHECKS, ...RUN_OPTION_CHECKS });
  const compiled = compileOptions(dataOptionsOf(options));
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
    const { input = [] } = options;
    const given: InputFile[] = Array.isArray(input) ? input : [input];
    // These findings are about the call as a whole, and not about one batch of inputs.
    const callFindings = new Findings();
    const files = await expandWildcards(given, callFindings.report);
    const measures = await prepareMeasureOptions(options, compiled, scratch, callFindings);
    for (const warning of compiled.siteLog?.warnings ?? [])
      callFindings.report("site-log-doubtful", warning.cause, warning.place);
    result.findings.push(...callFindings.list);
    for (const finding of callFindings.list) options.onFinding?.(finding, {});
    const text = await reportWithoutData(files, compiled, options);
    if (text === undefined) {
      await produceAll(files, { compiled, scratch, measures }, options, outputs, result);
    } else {
      const path = typeof options.output === "string" ? options.output : undefined;
      if (path) outputs.reserve(path);
      await writeChunks([text], await outputs.open(path, outputFormatOf(path, undefined).gzip));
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

/** Processes the batches in order, and commits the outputs of each batch before the next batch is handled. */
async function produceAll(
  files: readonly InputFile[],
  { compiled, scratch, measures }: Omit<Workspace, "findings">,
  options: RunOptions,
  outputs: Outputs,
  result: RunResult,
): Promise<void> {
  if (files.length === 0) throw new UsageError("none was given", { option: "input" });
  const refuseOrThrow = (caught: unknown, input?: string): void => {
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
      const members = await extractMembers(await toSource(file, scratch), scratch);
      archives.push(members.map((member) => progress.track(member)));
    } catch (error) {
      refuseOrThrow(error);
    }
  }

  const pool = options.eachFile ? await startWorkerPool(archives.flat(), options, { scratch, measures }) : undefined;
  const batches = options.eachFile ? archives.flat().map((member) => [[member]]) : [archives];
  for (const batch of batches) {
    // Each batch gets its own scratch folder, so that its spooled files and buffered epochs are released when it ends.
    const workspace = { compiled, scratch: scratch.createChild(), findings: new Findings() };
    let inputs: Input[] = [];
    let stagedFindings: Array<[Finding, FindingSubject]> | undefined;
    try {
      const staged = await pool?.next();
      options.signal?.throwIfAborted();
      if (staged && isStillValid(staged, outputs)) {
        stagedFindings = staged.findings;
        await adoptStagedResult(staged, outputs);
        progress.markDone(batch[0][0]);
      } else {
        inputs = await openInputs(batch, workspace);
        await produceOutputs(inputs, workspace, options, outputs, measures);
      }
      options.signal?.throwIfAborted();
      outputs.commit();
    } catch (error) {
      outputs.discard();
      refuseOrThrow(error, batch[0][0]?.name);
    } finally {
      workspace.scratch.remove();
      for (const [finding, subject] of stagedFindings ?? withSubjects(workspace.findings, inputs)) {
        result.findings.push(finding);
        options.onFinding?.(finding, subject);
      }
    }
  }
  options.onProgress?.(1);
}

/**
 * Starts worker threads, or returns undefined if they cannot be used. Orbits cannot be sent to a thread. Output to a
 * Node stream or to memory should not pass through the disk, as a staged result does.
 */
async function startWorkerPool(
  sources: readonly Member[],
  options: RunOptions,
  { scratch, measures }: Pick<Workspace, "scratch" | "measures">,
): Promise<WorkerPool | undefined> {
  if (sources.length < 2 || measures?.sky || typeof options.output !== "string") return undefined;
  const { input, navigation, onFinding, onProgress, signal, ...cloneable } = options;
  const { WorkerPool } = await import("./worker-pool.ts");
  return WorkerPool.start({ options: cloneable, dataOptions: dataOptionsOf(options), measures }, sources, scratch);
}

/** Extracts the options about the data, and adds the version and the period that the output's name implies. */
function dataOptionsOf(options: RunOptions): Options {
  const selected: Options = Object.fromEntries(Object.entries(options).filter(([name]) => isOption(name)));
  const path = typeof options.output === "string" ? options.output : "";
  if (parseTemplate(path)?.placeholder === "RX4") selected.version ??= 4;
  if (selected.strictPeriod !== "out") return selected;
  if (parseTemplate(path)?.placeholder === "INP") return { ...selected, strictPeriod: "in" };
  const parsedName = parseFileName(path);
  if (!parsedName) return selected;
  const { start, duration } = periodOfFileName(parsedName, selected.duration);
  return { ...selected, strictPeriod: undefined, begin: formatIso(timeAt(start)), duration };
}

/** Throws a `UsageError` for options that are valid by themselves but cannot be combined. */
function checkCombination(options: RunOptions): void {
  const { output, eachFile, split, headerOnly, report, compression } = options;
  const template = typeof output === "string" ? parseTemplate(output) : undefined;
  // This call is made only for its error about an unsupported extension.
  if (typeof output === "string") outputFormatOf(output, compression);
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
  const dataChangingOption = Object.keys(OPTION_CHECKS).find(
    (name) => options[name as keyof Options] !== undefined && !HEADER_ONLY_OPTIONS.includes(name),
  );
  if (headerOnly && dataChangingOption)
    throw new UsageError("this changes the data, which a header edit alone copies as it is", {
      option: dataChangingOption,
    });
}

/** Returns the text of reports that read no data, such as `long-name`. Returns undefined if the run must read data. */
async function reportWithoutData(
  files: readonly InputFile[],
  compiled: CompiledOptions,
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
