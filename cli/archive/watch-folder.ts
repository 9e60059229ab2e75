// Implements `serve --watch`, which uploads the files that appear in a folder. The folder is scanned repeatedly. File
// system events would be cheaper, but they miss a file that is written while its new subfolder is first being read.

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
import { isChecksumList } from "./checksum-lists.ts";
import { sha256OfFile } from "./download.ts";
import { findSiteLogs } from "./find-site-logs.ts";
import { describeResult, resultOfSkipped } from "./import-report.ts";
import { listFolder, NOT_UTF8_MESSAGE } from "./list-folder.ts";
import { printLine, warn } from "./print.ts";

const SCAN_INTERVAL_MILLISECONDS = 1500;
/** The default is long, because an FTP upload over a poor link can stall for many seconds and then continue. */
export const DEFAULT_STABLE_SECONDS = 30;

interface WatchedFile {
  /** The size and the modification time. They are stored with the upload, as its metadata `state`. */
  state: string;
  /** The time of the last status change (`ctime`), in milliseconds. It also changes with the permissions. */
  changedAt: number;
  /** When a scan first saw the file in this state, by `performance.now()`. */
  stableSince: number;
  /** Whether this state of the file needs no further attempt. */
  isHandled: boolean;
}

/**
 * Throws if the watched folder overlaps the archive's buckets, because the archive would then ingest its own files in
 * an endless loop.
 */
export function validateWatchedFolder(folder: string, data: string): void {
  const normalize = (path: string): string => (existsSync(path) ? realpathSync(path) : resolve(path)) + sep;
  const watched = normalize(folder);
  const dataFolder = normalize(data);
  const isInBucket = [DROP_BUCKET, ARCHIVE_BUCKET].some((bucket) => watched.startsWith(dataFolder + bucket + sep));
  if (isInBucket || dataFolder.startsWith(watched))
    throw new UsageError("the archive's own files are in this folder", { option: "watch" });
  if (!existsSync(folder)) warn(`${folder} does not exist, so it is created`);
}

/** The fields have the names of the flags of `serve`. */
interface WatchOptions {
  /** For how many seconds a file must be unchanged before it is uploaded. */
  settle: number;
  /** Whether to upload a file even if the archive has already ingested its bytes under its name. */
  again?: boolean;
}

/** Scans a folder at regular intervals, until `close` is called. */
export function watchFolder(folder: string, archive: Archive, options: WatchOptions): { close(): Promise<void> } {
  mkdirSync(folder, { recursive: true });
  const stop = new AbortController();
  const scan = createFolderScanner(folder, archive, options, stop.signal);

  async function watch(): Promise<void> {
    while (!stop.signal.aborted) {
      await scan().catch((error) => archive.observe(toErrorLogEntry(folder, error)));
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

/**
 * Returns why a file is not uploaded, if it is not data. A list of checksums verifies nothing here, because it arrives
 * apart from its files, and an outdated list would keep a correction out. A site log is not stored, because whoever
 * can write to the folder, such as a station, must not be able to change the configuration.
 */
async function findReasonToIgnore(path: string): Promise<string | undefined> {
  if (isChecksumList(path)) return "it is a list of checksums, which only put and run use";
  if ((await findSiteLogs(path)).hasOtherContent) return undefined;
  return 'it is a site log; to store it, use "put" or "config site-log"';
}

/**
 * Returns a function that scans a folder once. A scan uploads each file that has been unchanged for `settle` seconds,
 * and uploads it again after each change. The files are not moved or deleted.
 */
export function createFolderScanner(
  folder: string,
  { drop, store, observe }: Archive,
  { settle: stableSeconds, again }: WatchOptions,
  stop?: AbortSignal,
): () => Promise<void> {
  let reportedUnusable = new Set<string>();
  let lastScan = new Map<string, WatchedFile>();

  /** Uploads a file unless the archive already has it. Returns false if the next scan should try again. */
  async function uploadFile(name: string, state: string): Promise<boolean> {
    const key = WATCHED_FOLDER + name;
    try {
      // After a restart every file looks new, so the state is compared with that of the last upload.
      if ((await drop.head(key))?.metadata.state === state) return true;
      const path = join(folder, name);
      const unreadable = await access(path, constants.R_OK).catch((error) => asFileError(error));
      if (unreadable) {
        warn(`${(unreadable as Error).message}; it is tried again when it or its permissions change`);
        return true;
      }
      const reason = await findReasonToIgnore(path);
      if (reason) {
        printLine(describeResult({ key, outcome: "ignored", reason }));
        return true;
      }
      const known = again ? undefined : await findEarlierUpload(store, await sha256OfFile(path), key);
      if (known) printLine(describeResult({ key, ...resultOfSkipped(known) }));
      else await drop.upload(key, path, undefined, { state });
      return true;
    } catch (error) {
      observe(toErrorLogEntry(key, error));
      return false;
    }
  }

  async function scan(): Promise<void> {
    const thisScan = new Map<string, WatchedFile>();
    const { names, unusable } = await listFolder(folder);
    for (const name of unusable) if (!reportedUnusable.has(name)) warn(`${join(folder, name)}: ${NOT_UTF8_MESSAGE}`);
    reportedUnusable = new Set(unusable);
    for (const name of names) {
      if (stop?.aborted) return;
      const stats = hasTemporaryName(name) ? undefined : await stat(join(folder, name)).catch(() => undefined);
      if (!stats) continue;
      const state = `${stats.size}-${stats.mtimeMs}`;
      const before = lastScan.get(name);
      const entry =
        before?.changedAt === stats.ctimeMs && before.state === state
          ? before
          : { state, changedAt: stats.ctimeMs, stableSince: performance.now(), isHandled: false };
      const isStable = entry === before && performance.now() - entry.stableSince >= stableSeconds * 1000;
      if (isStable) entry.isHandled ||= await uploadFile(name, state);
      thisScan.set(name, entry);
    }
    lastScan = thisScan;
  }

  return scan;
}
