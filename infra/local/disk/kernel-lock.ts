// An exclusive lock on an empty file. The operating system releases the lock when the owning process ends. Node has no
// function for such locks, so a native addon makes the system call.

import { closeSync, openSync, writeFileSync } from "node:fs";
import { createRequire } from "node:module";
import { setTimeout as sleep } from "node:timers/promises";
import { FileError } from "../../../core/rinex/errors.ts";
import { hasCode, pathExists } from "./durable.ts";

/**
 * The package `fs-native-extensions`. Its version is pinned, because 1.6 needs a newer Node-API and crashes Node 20.
 */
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

/** Returns false on a platform for which the addon has no binary. There, every attempt to lock succeeds. */
export function hasKernelLocks(): boolean {
  return loadAddon() !== undefined;
}

/**
 * Creates the file unless it exists. A lock file is never deleted, because two processes could then each lock a
 * different file of the same name.
 */
export function createLockFile(path: string): void {
  try {
    if (!pathExists(path)) writeFileSync(path, "", { flag: "wx" });
  } catch (error) {
    if (!hasCode(error, "EEXIST")) throw error;
  }
}

/** Returns whether any process owns the lock. The test needs no write permission, and changes nothing. */
export function isLocked(path: string): boolean {
  if (!pathExists(path)) return false;
  const file = openLocked(path, "shared");
  if (file !== undefined) closeSync(file);
  return file === undefined;
}

/** Takes the lock and returns a function that releases it. Returns undefined if the lock already has an owner. */
export async function tryKernelLock(path: string): Promise<(() => void) | undefined> {
  while (!isLocked(path)) {
    createLockFile(path);
    const file = openLocked(path, "exclusive");
    if (file !== undefined) return () => closeSync(file);
    // The other process may only have called `isLocked`, which takes a shared lock for a moment.
    await sleep(RETRY_MILLISECONDS);
  }
  return undefined;
}

/** Opens and locks the file. Closing it releases the lock. Returns undefined if a conflicting lock exists. */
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
