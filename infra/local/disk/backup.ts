// A copy of a data folder as it was at one moment, also while it is served. Files are never changed in place, so one with
// the size and time of its copy is the same.
import { existsSync, readdirSync, readFileSync, realpathSync, renameSync, rmSync, type Stats, statSync } from "node:fs";
import { dirname, join, resolve, sep } from "node:path";
import pMap from "p-map";
import { FileError } from "../../../core/rinex/errors.ts";
import { BACKUP_MARK_FILE, readBackupMark, writeBackupMark } from "./backup-mark.ts";
import { Disk } from "./disk.ts";
import { hasCode, makeFolder, syncFolder, unlessMissing, writeSynced } from "./durable.ts";
import { ARCHIVE_BUCKET, DROP_BUCKET, Layout } from "./layout.ts";
import { describeLockOwner, LOCKS, type Lock, type LockOwner, lockFolder } from "./lock.ts";
import { planMigration, runMigration } from "./migrate.ts";
import { isUpToDate, UNFINISHED_BACKUP_FILE } from "./open.ts";
import { parseVersion, readVersion } from "./version.ts";

const BACKED_UP_NAMES = ["layout.json", DROP_BUCKET, ARCHIVE_BUCKET, "odd", "names", "events"];
const MTIME_TOLERANCE_MILLISECONDS = 0.005;

export interface MirrorCounts {
  copied: number;
  /** Files and whole folders. */
  removed: number;
}

/** Copies what differs while the archive works, and then once more while its writes wait. */
export async function backUp(folder: string, target: string): Promise<MirrorCounts & { pausedMilliseconds: number }> {
  const source = realpathSync(folder);
  prepareTarget(source, target);
  if (!readBackupMark(target)) await writeBackupMark(target, source);
  return withLock(await lockFolder(target), target, async () => {
    if (isUpToDate(source)) await migrateBackup(target);
    await writeSynced(join(target, UNFINISHED_BACKUP_FILE), new Uint8Array());
    await syncFolder(target);
    const counts = { copied: 0, removed: 0 };
    await mirror(source, target, counts, BACKED_UP_NAMES);
    const start = performance.now();
    await mirrorWhilePaused(source, target, counts);
    const pausedMilliseconds = performance.now() - start;
    rmSync(join(target, UNFINISHED_BACKUP_FILE));
    await syncFolder(target);
    return { ...counts, pausedMilliseconds };
  });
}

/** Renames the files in a backup of an earlier layout, which would otherwise all be deleted and copied again. */
async function migrateBackup(target: string): Promise<void> {
  const layout = new Layout(target);
  const found = parseVersion(unlessMissing(() => readFileSync(layout.versionFile, "utf8")) ?? "");
  if (!found) return;
  const planned = await planMigration(layout, found);
  if (planned.remaining.length > 0) await runMigration(new Disk(target), planned, () => {});
}

function prepareTarget(source: string, target: string): void {
  if ((resolve(target) + sep).startsWith(source + sep))
    throw new FileError(target, "a backup cannot lie inside its archive");
  if (!existsSync(dirname(resolve(target))))
    throw new FileError(target, "the folder above it is not there; is its disk mounted?");
  const mark = readBackupMark(target);
  // By its place alone, a new and empty archive would wipe the backup of the one that was lost.
  if (mark && (mark.source !== source || mark.id !== readVersion(new Layout(source))?.id))
    throw new FileError(
      target,
      `this is the backup of another archive than the one now in ${source}, and would be overwritten`,
    );
  if (
    !mark &&
    unlessMissing(() => readdirSync(target))?.some((name) => name !== "lost+found" && name !== BACKUP_MARK_FILE)
  )
    throw new FileError(target, `this is neither empty nor a backup of ${source}, and would be overwritten`);
  makeFolder(resolve(target));
}

async function mirrorWhilePaused(source: string, target: string, counts: MirrorCounts): Promise<void> {
  let pause: Lock | { holder: LockOwner };
  try {
    pause = await lockFolder(source, LOCKS.pause);
  } catch (error) {
    if (!hasCode(error, "ENOSPC", "EDQUOT", "EROFS")) throw error;
    // A disk that has no room for the lock changes little, so this soon finds nothing more.
    for (
      let before = -1;
      before < counts.copied + counts.removed;
      await mirror(source, target, counts, BACKED_UP_NAMES)
    )
      before = counts.copied + counts.removed;
    return;
  }
  await withLock(pause, source, () => mirror(source, target, counts, BACKED_UP_NAMES));
}

async function withLock<Result>(
  lock: Lock | { holder: LockOwner },
  folder: string,
  work: () => Promise<Result>,
): Promise<Result> {
  if ("holder" in lock) throw new FileError(folder, `${describeLockOwner(lock.holder)} is using it`);
  return work().finally(lock.release);
}

async function mirror(from: string, to: string, counts: MirrorCounts, only?: readonly string[]): Promise<void> {
  const names = only ?? new Set([from, to].flatMap((folder) => unlessMissing(() => readdirSync(folder)) ?? []));
  const [folders, files]: [string[], Array<[string, Stats]>] = [[], []];
  const { removed } = counts;
  for (const name of names) {
    const [original, copy] = [from, to].map((folder) => statSync(join(folder, name), { throwIfNoEntry: false }));
    if (copy && original?.isDirectory() !== copy.isDirectory()) {
      rmSync(join(to, name), { recursive: true });
      counts.removed++;
    }
    if (original?.isDirectory()) folders.push(name);
    else if (original && !isUnchanged(original, copy)) files.push([name, original]);
  }
  await pMap(
    files,
    ([name, stats], index) => copyFile(join(from, name), join(to, name), join(to, `.copying-${index}`), stats),
    { concurrency: 8 },
  );
  if (counts.removed > removed || files.length > 0) await syncFolder(to);
  counts.copied += files.length;
  for (const name of folders) {
    makeFolder(resolve(to, name));
    await mirror(join(from, name), join(to, name), counts);
  }
}

function isUnchanged(original: Stats, copy: Stats | undefined): boolean {
  return original.size === copy?.size && Math.abs(original.mtimeMs - copy.mtimeMs) < MTIME_TOLERANCE_MILLISECONDS;
}

/** One that was replaced since it was looked at gets the older time, and so is copied again. */
async function copyFile(path: string, target: string, tempPath: string, { mtimeMs }: Stats): Promise<void> {
  try {
    await writeSynced(tempPath, { path }, mtimeMs);
    renameSync(tempPath, target);
  } catch (error) {
    rmSync(tempPath, { force: true });
    if (!hasCode(error, "ENOENT") || existsSync(path)) throw error;
  }
}
