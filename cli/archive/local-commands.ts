// The commands `serve` and `backup`, which work only on a data folder.

import { once } from "node:events";
import { createServer } from "node:net";
import { usesAccessControl } from "../../core/archive/access/sharing.ts";
import type { Archive } from "../../core/archive/runtime/archive.ts";
import { toErrorLogEntry } from "../../core/archive/runtime/error-log-entry.ts";
import { UsageError } from "../../core/rinex/errors.ts";
import type { AccessLogEntry } from "../../functions/api/access-log.ts";
import { MIN_TOKEN_LENGTH } from "../../functions/api/authentication.ts";
import type { LocalArchive } from "../../infra/local/archive.ts";
import { backUp } from "../../infra/local/disk/backup.ts";
import { ARCHIVE_BUCKET, DROP_BUCKET } from "../../infra/local/disk/layout.ts";
import { containsArchive, isUpToDate } from "../../infra/local/disk/open.ts";
import { servePurgeRequests } from "../../infra/local/purge-requests.ts";
import type { Backdating } from "../../infra/local/queues/queues.ts";
import type { PublicAccess } from "../../infra/local/server/server.ts";
import { TOKEN_VARIABLE } from "./client/http.ts";
import { upgradeFolder } from "./connect.ts";
import { formatCount, printable, printLine, warn } from "./print.ts";
import { withLocalArchive } from "./run-archive.ts";
import { validateWatchedFolder, watchFolder } from "./watch-folder.ts";

export const DEFAULT_PORT = 8642;
const SWEEP_INTERVAL_MILLISECONDS = 60_000;

interface ServeOptions {
  data: string;
  port?: number;
  publicUrl?: string;
  listen?: string;
  watch?: string;
  /** How many seconds a watched file must stay unchanged before it is uploaded. */
  settle: number;
  again?: boolean;
}

/** A source of simulated uploads in this process, for `demo --serve`. */
export interface Feed {
  backdate: Backdating;
  /** Uploads the recent history. It runs before the server's address is printed. */
  sendRecentHistory(local: LocalArchive, stop: AbortSignal): Promise<void>;
  /** Uploads the rest of the history, after the address has been printed. */
  sendOlderHistory(local: LocalArchive, stop: AbortSignal): Promise<void>;
  /** Uploads the files that have become due. It runs before each sweep. */
  sendDueFiles(local: LocalArchive): Promise<void>;
}

export function serveCommand(options: ServeOptions): Promise<number> {
  return serveUntilStopped(options);
}

function printLogLine(kind: string, text: string): void {
  printLine(printable(`${new Date().toISOString().slice(0, 19)}Z ${kind.padEnd(10)} ${text}`));
}

function logAccess({ address, caller, method, target, status }: AccessLogEntry): void {
  printLogLine("access", `${address} ${caller} ${method} ${target} ${status}`);
}

/** Serves an archive, and sweeps it every minute, until the process receives a signal to stop. */
export async function serveUntilStopped(options: ServeOptions, feed?: Feed): Promise<number> {
  let isSendingHistory = feed !== undefined;
  const observe: Archive["observe"] = (entry) => {
    if (isSendingHistory && entry.what !== "fault") return;
    printLogLine(entry.what, `${entry.key}${"detail" in entry ? `: ${entry.detail}` : ""}`);
  };
  const publicAccess = parsePublicAccess(options);
  if (options.watch !== undefined) validateWatchedFolder(options.watch, options.data);
  // With public access there is no fallback to a free port, because a proxy is configured for one fixed port.
  const port = options.port ?? (publicAccess || (await isPortFree(DEFAULT_PORT)) ? DEFAULT_PORT : 0);
  const localOptions = {
    folder: options.data,
    port,
    public: publicAccess,
    observe,
    logAccess,
    backdate: feed?.backdate,
  };
  return withLocalArchive(localOptions, async (local, lock) => {
    const { archive, url, endpoint } = local;
    const stop = new AbortController();
    const stopped = once(stop.signal, "abort");
    for (const signal of ["SIGINT", "SIGTERM", "SIGHUP"]) process.once(signal, () => stop.abort());
    await feed?.sendRecentHistory(local, stop.signal);
    if (stop.signal.aborted) return 0;
    const watcher = options.watch === undefined ? undefined : watchFolder(options.watch, archive, options);
    const purges = servePurgeRequests(options.data, archive, stop.signal).catch((error) =>
      observe(toErrorLogEntry("purges", error)),
    );
    lock.advertise({ url, endpoint });
    if (publicAccess)
      printLine(
        `Listening        ${endpoint}${publicAccess.listen ? `, on ${publicAccess.listen}` : ", for a reverse proxy"}`,
      );
    printLine(`Console and API  ${url}`);
    printLine(
      `S3 endpoint      ${url}  (drop bucket s3://${DROP_BUCKET}, archive bucket s3://${ARCHIVE_BUCKET} for reading, ${publicAccess ? "any access key, the token as the secret key" : "any credentials"})`,
    );
    printLine(`Drop a file      aws s3 cp FILE s3://${DROP_BUCKET}/ --endpoint-url ${url}`);
    if (!publicAccess && (await usesAccessControl(archive.store)))
      warn(
        "warning: without --public-url, keys and restrictions protect nothing: a request without a key is an admin's",
      );
    if (watcher)
      printLine(
        `Watching         ${options.watch}  (a file is ingested once it has been unchanged for ${options.settle} s)`,
      );

    const sweep = (): Promise<void> =>
      Promise.resolve(feed?.sendDueFiles(local))
        .then(() => local.sweep())
        .catch((error) => observe(toErrorLogEntry("sweep", error)));
    const timer = setInterval(sweep, SWEEP_INTERVAL_MILLISECONDS);
    try {
      await feed?.sendOlderHistory(local, stop.signal);
      isSendingHistory = false;
      await stopped;
    } finally {
      clearInterval(timer);
    }
    await Promise.all([watcher?.close(), purges]);
    return 0;
  });
}

/** Validates `--public-url`, `--listen` and the token. Returns undefined if only this machine is to be served. */
function parsePublicAccess({ publicUrl, listen }: ServeOptions): PublicAccess | undefined {
  if (publicUrl === undefined) {
    if (listen === undefined) return undefined;
    throw new UsageError("give --public-url too: the address under which users reach the archive", {
      option: "listen",
    });
  }
  const url = URL.canParse(publicUrl) ? new URL(publicUrl) : undefined;
  if (!url || !/^https?:$/.test(url.protocol) || url.href !== `${url.origin}/`)
    throw new UsageError(`"${publicUrl}" is not an address without a path, such as https://gnss.example.org`, {
      option: "publicUrl",
    });
  const token = process.env[TOKEN_VARIABLE]?.trim() ?? "";
  if (token.length < MIN_TOKEN_LENGTH)
    throw new UsageError(
      `set ${TOKEN_VARIABLE} to a token of ${MIN_TOKEN_LENGTH} characters or more, for example from openssl rand -hex 24`,
      { option: "publicUrl" },
    );
  if (url.protocol === "http:") warn("without https, anyone on the network path can read the token");
  return { url: url.origin, token, listen };
}

export async function backupCommand(target: string, { data }: { data: string }): Promise<number> {
  if (!containsArchive(data))
    throw new UsageError(`${data} contains no archive; the commands run, put and serve create one`);
  if (!isUpToDate(data)) await upgradeFolder(data);
  const { copied, removed, pausedMilliseconds } = await backUp(data, target);
  const pausedSeconds = (pausedMilliseconds / 1000).toFixed(1);
  printLine(
    `${formatCount(copied, "file")} copied to ${target}, and ${removed} deleted from it; the archive's writes were paused for ${pausedSeconds} s`,
  );
  return 0;
}

function isPortFree(port: number): Promise<boolean> {
  return new Promise((resolve) => {
    const probe = createServer().on("error", () => resolve(false));
    probe.listen(port, "127.0.0.1", () => probe.close(() => resolve(true)));
  });
}
