import { BadDataError } from "../../../rinex/errors.ts";
import type { Member } from "../../../rinex/input/members.ts";
import { KIND_NAMES, type Kind } from "../../../rinex/kind.ts";
import { Input } from "./input.ts";
import type { Workspace } from "./workspace.ts";

/**
 * Opens the inputs for one call of the pipeline. Here an "archive" is a zip or tar file: each element of `archives`
 * lists the members of such a file, or contains a single ordinary file.
 *
 * Only members of `requiredKind` are used. Without `requiredKind`, the largest RINEX member of each archive decides the
 * kind. All other members are skipped with a finding. Throws if an archive has no usable member.
 */
export async function openInputs(
  archives: ReadonlyArray<readonly Member[]>,
  { compiled, findings }: Pick<Workspace, "compiled" | "findings">,
  requiredKind?: Kind,
): Promise<Input[]> {
  const inputs: Input[] = [];
  for (const members of archives) {
    const opened: Input[] = [];
    const skipped: BadDataError[] = [];
    for (const member of members.toSorted((a, b) => (b.size ?? 0) - (a.size ?? 0))) {
      try {
        const input = await Input.open(member, compiled, findings.report);
        const memberKind = input.header.kind;
        const kind = requiredKind ?? (opened[0] ?? input).header.kind;
        const cause = requiredKind
          ? `this is ${KIND_NAMES[memberKind]} data, not ${KIND_NAMES[kind]} data`
          : `this is not ${KIND_NAMES[kind]} data, unlike the largest file in the archive`;
        if (memberKind === kind) opened.push(input);
        else skipped.push(new BadDataError("no-data", cause, { file: member.name }));
      } catch (error) {
        if (!(error instanceof BadDataError) || error.code !== "not-rinex") throw error;
        skipped.push(error);
      }
    }
    if (opened.length === 0) throw skipped[0];
    for (const { file, line, message, detail } of skipped)
      findings.report("member-skipped", `${line ? message : detail}; skipped`, { file, dropped: 1 });
    inputs.push(...opened);
  }
  return inputs;
}
