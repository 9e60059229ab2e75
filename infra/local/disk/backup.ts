// Copies a data folder as it is at one moment, even while the archive is running. The steps are:
//
// 1. Check that the target is empty or is a backup of this archive. Mark it as a backup, and lock it.
// 2. Create the file `backup-unfinished` in the target. While that file exists, the target cannot be opened as an
//    archive.
// 3. Copy all files that differ, while the archive keeps working.
// 4. Take the pause lock of the source, so that its writes wait, and copy the files that have changed since step 3.
// 5. Remove `backup-unfinished`.
//
// After a crash at any point, the next backup repeats these steps and skips the files that are already copied. The
// archive never changes a file in place, so a file is unchanged if its size and modification time are those of its
// copy.

import { existsSync, readdirSync, readFileSync, realpathSync, renameSync, rmSync, type Stats, statSync } from "node:fs";
import { dirname, join, resolve, sep } from "node:path";
import pMap from "p-map";
import { FileError } from "../../../core/rinex/errors.ts";
import { BACKUP_MARK_FILE, readBackupMark, writeBackupMark } from "./backup-mark.ts";
import { Disk } from "./disk.ts";
import { hasCode, makeFolder, shareBytes, syncFolder, unlessMissing, writeSynced } from "./durable.ts";
import { ARCHIVE_BUCKET, DROP_BUCKET, Layout } from "./layout.ts";
import { describeLockOwner, LOCKS, type Lock, type LockOwner, lockFolder } from "./lock.ts";
import { planMigration, runMigration } from "./migrate.ts";
import { isUpToDate, UNFINISHED_BACKUP_FILE } from "./open.ts";
import { parseVersion, readVersion } from "./version.ts";

/** The top-level entries that are copied. Locks, cached attributes and temporary files are left out. */
const BACKED_UP_NAMES = ["layout.json", DROP_BUCKET, ARCHIVE_BUCKET, "odd", "names", "events"];
/** Setting a file's time rounds it slightly. This tolerance is half of the smallest step of the clock in `Disk`. */
const MTIME_TOLERANCE_MILLISECONDS = 0.005;

export interface MirrorCounts {
  copied: number;
  /** The number of files and folders that were removed. A folder counts once, whatever it contained. */
  removed: number;
}

/** Creates or updates the backup in `target`. `pausedMilliseconds` is how long the archive's writes had to wait. */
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

/** Migrates a backup that has an earlier layout. Otherwise its files would be deleted and then copied again. */
async function migrateBackup(target: string): Promise<void> {
  const layout = new Layout(target);
  const found = parseVersion(unlessMissing(() => readFileSync(layout.versionFile, "utf8")) ?? "");
  if (!found) return;
  const planned = await planMigration(layout, found);
  if (planned.remaining.length > 0) await runMigration(new Disk(target), planned, () => {});
}

/** Creates the target folder. Throws if a backup there could destroy other data. */
function prepareTarget(source: string, target: string): void {
  if ((resolve(target) + sep).startsWith(source + sep))
    throw new FileError(target, "a backup cannot be inside the folder of its archive");
  if (!existsSync(dirname(resolve(target))))
    throw new FileError(target, "its parent folder does not exist; is its disk mounted?");
  const mark = readBackupMark(target);
  // The ID is compared too. Otherwise a new, empty archive at the path of a lost archive would erase the lost one's
  // backup.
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
  let pause: Lock | { owner: LockOwner };
  try {
    pause = await lockFolder(source, LOCKS.pause);
  } catch (error) {
    if (!hasCode(error, "ENOSPC", "EDQUOT", "EROFS")) throw error;
    // The disk is full or read-only, so the lock cannot be taken. The archive can hardly change on such a disk, so it
    // is enough to repeat the copy until one pass finds no difference.
    let changesBefore = -1;
    while (changesBefore < counts.copied + counts.removed) {
      changesBefore = counts.copied + counts.removed;
      await mirror(source, target, counts, BACKED_UP_NAMES);
    }
    return;
  }
  await withLock(pause, source, () => mirror(source, target, counts, BACKED_UP_NAMES));
}

/** Runs `work` and then releases the lock. Throws if another process owns the lock. */
async function withLock<Result>(
  lock: Lock | { owner: LockOwner },
  folder: string,
  work: () => Promise<Result>,
): Promise<Result> {
  if ("owner" in lock) throw new FileError(folder, `${describeLockOwner(lock.owner)} is using it`);
  return work().finally(lock.release);
}

/** The copies that one pass has made of files with several names, by inode and time. An original shares its upload's. */
type SharedCopies = Map<string, string>;

/**
 * Makes the folder `to` equal to the folder `from`, recursively. `only` limits which top-level entries are compared.
 */
async function mirror(
  from: string,
  to: string,
  counts: MirrorCounts,
  only?: readonly string[],
  copies: SharedCopies = new Map(),
): Promise<void> {
  const names = only ?? new Set([from, to].flatMap((folder) => unlessMissing(() => readdirSync(folder)) ?? []));
  const folders: string[] = [];
  const files: Array<[string, Stats]> = [];
  const removedBefore = counts.removed;
  for (const name of names) {
    const original = statSync(join(from, name), { throwIfNoEntry: false });
    const copy = statSync(join(to, name), { throwIfNoEntry: false });
    // The copy is removed if its original is gone, or has changed between file and folder.
    if (copy && original?.isDirectory() !== copy.isDirectory()) {
      rmSync(join(to, name), { recursive: true });
      counts.removed++;
    }
    if (original?.isDirectory()) folders.push(name);
    else if (original && !isUnchanged(original, copy)) files.push([name, original]);
  }
  await pMap(
    files,
    ([name, stats], index) => copyFile(join(from, name), join(to, name), join(to, `.copying-${index}`), stats, copies),
    { concurrency: 8 },
  );
  if (counts.removed > removedBefore || files.length > 0) await syncFolder(to);
  counts.copied += files.length;
  for (const name of folders) {
    makeFolder(resolve(to, name));
    await mirror(join(from, name), join(to, name), counts, undefined, copies);
  }
}

function isUnchanged(original: Stats, copy: Stats | undefined): boolean {
  return original.size === copy?.size && Math.abs(original.mtimeMs - copy.mtimeMs) < MTIME_TOLERANCE_MILLISECONDS;
}

/**
 * Copies a file through a temporary name, and gives the copy the time that the file had when it was compared. If the
 * file has been replaced since then, the times differ, and the next pass copies it again. A file that has been deleted
 * since then is skipped.
 */
async function copyFile(
  path: string,
  target: string,
  tempPath: string,
  { mtimeMs, ino, nlink }: Stats,
  copies: SharedCopies,
): Promise<void> {
  const identity = `${ino} ${mtimeMs}`;
  const twin = copies.get(identity);
  try {
    // An earlier backup may have left this name, and writing to it could change a file with which it shares its bytes.
    rmSync(tempPath, { force: true });
    if (!twin || !shareBytes(twin, tempPath)) await writeSynced(tempPath, { path }, mtimeMs);
    renameSync(tempPath, target);
    if (twin) copies.delete(identity);
    else if (nlink > 1 && statSync(path, { throwIfNoEntry: false })?.mtimeMs === mtimeMs) copies.set(identity, target);
  } catch (error) {
    rmSync(tempPath, { force: true });
    if (!hasCode(error, "ENOENT") || existsSync(path)) throw error;
  }
}
