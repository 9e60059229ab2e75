// File operations for writes that must survive a power cut. A caller writes a temporary file with `writeSynced`,
// renames it, and then calls `syncFolder`. In this order, a name never refers to content that is not yet on the disk.

import {
  chmodSync,
  closeSync,
  constants,
  copyFile,
  fsync,
  futimesSync,
  linkSync,
  mkdirSync,
  openSync,
  rmdirSync,
  statSync,
  write,
  writeFileSync,
} from "node:fs";
import { dirname } from "node:path";
import { promisify } from "node:util";
import type { ObjectBody } from "../../../core/archive/bucket/bucket.ts";

export type Content = ObjectBody | AsyncIterable<Uint8Array>;

const syncFile = promisify(fsync);
const copy = promisify(copyFile);
const writeSome = promisify(write);

export function hasCode(error: unknown, ...codes: string[]): boolean {
  return codes.includes((error as NodeJS.ErrnoException).code ?? "");
}

export function isDiskFullError(error: unknown): boolean {
  return hasCode(error, "ENOSPC", "EDQUOT");
}

/** Returns the result of `work`, or undefined if it fails because a file or folder does not exist. */
export function unlessMissing<Result>(work: () => Result): Result | undefined {
  try {
    return work();
  } catch (error) {
    if (hasCode(error, "ENOENT", "ENOTDIR")) return undefined;
    throw error;
  }
}

/** Unlike `existsSync`, this throws if the path cannot be examined, for example for lack of permission. */
export function pathExists(path: string): boolean {
  return unlessMissing(() => statSync(path, { throwIfNoEntry: false })) !== undefined;
}

/** Writes a file and syncs its content, but not its name. `modified` is its modification time, in milliseconds. */
export async function writeSynced(path: string, content: Content, modified?: number): Promise<void> {
  const file = openSync(path, "w");
  try {
    if (content instanceof Uint8Array) writeFileSync(file, content);
    else if ("path" in content) await copyInto(path, content.path);
    else for await (const chunk of content) await writeAll(file, chunk);
    if (modified !== undefined) futimesSync(file, modified / 1000, modified / 1000);
    await syncFile(file);
  } finally {
    closeSync(file);
  }
}

/**
 * Gives a file a second name, and returns whether that was possible. The file is made read-only, because a program
 * that overwrote it under one name would also destroy what the other name stands for.
 */
export function shareBytes(existing: string, path: string): boolean {
  try {
    linkSync(existing, path);
  } catch {
    return false;
  }
  // Windows would not let the archive replace or delete a read-only file.
  if (process.platform !== "win32") chmodSync(path, statSync(path).mode & 0o555);
  return true;
}

/** Copies a file over `path` and keeps the permissions of `path`, since those of the source may be more restrictive. */
async function copyInto(path: string, source: string): Promise<void> {
  const { mode } = statSync(path);
  await copy(source, path, constants.COPYFILE_FICLONE);
  chmodSync(path, mode);
}

async function writeAll(file: number, bytes: Uint8Array): Promise<void> {
  for (let offset = 0; offset < bytes.length; ) offset += (await writeSome(file, bytes, offset)).bytesWritten;
}

/** Does nothing on Windows, which cannot sync a folder, or if the folder has been removed. */
async function syncSingleFolder(path: string): Promise<void> {
  const folder = process.platform === "win32" ? undefined : unlessMissing(() => openSync(path, "r"));
  if (folder !== undefined) await syncFile(folder).finally(() => closeSync(folder));
}

/** Makes the names in a folder durable. Also waits until all folders that `makeFolder` has created are durable. */
export async function syncFolder(path: string): Promise<void> {
  await Promise.all([...pendingFolderSyncs, syncSingleFolder(path)]);
}

/** The running syncs of the parent folders in which `makeFolder` has created a folder. */
const pendingFolderSyncs = new Set<Promise<void>>();

/**
 * Removes `folder` and then its parents while they are empty, but never a direct child of `root`. Returns the first
 * folder that remains, which the caller must sync.
 */
export function removeEmptyFolders(folder: string, root: string): string {
  if (dirname(folder) === root) return folder;
  try {
    rmdirSync(folder);
  } catch (error) {
    if (hasCode(error, "ENOTEMPTY", "EEXIST", "ENOTDIR", "EBUSY")) return folder;
    throw error;
  }
  return removeEmptyFolders(dirname(folder), root);
}

/**
 * Creates a folder and its parents at once. They are durable after the next `syncFolder`, whichever folder it syncs.
 */
export function makeFolder(path: string): void {
  const firstCreated = mkdirSync(path, { recursive: true });
  for (let made = path; firstCreated && made.length >= firstCreated.length; made = dirname(made)) {
    const sync = syncSingleFolder(dirname(made));
    pendingFolderSyncs.add(sync);
    sync.catch(() => {}).finally(() => pendingFolderSyncs.delete(sync));
  }
}
