// The locks of a data folder. Each lock consists of two files:
//
// - The lock file is empty, and the owner has a kernel lock on it. A kernel lock ends with its process, and works
//   between containers that share the folder.
// - The info file identifies the owner, and gives its addresses if it serves the archive.
//
// A process takes a lock in these steps, and releases it by deleting the info file and then unlocking:
//
// 1. Give up if the info file names a legacy owner that is still running (see below).
// 2. Take the kernel lock, or give up if another process owns it.
// 3. Replace any stale info file with its own.
//
// A crash after step 2 or 3 releases the kernel lock. The info file may remain, but is then stale and is ignored.
//
// A legacy owner has no kernel lock, and relies on the process ID in the info file alone. Earlier releases lock in this
// way, and so does this release on a platform without kernel locks. The info file therefore keeps the format of the
// earlier releases, and the file of a legacy owner is respected for as long as its process can be found.

import { existsSync, linkSync, mkdirSync, readFileSync, renameSync, rmSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { setTimeout as sleep } from "node:timers/promises";
import * as z from "zod";
import { FileError } from "../../../core/rinex/errors.ts";
import { hasCode } from "./durable.ts";
import { createLockFile, hasKernelLocks, isLocked, tryKernelLock } from "./kernel-lock.ts";
import { isListening, isRunningHere, isRunningInContainer, thisProcess } from "./process-identity.ts";

/** `url` is the address that users are given, and `endpoint` is the address on which the server listens. */
const serverAddressesSchema = z.object({ url: z.url(), endpoint: z.url() });
export type ServerAddresses = z.infer<typeof serverAddressesSchema>;
const lockInfoSchema = z.object({
  pid: z.int().positive(),
  since: z.string().optional(),
  hasKernelLock: z.boolean().optional(),
  server: serverAddressesSchema.optional(),
  /**
   * Releases 1 and 2 describe their server here. This release writes `server` instead, because they would treat the
   * info file as stale if `serving` lacked some of their fields.
   */
  serving: z.object({ endpoint: z.url().optional() }).optional(),
});
type LockInfo = z.infer<typeof lockInfoSchema>;
/** The process that owns a lock. All fields are missing if the process has not yet written its info file. */
export type LockOwner = Partial<LockInfo>;

export interface Lock {
  /** Adds the server's addresses to the info file, so that other commands send their requests to this process. */
  advertise(server: ServerAddresses): void;
  release(): void;
}

export const LOCKS = {
  /** The owner of this lock runs the archive. No other process writes objects to the folder. */
  use: { file: ".use.lock", infoFile: "lock.json" },
  /** While a backup owns this lock, the archive waits before each change to its objects and events. */
  pause: { file: ".pause.lock", infoFile: "pause.json" },
};
const PAUSE_POLL_MILLISECONDS = 100;

/** Takes a lock for this process. If the lock already has an owner, returns that owner without waiting. */
export async function lockFolder(folder: string, names = LOCKS.use): Promise<Lock | { owner: LockOwner }> {
  mkdirSync(folder, { recursive: true });
  const infoPath = join(folder, names.infoFile);
  // This check comes first, because it needs neither free disk space nor write permission.
  const legacyOwner = await findLegacyOwner(infoPath);
  if (legacyOwner) return { owner: legacyOwner };
  const unlock = await tryKernelLock(join(folder, names.file));
  if (!unlock) return { owner: readLockInfo(infoPath) ?? {} };
  try {
    // All lock files are created here, so that they belong to the archive's user even if root makes the first backup.
    for (const { file } of Object.values(LOCKS)) createLockFile(join(folder, file));
    const owner = await replaceStaleInfo(infoPath);
    if (owner) {
      unlock();
      return { owner };
    }
  } catch (error) {
    unlock();
    throw error;
  }
  return {
    advertise: (server) => writeLockInfo(infoPath, renameSync, server),
    release() {
      try {
        rmSync(infoPath, { force: true });
      } finally {
        unlock();
      }
    },
  };
}

/** Returns the owner of a lock, or undefined if the lock is free. It changes nothing. */
export async function findLockOwner(folder: string, names = LOCKS.use): Promise<LockOwner | undefined> {
  const infoPath = join(folder, names.infoFile);
  const legacyOwner = await findLegacyOwner(infoPath);
  if (legacyOwner) return legacyOwner;
  return isLocked(join(folder, names.file)) ? (readLockInfo(infoPath) ?? {}) : undefined;
}

export function describeLockOwner({ pid }: LockOwner): string {
  return pid === undefined ? "another process" : `process ${pid}`;
}

/** Waits until no backup owns the pause lock. Call it immediately before each change that a backup would copy. */
export async function waitWhilePaused(folder: string): Promise<void> {
  while (isPaused(folder)) await sleep(PAUSE_POLL_MILLISECONDS);
}

function isPaused(folder: string): boolean {
  const infoPath = join(folder, LOCKS.pause.infoFile);
  // This runs before every write, and looking for the info file is much cheaper than testing the kernel lock.
  if (!existsSync(infoPath)) return false;
  const info = readLockInfo(infoPath);
  return info && !info.hasKernelLock ? isRunningHere(info) : isLocked(join(folder, LOCKS.pause.file));
}

/**
 * Replaces a stale info file with that of this process. The file is created as a hard link, which fails if a legacy
 * owner has written its own file in the meantime. Returns that owner, or undefined on success.
 */
async function replaceStaleInfo(path: string): Promise<LockInfo | undefined> {
  for (;;) {
    const legacyOwner = await findLegacyOwner(path);
    if (legacyOwner) return legacyOwner;
    rmSync(path, { force: true });
    try {
      writeLockInfo(path, linkSync);
      return undefined;
    } catch (error) {
      if (!hasCode(error, "EEXIST")) throw error;
    }
  }
}

/** Returns the owner that the info file names, if that owner has no kernel lock and is still running. */
async function findLegacyOwner(path: string): Promise<LockInfo | undefined> {
  const info = readLockInfo(path);
  if (!info || info.hasKernelLock) return undefined;
  if (isRunningHere(info) || isRunningInContainer(info)) return info;
  const endpoint = info.serving?.endpoint;
  // The process cannot be seen from here, but it may run in another container. The server at its address is not
  // returned as the owner, because it may belong to another archive by now.
  if (endpoint && (await isListening(endpoint)))
    throw new FileError(
      path,
      `an earlier release seems to serve this folder at ${endpoint}, from another container; stop it, or delete this file if that is another server`,
    );
  return undefined;
}

function writeLockInfo(
  path: string,
  moveIntoPlace: (tempPath: string, path: string) => void,
  server?: ServerAddresses,
): void {
  const tempPath = `${path}.new`;
  const info: LockInfo = { ...thisProcess(), hasKernelLock: hasKernelLocks(), server };
  try {
    writeFileSync(tempPath, JSON.stringify(info));
    moveIntoPlace(tempPath, path);
  } finally {
    rmSync(tempPath, { force: true });
  }
}

/** Returns undefined if the file is missing or damaged. It is not synced, so a power cut can leave anything in it. */
function readLockInfo(path: string): LockInfo | undefined {
  try {
    return lockInfoSchema.parse(JSON.parse(readFileSync(path, "utf8")));
  } catch {
    return undefined;
  }
}
