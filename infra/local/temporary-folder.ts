import { lstatSync, mkdtempSync, readdirSync, rmSync } from "node:fs";
import { tmpdir } from "node:os";
import { join } from "node:path";
import { hasCode } from "./disk/durable.ts";

const FOLDER_NAME_PATTERN = /^rnx-archive-(\d+)-\w+$/;

/**
 * A command's folder in the system's temporary directory, created when it is first needed. Its name contains the
 * process ID, so that a later command can remove the folder of a process that was killed.
 */
export class TemporaryFolder {
  private createdPath?: string;

  path(): string {
    if (!this.createdPath) removeAbandoned();
    this.createdPath ??= mkdtempSync(join(tmpdir(), `rnx-archive-${process.pid}-`));
    return this.createdPath;
  }

  remove(): void {
    if (this.createdPath) rmSync(this.createdPath, { recursive: true, force: true });
    this.createdPath = undefined;
  }
}

function removeAbandoned(): void {
  for (const name of readdirSync(tmpdir())) {
    const pid = Number(FOLDER_NAME_PATTERN.exec(name)?.[1]);
    if (!pid || isRunning(pid)) continue;
    const path = join(tmpdir(), name);
    const isOwn = lstatSync(path, { throwIfNoEntry: false })?.uid === process.getuid?.();
    if (isOwn) rmSync(path, { recursive: true, force: true });
  }
}

function isRunning(pid: number): boolean {
  try {
    return process.kill(pid, 0);
  } catch (error) {
    return !hasCode(error, "ESRCH");
  }
}
