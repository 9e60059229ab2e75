import { readdir, realpath, stat } from "node:fs/promises";
import { join } from "node:path";

export interface FolderContent {
  /** Their paths below the folder, with slashes, in order. */
  names: string[];
  /** Those whose names are not UTF-8, and so can be no key. */
  unusable: string[];
}

/** Lists the files at any depth of a folder, also behind links, but not the hidden ones. A glob would miss a name with a line end in it. */
export async function listFolder(root: string): Promise<FolderContent> {
  const content: FolderContent = { names: [], unusable: [] };
  async function visit(folder: string, ancestors: readonly string[]): Promise<void> {
    const real = await realpath(join(root, folder));
    if (ancestors.includes(real)) return;
    for (const entry of await readdir(real, { withFileTypes: true })) {
      if (entry.name.startsWith(".")) continue;
      const name = folder + entry.name;
      // Node puts this character in place of bytes that are not UTF-8, and cannot open the file by the result.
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

/** A sender may remove its folder at any time, and a disk has a `lost+found` that only root may read. */
function ignoreMissingOrForbidden(error: NodeJS.ErrnoException): void {
  if (error.code !== "ENOENT" && error.code !== "EACCES") throw error;
}

export const NOT_UTF8_MESSAGE = "its name is not UTF-8, so it cannot be sent; rename it";
