// A thread works on one input as a rehearsal: into a scratch folder, touching no output. The run takes the result over
// when that input's turn comes. If anything is amiss it does the work itself, so errors need not cross between threads.
import { statSync } from "node:fs";
import { join } from "node:path";
import { type Finding, Findings } from "../../rinex/findings.ts";
import { Scratch } from "../../rinex/input/scratch.ts";
import { fileSource } from "../../rinex/input/source.ts";
import type { Options } from "../model/options.ts";
import type { Summary } from "../model/summary.ts";
import { openInputs } from "../pipeline/input/archives.ts";
import { compile } from "../pipeline/input/compile.ts";
import type { Measures } from "../pipeline/input/workspace.ts";
import { gzipped } from "../pipeline/write/gzip.ts";
import { fileTarget, pour, type Target } from "../pipeline/write/target.ts";
import type { RunOptions, Subject } from "./options.ts";
import { Outputs } from "./outputs.ts";
import { produce, withSubjects } from "./produce.ts";

/** What is the same for all inputs of a run. */
export interface Script {
  options: RunOptions;
  dataOptions: Options;
  measures?: Measures;
}

export interface Task {
  name: string;
  path: string;
  /** Where the results go. It is the run's to remove. */
  folder: string;
}

export interface Rehearsal {
  task: Task;
  /** Tells whether the input is still the same file, as an earlier output may have replaced it. */
  inputStamp: string;
  claims: string[];
  staged: Array<{ file: string; path?: string; summary?: Summary }>;
  findings: Array<[Finding, Subject]>;
}

export async function rehearse({ options, dataOptions, measures }: Script, task: Task): Promise<Rehearsal> {
  const rehearsal: Rehearsal = { task, inputStamp: stampOf(task.path), claims: [], staged: [], findings: [] };
  const checked = new Outputs(undefined, options.overwrite ?? false);
  const outputs = {
    claim(path: string): void {
      checked.claim(path);
      rehearsal.claims.push(path);
    },
    async open(path: string | undefined, gzip: boolean, summary?: Summary): Promise<Target> {
      const file = join(task.folder, String(rehearsal.staged.length));
      rehearsal.staged.push({ file, path, summary });
      const target = await fileTarget(file);
      return gzip ? gzipped(target) : target;
    },
  };
  const workspace = { compiled: compile(dataOptions), scratch: new Scratch(task.folder), findings: new Findings() };
  try {
    const inputs = await openInputs([[fileSource(task.path, task.name)]], workspace);
    await produce(inputs, workspace, options, outputs, measures);
    return { ...rehearsal, findings: withSubjects(workspace.findings, inputs) };
  } finally {
    workspace.scratch.remove();
  }
}

/** Whether the work would come out the same if it were done now. */
export function stillHolds({ task, inputStamp, claims }: Rehearsal, outputs: Outputs): boolean {
  return stampOf(task.path) === inputStamp && claims.every((path) => !outputs.obstacleTo(path));
}

export async function takeOver({ claims, staged }: Rehearsal, outputs: Outputs): Promise<void> {
  for (const path of claims) outputs.claim(path);
  for (const { file, path, summary } of staged) {
    const target = await outputs.open(path, false, summary);
    await pour(fileSource(file).open(), target);
  }
}

function stampOf(path: string): string {
  const stats = statSync(path, { throwIfNoEntry: false });
  return `${stats?.ino} ${stats?.size} ${stats?.mtimeMs}`;
}
