// Opens a data folder. A new folder is set up, and the folder of an earlier release is migrated.

import { existsSync } from "node:fs";
import { join } from "node:path";
import { FileError } from "../../../core/rinex/errors.ts";
import { Disk, type DiskOptions } from "./disk.ts";
import { makeFolder } from "./durable.ts";
import { LAYOUT_1_FOLDERS } from "./from-layout-1.ts";
import { ARCHIVE_BUCKET, DROP_BUCKET, Layout } from "./layout.ts";
import { MOVE_HASHED_STEP, planMigration, runMigration } from "./migrate.ts";
import { LAYOUT_VERSION, type LayoutVersion, readVersion, writeVersion } from "./version.ts";

/** This file exists in a backup while `backup` writes to it, and remains if `backup` is interrupted. */
export const UNFINISHED_BACKUP_FILE = "backup-unfinished";
/** Release 1 wrote no `layout.json`. */
const RELEASE_1: LayoutVersion = { version: 1, remaining: [] };

export function containsArchive(folder: string): boolean {
  return [new Layout(folder).versionFile, join(folder, LAYOUT_1_FOLDERS.objects)].some((path) => existsSync(path));
}

export function isUpToDate(folder: string): boolean {
  const found = readVersion(new Layout(folder));
  return found?.version === LAYOUT_VERSION && found.remaining.length === 0;
}

/** Returns the layout version, or undefined for a new folder. Throws if the folder is unusable. Changes nothing. */
export function validateFolder(folder: string): LayoutVersion | undefined {
  const layout = new Layout(folder);
  const { root } = layout;
  const hasLayout1Objects = existsSync(join(root, LAYOUT_1_FOLDERS.objects));
  const found = readVersion(layout) ?? (hasLayout1Objects ? RELEASE_1 : undefined);
  if (found && found.version > LAYOUT_VERSION) throw new FileError(folder, "a later release has written this archive");
  if (found && hasLayout1Objects && found.version > 1 && !found.remaining.includes(MOVE_HASHED_STEP))
    throw new FileError(
      folder,
      `an earlier release has started another archive in ${LAYOUT_1_FOLDERS.objects}/ and ${LAYOUT_1_FOLDERS.events}/ here; move those two to a folder of their own`,
    );
  if (existsSync(join(root, UNFINISHED_BACKUP_FILE)))
    throw new FileError(
      folder,
      `this backup was not finished; run backup again. If it is all that is left, delete ${UNFINISHED_BACKUP_FILE} in it, and run recover and check --all --repair`,
    );
  if (!found) rejectReservedFolders(root, folder);
  return found;
}

/** Opens a folder for writing, and completes any migration first. The caller must own the folder's lock. */
export async function openDisk(
  folder: string,
  options: DiskOptions,
  onNotice: (notice: string) => void,
): Promise<Disk> {
  const found = validateFolder(folder);
  const layout = new Layout(folder);
  makeFolder(layout.root);
  const planned = found ? await planMigration(layout, found) : await writeVersion(layout, []);
  const disk = new Disk(layout.root, options);
  await runMigration(disk, planned, onNotice);
  return disk;
}

/**
 * Throws if a folder without an archive has a subfolder that an archive would use. The archive would empty
 * `unfinished/`, and would treat the files in the other subfolders as its own.
 */
function rejectReservedFolders(root: string, folder: string): void {
  const reserved = [DROP_BUCKET, ARCHIVE_BUCKET, "events", "facts", "names", "odd", "unfinished"].find((name) =>
    existsSync(join(root, name)),
  );
  if (reserved)
    throw new FileError(
      folder,
      `this folder is not an archive, but contains ${reserved}/, which an archive would use; give another folder`,
    );
}
