import { readdir, realpath, stat } from "node:fs/promises";
import { join } from "node:path";

export interface FolderContent {
  /** The sorted paths of the files, relative to the folder and with forward slashes. */
  names: string[];
  /** The paths whose names are not valid UTF-8, and so cannot be used as keys in the drop bucket. */
  unusable: string[];
}

/**
 * Lists the files at any depth of a folder. It follows symbolic links, and skips names that start with a dot. A glob is
 * not used, because it would miss a name that contains a line break.
 */
export async function listFolder(root: string): Promise<FolderContent> {
  const content: FolderContent = { names: [], unusable: [] };
  async function visit(folder: string, ancestors: readonly string[]): Promise<void> {
    const real = await realpath(join(root, folder));
    // A symbolic link to a parent folder would cause an endless loop.
    if (ancestors.includes(real)) return;
    for (const entry of await readdir(real, { withFileTypes: true })) {
      if (entry.name.startsWith(".")) continue;
      const name = folder + entry.name;
      // Node replaces bytes that are not UTF-8 with this character, and cannot open the file under the resulting name.
      const mayBeUnusable = entry.name.includes("\ufffd");
      const found =
        entry.isSymbolicLink() || mayBeUnusable ? await stat(join(root, name)).catch(() => undefined) : entry;
      if (found?.isFile()) content.names.push(name);
      else if (found?.isDirectory()) await visit(`${name}/`, [...ancestors, real]).catch(ignoreMissingOrForbidden);
      else if (!found && mayBeUnusable) content.unusable.push(name);
    }
  }
  await visit("", []);
  content.names.sort();
  return content;
}

/** A sender may remove a subfolder at any time, and only root may read a disk's `lost+found`. Neither is an error. */
function ignoreMissingOrForbidden(error: NodeJS.ErrnoException): void {
  if (error.code !== "ENOENT" && error.code !== "EACCES") throw error;
}

export const NOT_UTF8_MESSAGE = "its name is not UTF-8, so it cannot be sent; rename it";
