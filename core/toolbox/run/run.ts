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
  checkOptions,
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
import type { Threads } from "./worker-pool.ts";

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
  checkOptions(options, { ...OPTION_CHECKS, ...RUN_OPTION_CHECKS });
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
    const given: InputFile[] = Array.isArray(options.input)
      ? options.input
      : options.input === undefined
        ? []
        : [options.input];
    const callFindings = new Findings();
    const files = await expandWildcards(given, callFindings.report);
    const measures = await prepareMeasureOptions(options, compiled, scratch, callFindings);
    for (const doubt of compiled.siteLog?.warnings ?? [])
      callFindings.report("site-log-doubtful", doubt.cause, doubt.place);
    result.findings.push(...callFindings.list);
    for (const finding of callFindings.list) options.onFinding?.(finding, {});
    const text = await reportWithoutData(files, compiled, options);
    if (text === undefined) {
      await produceAll(files, { compiled, scratch, measures }, options, outputs, result);
    } else {
      const path = typeof options.output === "string" ? options.output : undefined;
      if (path) outputs.claim(path);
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
      archives.push(
        (await extractMembers(await toSource(file, scratch), scratch)).map((member) => progress.track(member)),
      );
    } catch (error) {
      refuseOrThrow(error);
    }
  }

  const threads = options.eachFile ? await startThreads(archives.flat(), options, { scratch, measures }) : undefined;
  for (const batch of options.eachFile ? archives.flat().map((member) => [[member]]) : [archives]) {
    // A scratch of its own, so that what one batch has spooled and taped does not last through all the others.
    const workspace = { compiled, scratch: scratch.createChild(), findings: new Findings() };
    let inputs: Input[] = [];
    let stagedFindings: Array<[Finding, FindingSubject]> | undefined;
    try {
      const staged = await threads?.next();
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

/** Orbits cannot be handed to a thread, and what goes to a stream or into memory should not go by way of the disk. */
async function startThreads(
  sources: readonly Member[],
  options: RunOptions,
  { scratch, measures }: Pick<Workspace, "scratch" | "measures">,
): Promise<Threads | undefined> {
  if (sources.length < 2 || measures?.sky || typeof options.output !== "string") return undefined;
  const { input, navigation, onFinding, onProgress, signal, ...plain } = options;
  const { Threads } = await import("./worker-pool.ts");
  return Threads.start({ options: plain, dataOptions: dataOptionsOf(options), measures }, sources, scratch);
}

/** The options about the data, with what the output's name implies. */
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

function checkCombination(options: RunOptions): void {
  const { output, eachFile, split, headerOnly, report, compression } = options;
  const template = typeof output === "string" ? parseTemplate(output) : undefined;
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
