// A backup contains the file `backup-of`, its mark, which identifies the archive that was copied. The first line of the
// mark is the path of that archive's folder. The rest is a copy of that folder's `layout.json`, with the archive's ID.

import { readFileSync, realpathSync } from "node:fs";
import { join } from "node:path";
import { pathExists, unlessMissing, writeSynced } from "./durable.ts";
import { Layout } from "./layout.ts";
import { parseVersion } from "./version.ts";

export const BACKUP_MARK_FILE = "backup-of";

/**
 * Returns the path of the archive that `folder` is a backup of, or undefined if `folder` is not a backup. A backup that
 * was restored to the path of its archive does not count as a backup. The returned path is empty if the mark is empty.
 */
export function backupSourceOf(folder: string): string | undefined {
  if (!pathExists(join(folder, BACKUP_MARK_FILE))) return undefined;
  const source = readBackupMark(folder)?.source ?? "";
  const restoredPath = source && unlessMissing(() => realpathSync(source));
  return restoredPath === realpathSync(folder) ? undefined : source;
}

/** Returns undefined if the mark is missing or empty. A kill at the start of the first backup can leave it empty. */
export function readBackupMark(folder: string): { source: string; id?: string } | undefined {
  const text = unlessMissing(() => readFileSync(join(folder, BACKUP_MARK_FILE), "utf8"));
  if (!text) return undefined;
  const [source, ...lines] = text.split("\n");
  return { source, id: parseVersion(lines.join("\n"))?.id };
}

export function writeBackupMark(folder: string, source: string): Promise<void> {
  return writeSynced(
    join(folder, BACKUP_MARK_FILE),
    Buffer.from(`${source}\n${readFileSync(new Layout(source).versionFile, "utf8")}`),
  );
}
