// The locks of a data folder. Each is a kernel lock on an empty file, so it ends with its process and holds across
// containers. Its holder then writes a note beside it, which says who that is and where it serves. A note without the
// kernel lock was left by a process that was killed, and counts for nothing.
//
// Earlier releases know only the note, and trust the process id in it. So the note keeps their form, and one that they
// wrote is respected while its process can be found. On a platform without kernel locks, this release does the same.
import { existsSync, linkSync, mkdirSync, readFileSync, renameSync, rmSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { setTimeout as sleep } from "node:timers/promises";
import * as z from "zod";
import { FileError } from "../../../core/rinex/errors.ts";
import { hasCode } from "./durable.ts";
import { createLockFile, hasKernelLocks, isLocked, tryKernelLock } from "./kernel-lock.ts";
import { isListening, isRunningHere, isRunningInContainer, thisProcess } from "./process-identity.ts";

/** `url` is the address that users have, and `endpoint` the one on which it listens. */
const serverAddressesSchema = z.object({ url: z.url(), endpoint: z.url() });
export type ServerAddresses = z.infer<typeof serverAddressesSchema>;
const lockInfoSchema = z.object({
  pid: z.int().positive(),
  since: z.string().optional(),
  hasKernelLock: z.boolean().optional(),
  server: serverAddressesSchema.optional(),
  /** Releases 1 and 2 state their server here. They would take a note for stale that had fewer fields in it than theirs. */
  serving: z.object({ endpoint: z.url().optional() }).optional(),
});
type LockInfo = z.infer<typeof lockInfoSchema>;
/** What is known of the process that has a lock. It is nothing while that has not yet written its note. */
export type LockOwner = Partial<LockInfo>;

export interface Lock {
  /** Tells other commands that they can work through this process. */
  advertise(serving: ServerAddresses): void;
  release(): void;
}

/** Whoever has the first runs the archive. While the second is held, nothing in the folder changes. */
export const LOCKS = {
  use: { file: ".use.lock", note: "lock.json" },
  pause: { file: ".pause.lock", note: "pause.json" },
};
const PAUSE_POLL_MILLISECONDS = 100;

/** Takes a lock for this process, or says who has it. */
export async function lockFolder(folder: string, names = LOCKS.use): Promise<Lock | { holder: LockOwner }> {
  mkdirSync(folder, { recursive: true });
  const infoPath = join(folder, names.note);
  // This is asked first, since it needs neither room on the disk nor the permission to write.
  const legacyOwner = await findLegacyOwner(infoPath);
  if (legacyOwner) return { holder: legacyOwner };
  const unlock = await tryKernelLock(join(folder, names.file));
  if (!unlock) return { holder: readLockInfo(infoPath) ?? {} };
  try {
    // All belong to the archive's user in this way, also if root makes the first backup.
    for (const { file } of Object.values(LOCKS)) createLockFile(join(folder, file));
    const holder = await replaceStaleInfo(infoPath);
    if (holder) {
      unlock();
      return { holder };
    }
  } catch (error) {
    unlock();
    throw error;
  }
  return {
    advertise: (serving) => writeLockInfo(infoPath, renameSync, serving),
    release() {
      try {
        rmSync(infoPath, { force: true });
      } finally {
        unlock();
      }
    },
  };
}

/** Returns who has a lock, if anyone does. It changes nothing. */
export async function findLockOwner(folder: string, names = LOCKS.use): Promise<LockOwner | undefined> {
  const infoPath = join(folder, names.note);
  const legacyOwner = await findLegacyOwner(infoPath);
  return legacyOwner ?? (isLocked(join(folder, names.file)) ? (readLockInfo(infoPath) ?? {}) : undefined);
}

export function describeLockOwner({ pid }: LockOwner): string {
  return pid === undefined ? "another process" : `process ${pid}`;
}

export async function waitWhilePaused(folder: string): Promise<void> {
  while (isPaused(folder)) await sleep(PAUSE_POLL_MILLISECONDS);
}

function isPaused(folder: string): boolean {
  const infoPath = join(folder, LOCKS.pause.note);
  // This runs before every write, and a look for the note costs much less than one at the lock.
  if (!existsSync(infoPath)) return false;
  const info = readLockInfo(infoPath);
  return info && !info.hasKernelLock ? isRunningHere(info) : isLocked(join(folder, LOCKS.pause.file));
}

/** Replaces a stale note by that of this process. Returns the note of an earlier release, if that came first. */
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

async function findLegacyOwner(path: string): Promise<LockInfo | undefined> {
  const info = readLockInfo(path);
  if (!info || info.hasKernelLock) return undefined;
  if (isRunningHere(info) || isRunningInContainer(info)) return info;
  const endpoint = info.serving?.endpoint;
  // The server there may be another archive's by now, so no command must work through it.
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

/** A power cut can leave anything in a note. */
function readLockInfo(path: string): LockInfo | undefined {
  try {
    return lockInfoSchema.parse(JSON.parse(readFileSync(path, "utf8")));
  } catch {
    return undefined;
  }
}
