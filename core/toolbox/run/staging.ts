// A thread works on one input as a rehearsal: into a scratch folder, touching no output. The run takes the result over
// when that input's turn comes. If anything is amiss it does the work itself, so errors need not cross between threads.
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

/** What is the same for all inputs of a run. */
export interface WorkerConfig {
  options: RunOptions;
  dataOptions: Options;
  measures?: MeasureOptions;
}

export interface StagingTask {
  name: string;
  path: string;
  /** Where the results go. It is the run's to remove. */
  folder: string;
}

export interface StagedResult {
  task: StagingTask;
  /** Tells whether the input is still the same file, as an earlier output may have replaced it. */
  inputStamp: string;
  claims: string[];
  staged: Array<{ file: string; path?: string; summary?: Summary }>;
  findings: Array<[Finding, FindingSubject]>;
}

export async function stageInput(
  { options, dataOptions, measures }: WorkerConfig,
  task: StagingTask,
): Promise<StagedResult> {
  const result: StagedResult = { task, inputStamp: fingerprintOf(task.path), claims: [], staged: [], findings: [] };
  const checker = new Outputs(undefined, options.overwrite ?? false);
  const outputs = {
    claim(path: string): void {
      checker.claim(path);
      result.claims.push(path);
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

/** Whether the work would come out the same if it were done now. */
export function isStillValid({ task, inputStamp, claims }: StagedResult, outputs: Outputs): boolean {
  return fingerprintOf(task.path) === inputStamp && claims.every((path) => !outputs.findObstacle(path));
}

export async function adoptStagedResult({ claims, staged }: StagedResult, outputs: Outputs): Promise<void> {
  for (const path of claims) outputs.claim(path);
  for (const { file, path, summary } of staged) {
    const target = await outputs.open(path, false, summary);
    await writeChunks(fileSource(file).open(), target);
  }
}

function fingerprintOf(path: string): string {
  const stats = statSync(path, { throwIfNoEntry: false });
  return `${stats?.ino} ${stats?.size} ${stats?.mtimeMs}`;
}
