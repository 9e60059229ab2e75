// Writing so that a power cut cannot undo it: a file is synced before it is named, and its folder after.
import {
  chmodSync,
  closeSync,
  constants,
  copyFile,
  fsync,
  futimesSync,
  mkdirSync,
  openSync,
  statSync,
  write,
  writeFileSync,
} from "node:fs";
import { dirname } from "node:path";
import { promisify } from "node:util";
import type { ObjectBody } from "../../../core/archive/bucket/bucket.ts";

export type Content = ObjectBody | AsyncIterable<Uint8Array>;

const [syncFile, copy, writeSome] = [promisify(fsync), promisify(copyFile), promisify(write)];

export function hasCode(error: unknown, ...codes: string[]): boolean {
  return codes.includes((error as NodeJS.ErrnoException).code ?? "");
}

export function isDiskFullError(error: unknown): boolean {
  return hasCode(error, "ENOSPC", "EDQUOT");
}

/** Undefined where there is no such file. */
export function unlessMissing<Result>(work: () => Result): Result | undefined {
  try {
    return work();
  } catch (error) {
    if (hasCode(error, "ENOENT", "ENOTDIR")) return undefined;
    throw error;
  }
}

/** Unlike `existsSync`, it does not take what cannot be looked at for absent. */
export function pathExists(path: string): boolean {
  return unlessMissing(() => statSync(path, { throwIfNoEntry: false })) !== undefined;
}

/** `modified` is in milliseconds. */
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

/** A copy would take its source's permissions, which may be narrower than the archive's. */
async function copyInto(path: string, source: string): Promise<void> {
  const { mode } = statSync(path);
  await copy(source, path, constants.COPYFILE_FICLONE);
  chmodSync(path, mode);
}

async function writeAll(file: number, bytes: Uint8Array): Promise<void> {
  for (let offset = 0; offset < bytes.length; ) offset += (await writeSome(file, bytes, offset)).bytesWritten;
}

/** Windows cannot sync a folder, and one that has gone needs none. */
async function syncSingleFolder(path: string): Promise<void> {
  const folder = process.platform === "win32" ? undefined : unlessMissing(() => openSync(path, "r"));
  if (folder !== undefined) await syncFile(folder).finally(() => closeSync(folder));
}

export async function syncFolder(path: string): Promise<void> {
  await Promise.all([...pendingFolderSyncs, syncSingleFolder(path)]);
}

/** The syncs of new folders' names that are under way. */
const pendingFolderSyncs = new Set<Promise<void>>();

/** The folder is there at once, and outlasts a power cut after the next `syncFolder` of any. */
export function makeFolder(path: string): void {
  const first = mkdirSync(path, { recursive: true });
  for (let made = path; first && made.length >= first.length; made = dirname(made)) {
    const sync = syncSingleFolder(dirname(made));
    pendingFolderSyncs.add(sync);
    sync.catch(() => {}).finally(() => pendingFolderSyncs.delete(sync));
  }
}
