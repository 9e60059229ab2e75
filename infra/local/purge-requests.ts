// Lets `purge` work on a folder that is being served. Only the server may write the buckets, and no route offers a
// purge. So the command puts its plan into the folder `purges/`, for which it needs the rights on the data folder, and
// the server carries the plan out. The server then removes the file, or replaces it with a file that has the error.

import { mkdirSync, rmSync } from "node:fs";
import { readdir, readFile, rename, rm, writeFile } from "node:fs/promises";
import { join } from "node:path";
import { setTimeout as sleep } from "node:timers/promises";
import { finishPurge } from "../../core/archive/purge/finish.ts";
import { type Purge, purgeSchema } from "../../core/archive/purge/plan.ts";
import type { Archive } from "../../core/archive/runtime/archive.ts";
import { pathExists } from "./disk/durable.ts";
import { findLockOwner } from "./disk/lock.ts";

const POLL_MILLISECONDS = 500;

const requestsFolderOf = (dataFolder: string): string => join(dataFolder, "purges");

/** Asks the server of a data folder to carry out a purge, and waits until it has. */
export async function requestPurge(dataFolder: string, purge: Purge): Promise<void> {
  const base = join(requestsFolderOf(dataFolder), purge.id);
  await writeFile(`${base}.new`, JSON.stringify(purge));
  await rename(`${base}.new`, `${base}.json`);
  while (pathExists(`${base}.json`)) {
    if (!(await findLockOwner(dataFolder))?.server) {
      await rm(`${base}.json`, { force: true });
      throw new Error("the server has stopped before the purge was finished; run the purge again");
    }
    await sleep(POLL_MILLISECONDS);
  }
  if (!pathExists(`${base}.error`)) return;
  const error = await readFile(`${base}.error`, "utf8");
  await rm(`${base}.error`);
  throw new Error(error);
}

/**
 * Carries out the requests in a data folder, until `stop` is aborted. Requests from before the start are dropped,
 * because nobody waits for them, and the archive may have changed since they were planned.
 */
export async function servePurgeRequests(dataFolder: string, archive: Archive, stop: AbortSignal): Promise<void> {
  const folder = requestsFolderOf(dataFolder);
  rmSync(folder, { recursive: true, force: true });
  mkdirSync(folder);
  const pause = (): Promise<void> => sleep(POLL_MILLISECONDS, undefined, { signal: stop });
  while (!stop.aborted) {
    const names = await readdir(folder).catch(() => []);
    for (const path of names.filter((name) => name.endsWith(".json")).map((name) => join(folder, name))) {
      try {
        await finishPurge(archive, purgeSchema.parse(JSON.parse(await readFile(path, "utf8"))), pause);
      } catch (error) {
        await writeFile(path.replace(/json$/, "error"), `${(error as Error).message}; run the purge again`);
      }
      await rm(path, { force: true });
    }
    await pause().catch(() => {});
  }
}
