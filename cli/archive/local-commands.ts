import { once } from "node:events";
import { createServer } from "node:net";
import { migrate } from "../../core/archive/migrations/migrate.ts";
import { readRecord } from "../../core/archive/publish/publish.ts";
import type { Archive } from "../../core/archive/runtime/archive.ts";
import { toErrorLogEntry } from "../../core/archive/runtime/error-log-entry.ts";
import { isMergedNavigation } from "../../core/archive/sky/network.ts";
import { UsageError } from "../../core/rinex/errors.ts";
import { MIN_TOKEN_LENGTH } from "../../functions/api/access.ts";
import type { LocalArchive } from "../../infra/local/archive.ts";
import { backUp } from "../../infra/local/disk/backup.ts";
import { ARCHIVE, DROP } from "../../infra/local/disk/layout.ts";
import { holdsArchive, isUpToDate } from "../../infra/local/disk/open.ts";
import type { Backdating } from "../../infra/local/queues/queues.ts";
import type { Public } from "../../infra/local/server/server.ts";
import { TOKEN_VARIABLE } from "./client/http.ts";
import { clientOf, upgradeFolder } from "./connect.ts";
import { awaitReceipts, drop, type Fate, listFiles, report } from "./drop.ts";
import { type Download, fetchInto } from "./fetch.ts";
import { count, printable, say, warn } from "./print.ts";
import { reportFaults, withLocalArchive } from "./run-archive.ts";
import { checkWatched, watchFolder } from "./watch.ts";

export const DEFAULT_PORT = 8642;
const SWEEP_MILLISECONDS = 60_000;

export async function takeIn(
  local: LocalArchive,
  paths: readonly string[],
  options: { again?: boolean } = {},
): Promise<Fate[]> {
  const client = clientOf(local);
  await migrate(local.archive.store);
  await local.waitUntilIdle();
  const sent = await drop(client, await listFiles(paths), options);
  await local.waitUntilIdle();
  await local.sweep("days");
  await local.waitUntilIdle();
  return awaitReceipts(client, sent, 0);
}

export async function run(
  paths: string[],
  options: { data: string; export?: string; again?: boolean },
): Promise<number> {
  await listFiles(paths);
  const made = new Set<string>();
  const observe: Archive["observe"] = (happening) => {
    if (happening.what === "made") made.add(happening.key.slice(happening.key.lastIndexOf("/") + 1));
    else reportFaults(happening);
  };
  return withLocalArchive({ folder: options.data, port: "none", observe, sendsEvents: false }, async (local) => {
    const { store } = local.archive;
    const status = report(await takeIn(local, paths, options));
    for (const name of [...made].sort()) {
      const record = await readRecord({ store }, name);
      if (record && isMergedNavigation(record))
        say(`${"merged".padEnd(10)} ${name} from ${count(record.parts.length, "file")}`);
      if (record?.origin !== "spliced") continue;
      const state = record.complete
        ? "complete"
        : `incomplete, ${(Math.floor((record.completeness ?? 0) * 1000) / 10).toFixed(1)} %`;
      say(`${"spliced".padEnd(10)} ${name} from ${count(record.parts.length, "part")}: ${state}`);
    }
    if (options.export) {
      const wanted = (await store.listAll("")).map(({ key, size }) => ({ source: key, path: key, size }));
      const download: Download = (key, path, onBytes) => store.download(key, path, undefined, onBytes);
      const { fetched } = await fetchInto(download, wanted, options.export);
      say(`exported ${count(fetched, "object")} to ${options.export}`);
    }
    return status;
  });
}

interface ServeOptions {
  data: string;
  port?: number;
  publicUrl?: string;
  listen?: string;
  watch?: string;
  settle: number;
  again?: boolean;
}

/** A source of files within this process. */
export interface Feed {
  backdate: Backdating;
  /** Brings the archive up to the present, before its address is told. */
  fill(local: LocalArchive, stop: AbortSignal): Promise<void>;
  /** Adds what can wait until after that. */
  fillEarlier(local: LocalArchive, stop: AbortSignal): Promise<void>;
  /** Is called before each sweep. */
  keepUp(local: LocalArchive): Promise<void>;
}

export function serve(options: ServeOptions): Promise<number> {
  return keepServing(options);
}

export async function keepServing(options: ServeOptions, feed?: Feed): Promise<number> {
  let filling = feed !== undefined;
  const observe: Archive["observe"] = (happening) => {
    if (filling && happening.what !== "fault") return;
    say(
      printable(
        `${new Date().toISOString().slice(0, 19)}Z ${happening.what.padEnd(10)} ${happening.key}${"detail" in happening ? `: ${happening.detail}` : ""}`,
      ),
    );
  };
  const open = publicOf(options);
  if (options.watch !== undefined) checkWatched(options.watch, options.data);
  // A proxy is set up for one port, so there another would not do.
  const port = options.port ?? (open || (await isFree(DEFAULT_PORT)) ? DEFAULT_PORT : 0);
  const served = { folder: options.data, port, public: open, observe, backdate: feed?.backdate };
  return withLocalArchive(served, async (local, lock) => {
    const { archive, url, endpoint } = local;
    const stop = new AbortController();
    const stopped = once(stop.signal, "abort");
    for (const signal of ["SIGINT", "SIGTERM", "SIGHUP"]) process.once(signal, () => stop.abort());
    await feed?.fill(local, stop.signal);
    if (stop.signal.aborted) return 0;
    const watcher = options.watch === undefined ? undefined : await watchFolder(options.watch, archive, options);
    lock.advertise({ url, endpoint });
    if (open) say(`Listening        ${endpoint}${open.listen ? `, on ${open.listen}` : ", for a reverse proxy"}`);
    say(`Console and API  ${url}`);
    say(
      `S3 endpoint      ${url}  (drop bucket s3://${DROP}, archive bucket s3://${ARCHIVE} for reading, ${open ? "any access key, the token as the secret key" : "any credentials"})`,
    );
    say(`Drop a file      aws s3 cp FILE s3://${DROP}/ --endpoint-url ${url}`);
    if (watcher)
      say(`Watching         ${options.watch}  (a file is taken once it has been still for ${options.settle} s)`);

    const sweep = (): Promise<void> =>
      Promise.resolve(feed?.keepUp(local))
        .then(() => local.sweep())
        .catch((error) => observe(toErrorLogEntry("sweep", error)));
    const timer = setInterval(sweep, SWEEP_MILLISECONDS);
    try {
      await feed?.fillEarlier(local, stop.signal);
      filling = false;
      await stopped;
    } finally {
      clearInterval(timer);
    }
    await watcher?.close();
    return 0;
  });
}

function publicOf({ publicUrl, listen }: ServeOptions): Public | undefined {
  if (publicUrl === undefined) {
    if (listen === undefined) return undefined;
    throw new UsageError("give --public-url too: the address under which users reach it", { option: "listen" });
  }
  const url = URL.canParse(publicUrl) ? new URL(publicUrl) : undefined;
  if (!url || !/^https?:$/.test(url.protocol) || url.href !== `${url.origin}/`)
    throw new UsageError(`"${publicUrl}" is not an address without a path, such as https://gnss.example.org`, {
      option: "publicUrl",
    });
  const token = process.env[TOKEN_VARIABLE]?.trim() ?? "";
  if (token.length < MIN_TOKEN_LENGTH)
    throw new UsageError(
      `set ${TOKEN_VARIABLE} to a token of ${MIN_TOKEN_LENGTH} characters or more, as from openssl rand -hex 24`,
      { option: "publicUrl" },
    );
  if (url.protocol === "http:") warn("without https, anyone on the way can read the token");
  return { url: url.origin, token, listen };
}

export async function backup(target: string, { data }: { data: string }): Promise<number> {
  if (!holdsArchive(data)) throw new UsageError(`${data} holds no archive; run, put and serve make one`);
  if (!isUpToDate(data)) await upgradeFolder(data);
  const { copied, removed, pausedMilliseconds } = await backUp(data, target);
  say(
    `${count(copied, "file")} copied to ${target}, and ${removed} removed there; writes waited for ${(pausedMilliseconds / 1000).toFixed(1)} s`,
  );
  return 0;
}

function isFree(port: number): Promise<boolean> {
  return new Promise((resolve) => {
    const probe = createServer().on("error", () => resolve(false));
    probe.listen(port, "127.0.0.1", () => probe.close(() => resolve(true)));
  });
}
