// Writing so that a power cut cannot undo it: a file is synced before it is named, and its folder after.
import {
  chmodSync,
  closeSync,
  constants,
  copyFile,
  fsync,
  fsyncSync,
  futimesSync,
  mkdirSync,
  openSync,
  statSync,
  write,
  writeFileSync,
} from "node:fs";
import { dirname } from "node:path";
import { promisify } from "node:util";
import type { Body } from "../../../core/archive/bucket/bucket.ts";

export type Content = Body | AsyncIterable<Uint8Array>;

export function hasCode(error: unknown, ...codes: string[]): boolean {
  return codes.includes((error as NodeJS.ErrnoException).code ?? "");
}

/** Undefined where there is no such file. */
export function ifThere<Result>(work: () => Result): Result | undefined {
  try {
    return work();
  } catch (error) {
    if (hasCode(error, "ENOENT", "ENOTDIR")) return undefined;
    throw error;
  }
}

/** `modified` is in milliseconds. */
export async function writeSynced(path: string, content: Content, modified?: number): Promise<void> {
  const file = openSync(path, "w");
  try {
    if (content instanceof Uint8Array) writeFileSync(file, content);
    else if ("path" in content) await copyInto(path, content.path);
    else for await (const chunk of content) await writeAll(file, chunk);
    if (modified !== undefined) futimesSync(file, modified / 1000, modified / 1000);
    await promisify(fsync)(file);
  } finally {
    closeSync(file);
  }
}

/** A copy would take its source's permissions, which may be narrower than the archive's. */
async function copyInto(path: string, source: string): Promise<void> {
  const { mode } = statSync(path);
  await promisify(copyFile)(source, path, constants.COPYFILE_FICLONE);
  chmodSync(path, mode);
}

async function writeAll(file: number, bytes: Uint8Array): Promise<void> {
  for (let at = 0; at < bytes.length; ) at += (await promisify(write)(file, bytes, at)).bytesWritten;
}

/** Windows cannot sync a folder, and one that has gone needs none. */
function openFolder(path: string): number | undefined {
  return process.platform === "win32" ? undefined : ifThere(() => openSync(path, "r"));
}

export async function syncFolder(path: string): Promise<void> {
  const folder = openFolder(path);
  if (folder !== undefined) await promisify(fsync)(folder).finally(() => closeSync(folder));
}

/** It blocks, so that no other write can find the new folder and count on it too early. */
export function makeFolder(path: string): void {
  const first = mkdirSync(path, { recursive: true });
  for (let made = path; first && made.length >= first.length; made = dirname(made)) {
    const parent = openFolder(dirname(made));
    if (parent === undefined) return;
    try {
      fsyncSync(parent);
    } finally {
      closeSync(parent);
    }
  }
}
