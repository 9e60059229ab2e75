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
import { createLockFile, hasKernelLocks, isLocked, tryLock } from "./kernel-lock.ts";
import { isListening, runsHere, runsInContainer, thisProcess } from "./process-lock.ts";

/** `url` is the address that users have, and `endpoint` the one on which it listens. */
const servingSchema = z.object({ url: z.url(), endpoint: z.url() });
export type Serving = z.infer<typeof servingSchema>;
const noteSchema = z.object({
  pid: z.int().positive(),
  since: z.string().optional(),
  hasKernelLock: z.boolean().optional(),
  server: servingSchema.optional(),
  /** Releases 1 and 2 state their server here. They would take a note for stale that had fewer fields in it than theirs. */
  serving: z.object({ endpoint: z.url().optional() }).optional(),
});
type Note = z.infer<typeof noteSchema>;
/** What is known of the process that has a lock. It is nothing while that has not yet written its note. */
export type Holder = Partial<Note>;

export interface Lock {
  /** Tells other commands that they can work through this process. */
  advertise(serving: Serving): void;
  release(): void;
}

/** Whoever has the first runs the archive. While the second is held, nothing in the folder changes. */
export const LOCKS = {
  use: { file: ".use.lock", note: "lock.json" },
  pause: { file: ".pause.lock", note: "pause.json" },
};
const PAUSE_MILLISECONDS = 100;

/** Takes a lock for this process, or says who has it. */
export async function lockFolder(folder: string, names = LOCKS.use): Promise<Lock | { holder: Holder }> {
  mkdirSync(folder, { recursive: true });
  const notePath = join(folder, names.note);
  // This is asked first, since it needs neither room on the disk nor the permission to write.
  const earlier = await findEarlierRelease(notePath);
  if (earlier) return { holder: earlier };
  const unlock = await tryLock(join(folder, names.file));
  if (!unlock) return { holder: readNote(notePath) ?? {} };
  try {
    // All belong to the archive's user in this way, also if root makes the first backup.
    for (const { file } of Object.values(LOCKS)) createLockFile(join(folder, file));
    const holder = await claimNote(notePath);
    if (holder) {
      unlock();
      return { holder };
    }
  } catch (error) {
    unlock();
    throw error;
  }
  return {
    advertise: (serving) => writeNote(notePath, renameSync, serving),
    release() {
      try {
        rmSync(notePath, { force: true });
      } finally {
        unlock();
      }
    },
  };
}

/** Returns who has a lock, if anyone does. It changes nothing. */
export async function findHolder(folder: string, names = LOCKS.use): Promise<Holder | undefined> {
  const notePath = join(folder, names.note);
  const earlier = await findEarlierRelease(notePath);
  return earlier ?? (isLocked(join(folder, names.file)) ? (readNote(notePath) ?? {}) : undefined);
}

export function describeHolder({ pid }: Holder): string {
  return pid === undefined ? "another process" : `process ${pid}`;
}

export async function whilePaused(folder: string): Promise<void> {
  while (isPaused(folder)) await sleep(PAUSE_MILLISECONDS);
}

function isPaused(folder: string): boolean {
  const notePath = join(folder, LOCKS.pause.note);
  // This runs before every write, and a look for the note costs much less than one at the lock.
  if (!existsSync(notePath)) return false;
  const note = readNote(notePath);
  return note && !note.hasKernelLock ? runsHere(note) : isLocked(join(folder, LOCKS.pause.file));
}

/** Replaces a stale note by that of this process. Returns the note of an earlier release, if that came first. */
async function claimNote(path: string): Promise<Note | undefined> {
  for (;;) {
    const earlier = await findEarlierRelease(path);
    if (earlier) return earlier;
    rmSync(path, { force: true });
    try {
      writeNote(path, linkSync);
      return undefined;
    } catch (error) {
      if (!hasCode(error, "EEXIST")) throw error;
    }
  }
}

async function findEarlierRelease(path: string): Promise<Note | undefined> {
  const note = readNote(path);
  if (!note || note.hasKernelLock) return undefined;
  if (runsHere(note) || runsInContainer(note)) return note;
  const endpoint = note.serving?.endpoint;
  // The server there may be another archive's by now, so no command must work through it.
  if (endpoint && (await isListening(endpoint)))
    throw new FileError(
      path,
      `an earlier release seems to serve this folder at ${endpoint}, from another container; stop it, or delete this file if that is another server`,
    );
  return undefined;
}

function writeNote(path: string, place: (draft: string, path: string) => void, server?: Serving): void {
  const draft = `${path}.new`;
  const note: Note = { ...thisProcess(), hasKernelLock: hasKernelLocks(), server };
  try {
    writeFileSync(draft, JSON.stringify(note));
    place(draft, path);
  } finally {
    rmSync(draft, { force: true });
  }
}

/** A power cut can leave anything in a note. */
function readNote(path: string): Note | undefined {
  try {
    return noteSchema.parse(JSON.parse(readFileSync(path, "utf8")));
  } catch {
    return undefined;
  }
}
