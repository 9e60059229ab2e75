// A backup has a file that says which archive it is of: the path of that folder, and below it that folder's `layout.json`.
import { readFileSync, realpathSync } from "node:fs";
import { join } from "node:path";
import { pathExists, unlessMissing, writeSynced } from "./durable.ts";
import { Layout } from "./layout.ts";
import { parseVersion } from "./version.ts";

export const BACKUP_MARK_FILE = "backup-of";

/**
 * Returns the path of the folder that this one is a backup of, or undefined if it is none. A backup that was restored to
 * the place of its archive is none. The path is empty if the mark has lost its text.
 */
export function backupSourceOf(folder: string): string | undefined {
  if (!pathExists(join(folder, BACKUP_MARK_FILE))) return undefined;
  const source = readBackupMark(folder)?.source ?? "";
  const restoredPath = source && unlessMissing(() => realpathSync(source));
  return restoredPath === realpathSync(folder) ? undefined : source;
}

/** Returns undefined also for an empty mark, which a kill at the start of the first backup leaves. */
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
