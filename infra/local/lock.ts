import { linkSync, mkdirSync, readFileSync, renameSync, rmSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import * as z from "zod";
import { type Deployment, deploymentSchema } from "../deployment.ts";

const holderSchema = z.object({ pid: z.int(), since: z.string().optional(), serving: deploymentSchema.optional() });
export type Holder = z.infer<typeof holderSchema>;

export interface Lock {
  /** Tells other commands that they can work through this process. */
  advertise(serving: Deployment): void;
  release(): void;
}

/** Takes a data folder for this process, or says who has it. The lock of a process that was killed counts for nothing. */
export function lockFolder(folder: string): Lock | { holder: Holder } {
  mkdirSync(folder, { recursive: true });
  const path = join(folder, "lock.json");
  const draft = (serving?: Deployment): string => {
    writeFileSync(`${path}.${process.pid}`, JSON.stringify({ pid: process.pid, since: startOf(process.pid), serving }));
    return `${path}.${process.pid}`;
  };
  for (;;) {
    try {
      linkSync(draft(), path);
      return { advertise: (serving) => renameSync(draft(serving), path), release: () => rmSync(path, { force: true }) };
    } catch (error) {
      if ((error as NodeJS.ErrnoException).code !== "EEXIST") throw error;
    } finally {
      rmSync(`${path}.${process.pid}`, { force: true });
    }
    const text = readIfThere(path);
    const holder = holderSchema.safeParse(JSON.parse(text || "null")).data;
    if (holder && isAlive(holder)) return { holder };
    if (text !== undefined && readIfThere(path) === text) rmSync(path, { force: true });
  }
}

function readIfThere(path: string): string | undefined {
  try {
    return readFileSync(path, "utf8");
  } catch {
    return undefined;
  }
}

/** Where the system tells when a process started, that sets it apart from a later one with its number, and a zombie. */
function startOf(pid: number): string | undefined {
  const fields = readIfThere(`/proc/${pid}/stat`)?.split(") ").at(-1)?.split(" ");
  return fields && (fields[0] === "Z" ? "ended" : fields[19]);
}

function isAlive({ pid, since }: Holder): boolean {
  try {
    process.kill(pid, 0);
  } catch (error) {
    return (error as NodeJS.ErrnoException).code === "EPERM";
  }
  return startOf(pid) === since;
}
