import { existsSync, mkdirSync, realpathSync } from "node:fs";
import { access, constants, stat } from "node:fs/promises";
import { join, resolve, sep } from "node:path";
import { setTimeout as sleep } from "node:timers/promises";
import { hasTemporaryName, WATCHED_FOLDER } from "../../core/archive/bucket/drop-keys.ts";
import { findEarlierUpload } from "../../core/archive/documents/upload-record.ts";
import type { Archive } from "../../core/archive/runtime/archive.ts";
import { toErrorLogEntry } from "../../core/archive/runtime/error-log-entry.ts";
import { asFileError, UsageError } from "../../core/rinex/errors.ts";
import { ARCHIVE_BUCKET, DROP_BUCKET } from "../../infra/local/disk/layout.ts";
import { sha256OfFile } from "./download.ts";
import { listFolder, NOT_UTF8_MESSAGE } from "./list-folder.ts";
import { printLine, warn } from "./print.ts";
import { describeSkipped } from "./upload.ts";

const SCAN_INTERVAL_MILLISECONDS = 1500;
/** An FTP upload over a poor link can stall for many seconds, and go on. */
export const DEFAULT_STABLE_SECONDS = 30;

/** An archive that watched its own files would feed on its receipts without end. */
export function validateWatchedFolder(folder: string, data: string): void {
  const [watched, own] = [folder, data].map((path) => (existsSync(path) ? realpathSync(path) : resolve(path)) + sep);
  const isOwn = [DROP_BUCKET, ARCHIVE_BUCKET].some((bucket) => watched.startsWith(own + bucket + sep));
  if (isOwn || own.startsWith(watched))
    throw new UsageError("the archive's own files are in this folder", { option: "watch" });
  if (!existsSync(folder)) warn(`${folder} is not there, and is made`);
}

/**
 * Drops each file in a folder once it has been still for `settle` seconds, and again if it changes. The files stay where they are.
 * Change events would be cheaper, but they miss a file that is written while its new folder is first read.
 */
export async function watchFolder(
  folder: string,
  { drop, store, observe }: Archive,
  { settle: stableSeconds, again }: { settle: number; again?: boolean },
): Promise<{ close(): Promise<void> }> {
  mkdirSync(folder, { recursive: true });
  const stop = new AbortController();
  let reportedUnusable = new Set<string>();
  let seen = new Map<string, { state: string; changed: number; since: number; taken: boolean }>();

  async function uploadFile(name: string, state: string): Promise<boolean> {
    const key = WATCHED_FOLDER + name;
    try {
      // After a restart every file looks new.
      if ((await drop.head(key))?.metadata.state === state) return true;
      const path = join(folder, name);
      const unreadable = await access(path, constants.R_OK).catch((error) => asFileError(error));
      if (unreadable) {
        warn(`${(unreadable as Error).message}; it is tried again when it or its permissions change`);
        return true;
      }
      const known = again ? undefined : await findEarlierUpload(store, await sha256OfFile(path), key);
      if (known) printLine(describeSkipped(key, known));
      else await drop.upload(key, path, undefined, { state });
      return true;
    } catch (error) {
      observe(toErrorLogEntry(key, error));
      return false;
    }
  }

  async function scan(): Promise<void> {
    const now: typeof seen = new Map();
    const { names, unusable } = await listFolder(folder);
    for (const name of unusable) if (!reportedUnusable.has(name)) warn(`${join(folder, name)}: ${NOT_UTF8_MESSAGE}`);
    reportedUnusable = new Set(unusable);
    for (const name of names) {
      if (stop.signal.aborted) return;
      const stats = hasTemporaryName(name) ? undefined : await stat(join(folder, name)).catch(() => undefined);
      if (!stats) continue;
      const [state, before] = [`${stats.size}-${stats.mtimeMs}`, seen.get(name)];
      const entry =
        before?.changed === stats.ctimeMs && before.state === state
          ? before
          : { state, changed: stats.ctimeMs, since: performance.now(), taken: false };
      if (entry === before && performance.now() - entry.since >= stableSeconds * 1000)
        entry.taken ||= await uploadFile(name, state);
      now.set(name, entry);
    }
    seen = now;
  }

  async function watch(): Promise<void> {
    while (!stop.signal.aborted) {
      await scan().catch((error) => observe(toErrorLogEntry(folder, error)));
      await sleep(SCAN_INTERVAL_MILLISECONDS, undefined, { signal: stop.signal }).catch(() => {});
    }
  }
  const watching = watch();
  return {
    close() {
      stop.abort();
      return watching;
    },
  };
}
