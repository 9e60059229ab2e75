// Runs a local archive in this process, while the process owns the lock of the archive's folder.

import { setTimeout as sleep } from "node:timers/promises";
import type { Archive } from "../../core/archive/runtime/archive.ts";
import { asFileError, UsageError } from "../../core/rinex/errors.ts";
import type { LocalArchive, LocalOptions } from "../../infra/local/archive.ts";
import { backupSourceOf } from "../../infra/local/disk/backup-mark.ts";
import { describeLockOwner, type Lock, lockFolder, type ServerAddresses } from "../../infra/local/disk/lock.ts";
import { containsArchive } from "../../infra/local/disk/open.ts";
import { warn } from "./print.ts";

const POLL_MILLISECONDS = 100;
const POLLS_BEFORE_NOTICE = 20;

/**
 * Runs the archive for a command that cannot work through a server, and throws if the folder is being served.
 * `options.sendsEvents` applies only if the folder is a backup. Any other archive always sends events to its webhook.
 */
export async function withLocalArchive<Result>(
  options: LocalOptions,
  work: (local: LocalArchive, lock: Lock) => Promise<Result>,
): Promise<Result> {
  const { folder } = options;
  const lockOrServer = await lockOrFindServer(folder);
  if (!("release" in lockOrServer))
    throw new UsageError(`${folder} is being served at ${lockOrServer.url}; use put, or stop the server first`);
  const source = backupSourceOf(folder);
  const sendsEvents = source === undefined || options.sendsEvents !== false;
  if (source !== undefined && sendsEvents)
    warn(`${folder} is a backup of ${source}; it now runs as a live archive, and sends events to its webhook`);
  return runArchive({ ...options, sendsEvents }, lockOrServer, (local) => work(local, lockOrServer));
}

/** A mistyped folder would otherwise look like an archive that has lost its files and settings. */
export function warnIfNewArchive(folder: string): void {
  if (!containsArchive(folder)) warn(`${folder} contains no archive; creating a new one`);
}

/**
 * Locks the folder. If a server owns the lock, returns the server's addresses instead. If another command owns the
 * lock, waits until that command ends.
 */
export async function lockOrFindServer(folder: string): Promise<Lock | ServerAddresses> {
  for (let poll = 0; ; poll++) {
    const lock = await lockFolder(folder).catch((error) => Promise.reject(asFileError(error, folder)));
    if (!("owner" in lock)) return lock;
    const { owner } = lock;
    if (owner.server) return owner.server;
    if (owner.serving)
      throw new UsageError(
        `an earlier release serves ${folder}, as ${describeLockOwner(owner)}; stop it, and serve the folder with this release`,
      );
    if (poll === POLLS_BEFORE_NOTICE) warn(`waiting for ${describeLockOwner(owner)}, which is using ${folder}`);
    await sleep(POLL_MILLISECONDS);
  }
}

/** Starts the archive and runs `work`. Then it closes the archive and releases the lock, even after an error. */
export async function runArchive<Result>(
  options: LocalOptions,
  lock: Lock,
  work: (local: LocalArchive) => Promise<Result>,
): Promise<Result> {
  try {
    const { startLocalArchive } = await import("../../infra/local/archive.ts");
    const local = await startLocalArchive({ observe: reportErrors, onNotice: warn, ...options });
    return await work(local).finally(() => local.close());
  } finally {
    lock.release();
  }
}

/** The codes of errors that mean that a stored object is damaged or missing. */
const LOSS_CODES = ["damaged", "missing", "DocumentError"];
const reportedLosses = new Set<string>();

/**
 * Prints the errors among the archive's log entries. Each damaged or missing object is reported only once, because one
 * lost document can make hundreds of tasks fail, each of them several times.
 */
export const reportErrors: Archive["observe"] = (entry) => {
  if (entry.what !== "fault" && entry.what !== "bad-data") return;
  const isLoss = entry.what === "fault" && LOSS_CODES.includes(entry.code ?? "");
  if (isLoss && reportedLosses.has(entry.detail)) return;
  if (isLoss) reportedLosses.add(entry.detail);
  warn(`${entry.key}: ${entry.detail}`);
};
