// The migration from layout 2, in which `originals/` and `uploads/` were flat folders without subfolders:
//
// 1. `setFlatFoldersAside` renames each of the two folders to `NAME.flat`.
// 2. `spreadFlatFolders` moves the files from there into the subfolders of a new folder `NAME`.
//
// The subfolders are not created inside the old folder. Once the file system's index of a folder is full, no subfolder
// can be added to it, and the index never shrinks.

import { lstatSync, renameSync, rmdirSync, unlinkSync } from "node:fs";
import { opendir } from "node:fs/promises";
import { dirname, join } from "node:path";
import type { Disk } from "./disk.ts";
import { makeFolder, pathExists, syncFolder } from "./durable.ts";
import { ARCHIVE_BUCKET, type Layout, SUBFOLDER_NAME_LENGTHS } from "./layout.ts";
import { waitWhilePaused } from "./lock.ts";

const FLAT_PREFIXES = ["originals/", "uploads/"];

function setAsidePath({ root }: Layout, prefix: string): string {
  return join(root, ARCHIVE_BUCKET, prefix.replace("/", ".flat"));
}

export async function setFlatFoldersAside({ layout }: Disk): Promise<void> {
  for (const prefix of FLAT_PREFIXES) {
    const path = join(layout.root, ARCHIVE_BUCKET, prefix.replace("/", ""));
    await waitWhilePaused(layout.root);
    if (pathExists(join(path, "/"))) renameSync(path, setAsidePath(layout, prefix));
  }
  await syncFolder(join(layout.root, ARCHIVE_BUCKET));
}

/**
 * Moves the files by renaming them. Each file is therefore in exactly one of its two places at any time, and keeps the
 * modification time by which a backup recognises it.
 */
export async function spreadFlatFolders(disk: Disk): Promise<void> {
  const { layout } = disk;
  for (const prefix of FLAT_PREFIXES) {
    const top = setAsidePath(layout, prefix);
    if (!pathExists(top)) continue;
    const emptied: string[] = [];
    const filled = new Set<string>();
    for await (const names of filesBelow(top, [], emptied)) {
      const address = { bucket: ARCHIVE_BUCKET, key: keyOf(prefix, names) };
      const path = join(top, ...names);
      const destination = layout.pathForWriting(address);
      if (destination.startsWith(layout.oddFolder)) {
        await disk.moveIntoPlace(address, path);
        continue;
      }
      await waitWhilePaused(layout.root);
      if (!filled.has(dirname(destination))) makeFolder(dirname(destination));
      filled.add(dirname(destination));
      renameSync(path, destination);
    }
    // Each folder is synced once at the end, because a sync for each file would take hours in a large archive.
    for (const folder of filled) await syncFolder(folder);
    for (const folder of emptied) {
      if (lstatSync(folder).isSymbolicLink()) unlinkSync(folder);
      else rmdirSync(folder);
    }
  }
  await syncFolder(join(layout.root, ARCHIVE_BUCKET));
}

/**
 * Returns the key of a file in a flat folder. The file may already be in a subfolder, if an old backup was copied over
 * a folder of the current layout. The name of that subfolder is not part of the key.
 */
function keyOf(prefix: string, names: string[]): string {
  const [first, second] = names;
  const isSpread = second?.slice(0, SUBFOLDER_NAME_LENGTHS[prefix]) === first;
  return prefix + (isSpread ? names.slice(1) : names).join("/");
}

/** Yields the path of each file as a list of names, and adds each folder to `visited` after its subfolders. */
async function* filesBelow(top: string, above: string[], visited: string[]): AsyncIterable<string[]> {
  const folder = join(top, ...above);
  // `opendir` reads in batches, so that millions of names are not in memory at once.
  for await (const entry of await opendir(folder, { bufferSize: 1024 })) {
    if (entry.isDirectory()) yield* filesBelow(top, [...above, entry.name], visited);
    else yield [...above, entry.name];
  }
  visited.push(folder);
}
