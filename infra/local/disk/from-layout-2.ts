// Layout 2 had all originals in one folder. That folder is first renamed, and its files are then moved to a new one.
// They are not sorted within it, because a folder whose index is full takes no subfolders, and its index never shrinks.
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

/** A file is renamed, so it is in one of its two places at any time, and keeps the time by which a backup knows it. */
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
    // One sync for each file would take hours in a large archive.
    for (const folder of filled) await syncFolder(folder);
    for (const folder of emptied) (lstatSync(folder).isSymbolicLink() ? unlinkSync : rmdirSync)(folder);
  }
  await syncFolder(join(layout.root, ARCHIVE_BUCKET));
}

/** A file may be in its subfolder already, if an earlier backup was copied over a folder of today's layout. */
function keyOf(prefix: string, names: string[]): string {
  const [first, second] = names;
  const isSpread = second?.slice(0, SUBFOLDER_NAME_LENGTHS[prefix]) === first;
  return prefix + (isSpread ? names.slice(1) : names).join("/");
}

/** Yields the path of each file as a list of names, and adds each folder to `visited` after those below it. */
async function* filesBelow(top: string, above: string[], visited: string[]): AsyncIterable<string[]> {
  const folder = join(top, ...above);
  // The names of millions of files are not read into memory at once.
  for await (const entry of await opendir(folder, { bufferSize: 1024 })) {
    if (entry.isDirectory()) yield* filesBelow(top, [...above, entry.name], visited);
    else yield [...above, entry.name];
  }
  visited.push(folder);
}
