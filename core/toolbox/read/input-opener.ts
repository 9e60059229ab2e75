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

/**
 * Stores a byte stream so that it can be read repeatedly. The module for that is loaded only if there is such a stream.
 */
const spool = async (name: string, chunks: Chunks): Promise<Source> =>
  (await import("../../rinex/input/buffer-stream.ts")).bufferStream(name, chunks);

/**
 * Resolves the caller's input to sources, and returns a function that opens them any number of times. Between two uses
 * no file is open and no scratch folder exists, so the caller has nothing to close.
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
