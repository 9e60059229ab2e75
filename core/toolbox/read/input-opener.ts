import { asFileError, UsageError } from "../../rinex/errors.ts";
import { Findings } from "../../rinex/findings.ts";
import { extractMembers, type Member } from "../../rinex/input/members.ts";
import type { Scratch } from "../../rinex/input/scratch.ts";
import type { Chunks, Source } from "../../rinex/input/source.ts";
import type { Kind } from "../../rinex/kind.ts";
import { compileOptions } from "../pipeline/input/compile.ts";
import type { Input } from "../pipeline/input/input.ts";
import { openInputs } from "../pipeline/input/open-inputs.ts";
import type { Workspace } from "../pipeline/input/workspace.ts";
import { expandWildcards, type InputFile, toSource } from "../run/inputs.ts";

export interface OpenedInputs extends Workspace {
  inputs: Input[];
}

const spool = async (name: string, chunks: Chunks): Promise<Source> =>
  (await import("../../rinex/input/buffer-stream.ts")).bufferStream(name, chunks);

/**
 * Takes what a program gave as its input, and gives the way to open it any number of times. Between those times no
 * file is open and no folder is kept, so the program has nothing to close.
 */
export async function createInputOpener(
  input: InputFile | readonly InputFile[],
): Promise<(scratch: Scratch, kind: Kind | undefined) => Promise<OpenedInputs>> {
  const callFindings = new Findings();
  const sources: Source[] = [];
  try {
    for (const file of await expandWildcards([input ?? []].flat(), callFindings.report))
      sources.push(await toSource(file, { spool }));
  } catch (error) {
    throw asFileError(error);
  }
  if (sources.length === 0) throw new UsageError("none was given", { option: "input" });

  return async (scratch, kind) => {
    const workspace = { compiled: compileOptions({ version: "keep" }), scratch, findings: new Findings() };
    workspace.findings.list.push(...callFindings.list);
    const archives: Member[][] = [];
    for (const source of sources) archives.push(await extractMembers(source, scratch));
    return { ...workspace, inputs: await openInputs(archives, workspace, kind) };
  };
}
