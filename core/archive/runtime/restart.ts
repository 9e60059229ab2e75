// A name stays taken after its execution has ended. So each restart has a name of its own, and the names count the tries.
import { randomBytes } from "node:crypto";
import type { Archive } from "./archive.ts";
import type { Work } from "./start.ts";

export const RESTARTS = 3;

/** Starts work that is not done, unless it is alive or has been restarted too often. `insist` overrules the latter. */
export async function restart(
  archive: Archive,
  { name, order }: Work,
  insist: boolean,
): Promise<"started" | "running" | "given up"> {
  if ((await archive.workflowState(name)) === "running") return "running";
  for (let attempt = 1; attempt <= RESTARTS; attempt++) {
    const state = await archive.workflowState(`${name}-${attempt}`);
    if (state === "running") return state;
    if (state === "ended") continue;
    await archive.startWorkflow(`${name}-${attempt}`, order);
    return "started";
  }
  if (!insist) return "given up";
  await archive.startWorkflow(`${name}-${randomBytes(4).toString("hex")}`, order);
  return "started";
}

export async function isGivenUp(archive: Archive, { name }: Work): Promise<boolean> {
  return (await archive.workflowState(`${name}-${RESTARTS}`)) === "ended";
}
