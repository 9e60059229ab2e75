import { existsSync, linkSync, mkdirSync, readFileSync, renameSync, rmSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { setTimeout as sleep } from "node:timers/promises";
import * as z from "zod";
import { deploymentSchema } from "../../deployment.ts";

const servingSchema = deploymentSchema.extend({ needsToken: z.boolean().optional() });
export type Serving = z.infer<typeof servingSchema>;
const holderSchema = z.object({ pid: z.int(), since: z.string().optional(), serving: servingSchema.optional() });
export type Holder = z.infer<typeof holderSchema>;

export interface Lock {
  /** Tells other commands that they can work through this process. */
  advertise(serving: Serving): void;
  release(): void;
}

/** Whoever has the first runs the archive. While the second is held, nothing in the folder changes. */
export const LOCKS = { use: "lock.json", pause: "pause.json" };
const PAUSE_MILLISECONDS = 100;

/** Takes a lock for this process, or says who has it. That of a process that was killed counts for nothing. */
export function lockFolder(folder: string, name = LOCKS.use): Lock | { holder: Holder } {
  mkdirSync(folder, { recursive: true });
  const path = join(folder, name);
  const draft = (serving?: Serving): string => {
    writeFileSync(`${path}.${process.pid}`, JSON.stringify({ pid: process.pid, since: startOf(process.pid), serving }));
    return `${path}.${process.pid}`;
  };
  for (;;) {
    // Asked first, since a full disk has no room for a draft.
    const text = readIfThere(path);
    const holder = livingHolder(text);
    if (holder) return { holder };
    if (text !== undefined && readIfThere(path) === text) rmSync(path, { force: true });
    try {
      linkSync(draft(), path);
      return { advertise: (serving) => renameSync(draft(serving), path), release: () => rmSync(path, { force: true }) };
    } catch (error) {
      if ((error as NodeJS.ErrnoException).code !== "EEXIST") throw error;
    } finally {
      rmSync(`${path}.${process.pid}`, { force: true });
    }
  }
}

export async function whilePaused(folder: string): Promise<void> {
  const path = join(folder, LOCKS.pause);
  while (existsSync(path) && livingHolder(readIfThere(path))) await sleep(PAUSE_MILLISECONDS);
}

/** A power cut can leave anything in a lock. */
function livingHolder(text = ""): Holder | undefined {
  try {
    const holder = holderSchema.parse(JSON.parse(text));
    return isAlive(holder) ? holder : undefined;
  } catch {
    return undefined;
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
