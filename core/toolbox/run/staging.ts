// With `eachFile`, worker threads process inputs in advance. The outputs and findings must still be the same as if the
// inputs had been processed one after the other:
//
// 1. A worker processes one input into a scratch folder (`stageInput`). It writes to no output path.
// 2. When the run reaches that input, it checks that the input is unchanged and the output paths are still free
//    (`isStillValid`). The output of an earlier input may have changed either.
// 3. The run copies the staged files to its outputs (`adoptStagedResult`).
//
// If the worker failed or its result is no longer valid, the run processes the input itself. So errors never have to be
// sent between threads, and a crashed worker leaves only scratch files.

import { statSync } from "node:fs";
import { join } from "node:path";
import { type Finding, Findings } from "../../rinex/findings.ts";
import { Scratch } from "../../rinex/input/scratch.ts";
import { fileSource } from "../../rinex/input/source.ts";
import type { Options } from "../model/options.ts";
import type { Summary } from "../model/summary.ts";
import { compileOptions } from "../pipeline/input/compile.ts";
import { openInputs } from "../pipeline/input/open-inputs.ts";
import type { MeasureOptions } from "../pipeline/input/workspace.ts";
import { gzipTarget } from "../pipeline/write/gzip.ts";
import { fileTarget, type Target, writeChunks } from "../pipeline/write/target.ts";
import type { FindingSubject, RunOptions } from "./options.ts";
import { Outputs } from "./outputs.ts";
import { produceOutputs, withSubjects } from "./produce.ts";

/** The options that all inputs of a run share. Each worker receives them once, when it starts. */
export interface WorkerConfig {
  options: RunOptions;
  dataOptions: Options;
  measures?: MeasureOptions;
}

export interface StagingTask {
  name: string;
  path: string;
  /** The scratch folder for the staged files. The main thread removes it. */
  folder: string;
}

export interface StagedResult {
  task: StagingTask;
  /** Identifies the version of the input file that was read. An earlier output may have replaced the file since. */
  inputFingerprint: string;
  /** The output paths that the work needs. */
  reservedPaths: string[];
  /** Each staged `file`, with the output `path` that it is meant for. */
  staged: Array<{ file: string; path?: string; summary?: Summary }>;
  findings: Array<[Finding, FindingSubject]>;
}

/** Processes one input in a worker thread, and writes its outputs to the task's scratch folder. */
export async function stageInput(
  { options, dataOptions, measures }: WorkerConfig,
  task: StagingTask,
): Promise<StagedResult> {
  const result: StagedResult = {
    task,
    inputFingerprint: fingerprintOf(task.path),
    reservedPaths: [],
    staged: [],
    findings: [],
  };
  const checker = new Outputs(undefined, options.overwrite ?? false);
  const outputs = {
    reserve(path: string): void {
      checker.reserve(path);
      result.reservedPaths.push(path);
    },
    async open(path: string | undefined, gzip: boolean, summary?: Summary): Promise<Target> {
      const file = join(task.folder, String(result.staged.length));
      result.staged.push({ file, path, summary });
      const target = await fileTarget(file);
      return gzip ? gzipTarget(target) : target;
    },
  };
  const workspace = {
    compiled: compileOptions(dataOptions),
    scratch: new Scratch(task.folder),
    findings: new Findings(),
  };
  try {
    const inputs = await openInputs([[fileSource(task.path, task.name)]], workspace);
    await produceOutputs(inputs, workspace, options, outputs, measures);
    return { ...result, findings: withSubjects(workspace.findings, inputs) };
  } finally {
    workspace.scratch.remove();
  }
}

/** Whether processing the input at this moment would give the same result as the staged result. */
export function isStillValid({ task, inputFingerprint, reservedPaths }: StagedResult, outputs: Outputs): boolean {
  return fingerprintOf(task.path) === inputFingerprint && reservedPaths.every((path) => !outputs.findObstacle(path));
}

/** Copies the staged files to the run's outputs. The files are already compressed if they need to be. */
export async function adoptStagedResult({ reservedPaths, staged }: StagedResult, outputs: Outputs): Promise<void> {
  for (const path of reservedPaths) outputs.reserve(path);
  for (const { file, path, summary } of staged) {
    const target = await outputs.open(path, false, summary);
    await writeChunks(fileSource(file).open(), target);
  }
}

function fingerprintOf(path: string): string {
  const stats = statSync(path, { throwIfNoEntry: false });
  return `${stats?.ino} ${stats?.size} ${stats?.mtimeMs}`;
}
