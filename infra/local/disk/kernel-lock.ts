// An exclusive lock on a file, which the operating system releases when its process ends. Node has no call for that,
// so a native addon makes it. The file stays empty.
import { closeSync, openSync, writeFileSync } from "node:fs";
import { createRequire } from "node:module";
import { setTimeout as sleep } from "node:timers/promises";
import { FileError } from "../../../core/rinex/errors.ts";
import { hasCode, pathExists } from "./durable.ts";

/** Its version is pinned, since 1.6 needs a Node-API that Node 20 lacks, and crashes there. */
interface Addon {
  tryLock(file: number, options: { shared: boolean }): boolean;
}

const RETRY_MILLISECONDS = 5;

let addon: Addon | "unavailable" | undefined;

function loadAddon(): Addon | undefined {
  try {
    addon ??= createRequire(import.meta.url)("fs-native-extensions") as Addon;
  } catch {
    addon = "unavailable";
  }
  return addon === "unavailable" ? undefined : addon;
}

/** Returns false on a platform for which the addon has no binary. Nothing can be locked there. */
export function hasKernelLocks(): boolean {
  return loadAddon() !== undefined;
}

/** Creates the file, unless it is there. It is never deleted, since two processes could then lock two files of one name. */
export function createLockFile(path: string): void {
  try {
    if (!pathExists(path)) writeFileSync(path, "", { flag: "wx" });
  } catch (error) {
    if (!hasCode(error, "EEXIST")) throw error;
  }
}

/** Returns whether any process has the lock. That needs no permission to write, and changes nothing. */
export function isLocked(path: string): boolean {
  if (!pathExists(path)) return false;
  const file = openLocked(path, "shared");
  if (file !== undefined) closeSync(file);
  return file === undefined;
}

/** Takes the lock and returns the function that releases it, or returns undefined if another has it. */
export async function tryKernelLock(path: string): Promise<(() => void) | undefined> {
  while (!isLocked(path)) {
    createLockFile(path);
    const file = openLocked(path, "exclusive");
    if (file !== undefined) return () => closeSync(file);
    // Another process may only have been asking, which keeps the lock from us for a moment.
    await sleep(RETRY_MILLISECONDS);
  }
  return undefined;
}

/** Returns the open file, which has the lock until it is closed. Returns undefined if another's lock is in the way. */
function openLocked(path: string, kind: "shared" | "exclusive"): number | undefined {
  const file = openSync(path, kind === "shared" ? "r" : "r+");
  let isGranted = false;
  try {
    isGranted = loadAddon()?.tryLock(file, { shared: kind === "shared" }) ?? true;
  } catch (error) {
    const { message } = error as Error;
    throw new FileError(path, `it cannot be locked (${message}); the folder needs a file system with file locks`);
  } finally {
    if (!isGranted) closeSync(file);
  }
  return isGranted ? file : undefined;
}
